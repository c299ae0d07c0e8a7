//! The wiring of webhooks and single sign-on, and the figures that monitoring asks for.

use std::sync::Arc;

use diesel::dsl::sql;
use diesel::prelude::*;
use diesel::sql_types::BigInt;

use super::App;
use crate::customers::sso::Provider;
use crate::db::Conn;
use crate::db::schema::integrations::webhook_deliveries;
use crate::db::schema::{blobs, files, jobs, users};
use crate::error::Result;
use crate::intake::Intake;
use crate::jobs::Runner;
use crate::util::time::{now, seconds};
use crate::webhooks::{Sender, deliveries};

pub struct State {
    pub sso: Option<Provider>,
}

pub fn open(intake: &Intake) -> Result<State> {
    Ok(State { sso: intake.settings.integrations.sso.clone().map(Provider::new) })
}

pub fn add_jobs(app: &Arc<App>, runner: &mut Runner) {
    let sender = Sender::new(app.db.clone(), app.settings.clone());
    runner.on(move |job, attempt| sender.clone().attempt(job, attempt));
}

pub async fn sweep(app: &Arc<App>) -> Result<()> {
    let cutoff = now() - seconds(app.settings.integrations.webhook_retention);
    while app.db.write(move |conn| deliveries::prune(conn, cutoff)).await? > 0 {}
    Ok(())
}

/// The whole site at one moment, the same from every node.
pub struct Census {
    pub users: i64,
    pub files: i64,
    pub stored_bytes: i64,
    pub jobs_due: i64,
    pub failed_deliveries: i64,
}

impl App {
    pub fn census(conn: &mut Conn) -> Result<Census> {
        // PostgreSQL would sum into a decimal type.
        let total_size = sql::<BigInt>("CAST(COALESCE(SUM(size), 0) AS BIGINT)");
        let has_failed = webhook_deliveries::state.eq(deliveries::State::Failed.as_str());
        Ok(Census {
            users: users::table.count().get_result(conn)?,
            files: files::table.count().get_result(conn)?,
            stored_bytes: blobs::table.select(total_size).get_result(conn)?,
            jobs_due: jobs::table.filter(jobs::run_at.le(now())).count().get_result(conn)?,
            failed_deliveries: webhook_deliveries::table.filter(has_failed).count().get_result(conn)?,
        })
    }
}
