//! Something that a visitor may be sent. It cannot be made without a permit for every file in it.

use std::ops::Range;
use std::sync::Arc;

use super::{Plan, Segment};
use crate::access::Permit;
use crate::error::Result;
use crate::storage::{Reader, Storage};
use crate::util::time::Time;

pub struct Download {
    pub name: String,
    pub content_type: String,
    /// Without its quotes. The same tag always means the same bytes.
    pub etag: String,
    pub last_modified: Option<Time>,
    pub is_same_for_everyone: bool,
    pub(super) plan: Plan,
    pub(super) permits: Vec<Permit>,
    /// For each permit, where its file lies in the plan.
    pub(super) spans: Vec<Range<u64>>,
    /// The reader of the blob with this key.
    pub(super) opened: Option<(String, Reader)>,
}

impl Download {
    /// A file exactly as it is stored.
    pub fn plain(permit: Permit) -> Self {
        let entry = permit.entry();
        Self {
            name: entry.name().to_owned(),
            content_type: entry.content_type.clone(),
            etag: entry.blob.sha256.clone(),
            last_modified: Some(entry.updated_at),
            is_same_for_everyone: permit.is_same_for_everyone(),
            plan: Plan::whole(Arc::new(entry.blob.clone())),
            spans: std::iter::once(0..entry.blob.size).collect(),
            permits: vec![permit],
            opened: None,
        }
    }

    /// Opens the first blob now, which saves a trip to the blocking pool and finds a missing one before any header
    /// is sent. Blocks.
    pub fn opened(mut self, storage: &Storage) -> Result<Self> {
        if let Some(Segment::Stored { blob, .. }) =
            self.plan.segments().iter().find(|segment| matches!(segment, Segment::Stored { .. }))
        {
            self.opened = Some((blob.key.clone(), storage.reader(blob)?));
        }
        Ok(self)
    }

    pub fn size(&self) -> u64 {
        self.plan.len()
    }

    pub fn permits(&self) -> &[Permit] {
        &self.permits
    }

    pub fn is_limited(&self) -> bool {
        self.permits.iter().any(|permit| permit.terms().limit.is_some())
    }
}
