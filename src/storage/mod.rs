//! Blobs on disk, in the database or in S3. Knows no user and no file name.
//!
//! Bytes are staged, then kept, and only then get their row. A crash can so leave bytes without a row, which the
//! sweeper finds, and never a row without its bytes.

mod blob;
mod digests;
mod disk;
mod pump;
mod reader;
mod scratch;
mod staged;
mod sweep;
mod sys;

use std::io::Read;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::AtomicUsize;

use tokio::runtime::Handle;
use tokio::task::JoinHandle;

pub use blob::{Backend, Blob};
use disk::Disk;
pub use reader::Reader;
use scratch::Scratch;
pub use staged::{Staged, Written};
pub use sweep::Swept;

use crate::config;
use crate::db::Db;
use crate::error::{Error, Result};

#[derive(Clone)]
pub struct Storage(Arc<Shared>);

struct Shared {
    settings: config::Storage,
    db: Db,
    runtime: Handle,
    scratch: Scratch,
    disk: Disk,
    /// Uploads in progress, which share one allowance of memory.
    pumps: AtomicUsize,
}

impl Storage {
    /// Blocks. Call it in the context of a multi-thread runtime that outlives the storage.
    pub fn open(data_dir: &Path, settings: &config::Storage, db: Db) -> Result<Self> {
        let runtime = Handle::try_current().map_err(Error::internal)?;
        Ok(Self(Arc::new(Shared {
            settings: settings.clone(),
            scratch: Scratch::new(data_dir, runtime.clone()),
            disk: Disk::open(data_dir, &db)?,
            pumps: AtomicUsize::new(0),
            runtime,
            db,
        })))
    }

    /// Stores everything that `source` yields. The caller registers the blob.
    pub async fn put(&self, mut source: impl Read + Send + 'static) -> Result<Blob> {
        let mut staged = self.stage(None).await?;
        loop {
            let chunk;
            (source, chunk) = self
                .run(move |_| {
                    let mut chunk = Vec::with_capacity(pump::SMALLEST_BATCH);
                    source.by_ref().take(pump::SMALLEST_BATCH as u64).read_to_end(&mut chunk)?;
                    Ok((source, chunk))
                })
                .await?;
            let is_last = chunk.len() < pump::SMALLEST_BATCH;
            staged.write(chunk.into()).await?;
            if is_last {
                return self.keep_one(staged.finish().await?).await;
            }
        }
    }

    /// Removes a blob that was kept and never got its row.
    pub async fn discard(&self, blob: &Blob) -> Result<()> {
        let blob = blob.clone();
        self.run(move |storage| {
            // A commit that reported an error may still have happened.
            if !Blob::exists(&mut *storage.0.db.conn()?, &blob.key)? {
                storage.0.disk.remove(&blob.key)?;
            }
            Ok(())
        })
        .await
    }

    /// Starts blocking work on the storage's own pool, so that slow storage cannot use up the threads that serve pages.
    fn spawn<T: Send + 'static>(&self, work: impl FnOnce(&Self) -> T + Send + 'static) -> JoinHandle<T> {
        let (storage, span) = (self.clone(), tracing::Span::current());
        self.0.runtime.spawn_blocking(move || span.in_scope(|| work(&storage)))
    }

    async fn run<T: Send + 'static>(&self, work: impl FnOnce(&Self) -> Result<T> + Send + 'static) -> Result<T> {
        self.spawn(work).await?
    }
}

/// The error for bytes that are not what their row says.
fn damaged(key: &str, what: impl std::fmt::Display) -> Error {
    let message = "The stored copy of this file is missing or damaged. Tell the site's administrator.";
    Error::new(crate::error::Kind::Internal, message).because(anyhow::anyhow!("blob {key} {what}"))
}
