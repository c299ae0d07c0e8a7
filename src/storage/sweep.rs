//! Gives back the space of deleted files and of uploads that never finished.

use std::fmt;

use diesel::prelude::*;

use super::Storage;
use crate::db::schema::blobs;
use crate::error::{Kind, Result};
use crate::util::time::{now, seconds};

#[derive(Debug, Default, PartialEq, Eq)]
pub struct Swept {
    pub released: usize,
    pub strays: usize,
}

impl fmt::Display for Swept {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} released and {} stray blobs removed", self.released, self.strays)
    }
}

impl Storage {
    pub async fn sweep(&self) -> Result<Swept> {
        self.run(|storage| {
            let (shared, mut swept) = (&storage.0, Swept::default());
            shared.scratch.sweep(&mut swept)?;
            let due = blobs::released_at.lt(now() - seconds(shared.settings.delete_grace));
            let keys: Vec<String> = blobs::table.filter(due).select(blobs::key).load(&mut *shared.db.conn()?)?;
            for key in keys {
                match shared.db.transaction(|conn| Ok(diesel::delete(blobs::table.find(&key)).execute(conn)?)) {
                    Ok(_) => shared.disk.remove(&key).map(|()| swept.released += 1)?,
                    Err(error) if error.kind == Kind::Conflict => {
                        tracing::warn!(key, "a released blob is still in use")
                    }
                    Err(error) => return Err(error),
                }
            }
            shared.disk.sweep(&shared.db, now() - seconds(shared.settings.stray_grace), &mut swept)?;
            Ok(swept)
        })
        .await
    }
}
