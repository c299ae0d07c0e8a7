//! The jobs that write and send mail.

use std::sync::Arc;

use super::App;
use crate::config::Settings;
use crate::customers::{notices, registration};
use crate::db::Conn;
use crate::error::{Error, Result, blocking};
use crate::jobs::{Job, Runner};
use crate::mail::{Circular, Letter};

pub fn add_jobs(app: &Arc<App>, runner: &mut Runner) {
    let (for_letters, for_circulars) = (app.settings.clone(), app.settings.clone());
    runner.on(move |letter: Letter, _| send(for_letters.clone(), letter));
    runner.on(move |Circular(letter), _| send(for_circulars.clone(), letter));
    in_transaction(app, runner, notices::release_published);
    in_transaction(app, runner, notices::announce);
    in_transaction(app, runner, notices::remind);
    in_transaction(app, runner, notices::uploads_arrived);
}

async fn send(settings: Arc<Settings>, letter: Letter) -> Result<()> {
    blocking(move || {
        letter.send(settings.mail.as_ref().ok_or_else(|| Error::invalid("mail.smtp_url is not set on this node"))?)
    })
    .await
}

fn in_transaction<J: Job>(app: &Arc<App>, runner: &mut Runner, work: fn(&mut Conn, &Settings, J) -> Result<()>) {
    let app = app.clone();
    runner.on(move |job, _| {
        let (db, settings) = (app.db.clone(), app.settings.clone());
        async move { db.write(move |conn| work(conn, &settings, job)).await }
    });
}

pub async fn sweep(app: &Arc<App>) -> Result<()> {
    app.db.write(registration::sweep).await?;
    loop {
        let settings = app.settings.clone();
        if !app.db.write(move |conn| notices::queue_reminders(conn, &settings)).await? {
            return Ok(());
        }
    }
}
