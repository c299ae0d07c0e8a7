//! Resumable uploads, and the health of what the site stands on.

use std::sync::Arc;
use std::time::Duration;

use diesel::prelude::*;

use super::App;
use crate::catalog::Entry;
use crate::db::Conn;
use crate::db::schema::{blobs, files};
use crate::error::{Error, Result};
use crate::intake::resumable;
use crate::jobs::Runner;

/// A load balancer has given up by then.
const READY_WITHIN: Duration = Duration::from_secs(3);

pub fn add_jobs(_app: &Arc<App>, _runner: &mut Runner) {}

pub async fn sweep(app: &Arc<App>) -> Result<()> {
    app.db.write(resumable::sweep).await
}

impl App {
    /// Whether the database and the storage answer, each under its name.
    pub async fn readiness(&self) -> [(&'static str, Result<()>); 2] {
        let database =
            self.db.read(|conn| Ok(blobs::table.select(blobs::key).limit(1).load::<String>(conn).map(drop)?));
        let (database, storage) = tokio::join!(in_time("database", database), in_time("storage", self.storage.check()));
        [database, storage]
    }
}

async fn in_time(name: &'static str, check: impl Future<Output = Result<()>>) -> (&'static str, Result<()>) {
    (name, tokio::time::timeout(READY_WITHIN, check).await.unwrap_or_else(|late| Err(Error::unavailable(name, late))))
}

/// The files whose content is this blob, or the blob that it was made from.
pub fn files_using(conn: &mut Conn, key: &str) -> Result<Vec<Entry>> {
    let source: Option<String> = blobs::table.find(key).select(blobs::made_from).first(conn).optional()?.flatten();
    let ids = files::table.filter(files::blob_key.eq(source.as_deref().unwrap_or(key))).select(files::id);
    ids.load::<String>(conn)?.iter().filter_map(|id| Entry::find(conn, id).transpose()).collect()
}
