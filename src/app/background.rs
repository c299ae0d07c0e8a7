//! What a server does besides answering: jobs, the log's batches and the sweeper.

use std::sync::Arc;

use super::App;
use crate::accounts::{sessions, throttle, tickets};
use crate::error::Result;
use crate::jobs::Runner;
use crate::util::time::{now, seconds};
use crate::{access, audit};

impl App {
    pub fn start_background_work(self: &Arc<Self>) {
        tokio::spawn(self.journal.clone().keep_writing());
        tokio::spawn(self.job_runner().keep_running());
        let app = self.clone();
        tokio::spawn(async move {
            loop {
                // Not at once: a start should serve first. Often enough for a server that is restarted a lot.
                tokio::time::sleep(app.settings.server.sweep_interval).await;
                if let Err(error) = app.sweep().await {
                    tracing::error!(%error, "the sweeper failed; it will run again");
                }
            }
        });
    }

    fn job_runner(self: &Arc<Self>) -> Runner {
        let mut runner = Runner::new(self.db.clone());
        super::mail::add_jobs(self, &mut runner);
        super::stamps::add_jobs(self, &mut runner);
        super::pictures::add_jobs(self, &mut runner);
        super::resumable::add_jobs(self, &mut runner);
        super::integrations::add_jobs(self, &mut runner);
        runner
    }

    /// Removes what has expired, and says what storage gave back. Safe to run on several nodes at once.
    pub async fn sweep(self: &Arc<Self>) -> Result<String> {
        let settings = self.settings.clone();
        let rows = self.db.write(move |conn| {
            sessions::sweep(conn, &settings.sessions)?;
            tickets::sweep(conn)?;
            throttle::sweep(conn)?;
            access::sweep_claims(conn)
        });
        // Storage is swept whatever became of the rows: on a full disk it is what makes room.
        let others = [
            rows.await.map(drop),
            super::mail::sweep(self).await,
            super::stamps::sweep(self).await,
            super::pictures::sweep(self).await,
            super::resumable::sweep(self).await,
            super::integrations::sweep(self).await,
        ];
        let swept = self.storage.sweep().await?;
        others.into_iter().collect::<Result<()>>()?;
        if let Some(retention) = self.settings.audit_retention {
            while self.db.write(move |conn| audit::prune(conn, now() - seconds(retention))).await? > 0 {}
        }
        Ok(swept.to_string())
    }
}
