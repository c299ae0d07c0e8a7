//! What is known about stored bytes. A blob never changes once it is written.

/// Where a blob's bytes live.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Backend {
    Disk,
    Database,
    S3,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Blob {
    /// Random, and so unrelated to any user or file name.
    pub key: String,
    pub backend: Backend,
    pub size: u64,
    /// Lower-case hex.
    pub sha256: String,
    pub crc32: u32,
}
