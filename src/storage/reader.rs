//! Reading any range of a blob, wherever it lives.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;
use std::os::unix::fs::FileExt;
use std::sync::Arc;

use bytes::Bytes;

use super::{Blob, Storage, damaged, sys};
use crate::error::Result;

pub struct Reader {
    storage: Storage,
    key: String,
    size: u64,
    file: Arc<File>,
}

impl Storage {
    /// Blocks, and takes no database connection.
    pub fn reader(&self, blob: &Blob) -> Result<Reader> {
        Ok(Reader {
            storage: self.clone(),
            key: blob.key.clone(),
            size: blob.size,
            file: Arc::new(self.0.disk.read(blob)?),
        })
    }
}

impl Reader {
    /// The first bytes of `range`: at least one and at most `most`. The rest of the range may be read ahead.
    pub async fn read(&mut self, range: Range<u64>, most: usize) -> Result<Bytes> {
        if range.end > self.size {
            return Err(damaged(&self.key, format_args!("has {} bytes, and {range:?} was asked for", self.size)));
        }
        let most = range.end.saturating_sub(range.start).min(most as u64) as usize;
        if most == 0 {
            return Ok(Bytes::new());
        }
        // The trip to another thread costs more than copying from the page cache.
        if let Some(cached) = sys::read_cached(&self.file, range.start, most) {
            return Ok(cached.into());
        }
        let (file, key) = (self.file.clone(), self.key.clone());
        self.storage.run(move |_| read_file(&file, &key, range.start, most)).await
    }

    /// For the blocking pool. It may take a database connection, so hold none while reading.
    pub fn into_blocking(self) -> impl Read + Seek + Send + 'static {
        Blocking { reader: self, position: 0 }
    }
}

fn read_file(file: &File, key: &str, offset: u64, length: usize) -> Result<Bytes> {
    let mut buffer = vec![0; length];
    file.read_exact_at(&mut buffer, offset)
        .map_err(|error| damaged(key, format_args!("cannot be read at {offset}: {error}")))?;
    Ok(buffer.into())
}

struct Blocking {
    reader: Reader,
    position: u64,
}

impl Read for Blocking {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.reader.size.saturating_sub(self.position).min(buffer.len() as u64) as usize;
        let bytes = read_file(&self.reader.file, &self.reader.key, self.position, length).map_err(io::Error::other)?;
        buffer[..bytes.len()].copy_from_slice(&bytes);
        self.position += bytes.len() as u64;
        Ok(bytes.len())
    }
}

impl Seek for Blocking {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let position = match to {
            SeekFrom::Start(position) => Some(position),
            SeekFrom::End(step) => self.reader.size.checked_add_signed(step),
            SeekFrom::Current(step) => self.position.checked_add_signed(step),
        };
        self.position = position.ok_or_else(|| io::Error::new(io::ErrorKind::InvalidInput, "seek before the start"))?;
        Ok(self.position)
    }
}
