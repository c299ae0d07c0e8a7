//! Bytes on their way in. Dropping them at any step before they are kept removes them.

use bytes::Bytes;

use super::digests::Digests;
use super::disk::Appender;
use super::pump::{Pump, Sink};
use super::scratch::ScratchFile;
use super::sys::{self, At};
use super::{Backend, Blob, Storage};
use crate::error::{Error, Result};
use crate::util::{random, size};

/// Below this, finding out by writing is as quick as asking first.
const WORTH_ASKING: u64 = size::MIB;

pub struct Staged {
    pump: Pump<Destination>,
}

/// Complete and hashed, and not yet durable.
pub struct Written {
    blob: Blob,
    file: ScratchFile,
}

/// Opened by the first write, so that a small file takes one trip to the pool.
struct Destination(Option<(Appender, ScratchFile)>);

impl Sink for Destination {
    fn append(&mut self, storage: &Storage, chunks: &[Bytes]) -> Result<()> {
        let (appender, name) = match &mut self.0 {
            Some(open) => open,
            None => {
                let (name, file) = storage.0.scratch.create()?;
                self.0.insert((Appender::new(file, 0), name))
            }
        };
        storage.check_room(chunks.iter().map(|chunk| chunk.len() as u64).sum())?;
        appender.append(chunks).at(name.path())
    }
}

impl Storage {
    pub async fn stage(&self, expected_size: Option<u64>) -> Result<Staged> {
        if let Some(size) = expected_size.filter(|size| *size >= WORTH_ASKING) {
            self.run(move |storage| storage.check_room(size)).await?;
        }
        Ok(Staged { pump: Pump::new(self, Destination(None), Digests::default()) })
    }

    /// Makes the bytes durable, and returns their blobs in the same order. The caller then registers them.
    pub async fn keep(&self, written: Vec<Written>) -> Result<Vec<Blob>> {
        self.run(move |storage| {
            let (blobs, files) =
                written.into_iter().map(|each| (each.blob.clone(), (each.blob.key, each.file))).unzip();
            storage.0.disk.keep(files)?;
            Ok(blobs)
        })
        .await
    }

    pub async fn keep_one(&self, written: Written) -> Result<Blob> {
        self.keep(vec![written]).await?.pop().ok_or_else(|| Error::internal(anyhow::anyhow!("a kept file has no blob")))
    }

    pub(super) fn check_room(&self, wanted: u64) -> Result<()> {
        match sys::free_space(self.0.disk.root())? {
            Some(free) if free.saturating_sub(self.0.settings.reserve) < wanted => {
                Err(Error::no_room(anyhow::anyhow!(
                    "{} to write, {} free, of which storage.reserve holds back {}",
                    size::show(wanted),
                    size::show(free),
                    size::show(self.0.settings.reserve)
                )))
            }
            _ => Ok(()),
        }
    }
}

impl Staged {
    pub async fn write(&mut self, chunk: Bytes) -> Result<()> {
        self.pump.write(chunk).await
    }

    pub async fn finish(mut self) -> Result<Written> {
        self.pump
            .flush(|_, destination, digests| {
                let (_, file) =
                    destination.0.take().ok_or_else(|| Error::internal(anyhow::anyhow!("nothing was staged")))?;
                Ok(Written { blob: digests.clone().into_blob(random::id(), Backend::Disk), file })
            })
            .await
    }
}

impl Written {
    pub fn size(&self) -> u64 {
        self.blob.size
    }

    /// Lower-case hex.
    pub fn sha256(&self) -> &str {
        &self.blob.sha256
    }
}
