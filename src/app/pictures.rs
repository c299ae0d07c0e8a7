//! The wiring of pictures, and of fetches from a URL.

use std::sync::Arc;

use super::App;
use crate::error::Result;
use crate::imaging::records;
use crate::intake::Intake;
use crate::intake::fetch::{self, FetchFile};
use crate::intake::pictures::{Darkroom, DevelopPicture};
use crate::jobs::Runner;

pub type State = Darkroom;

pub fn open(intake: &Intake) -> Result<State> {
    Ok(Darkroom::new(intake.clone()))
}

pub fn add_jobs(app: &Arc<App>, runner: &mut Runner) {
    let (darkroom, intake) = (app.pictures.clone(), app.intake.clone());
    runner.on(move |job: DevelopPicture, _| {
        let darkroom = darkroom.clone();
        async move { darkroom.develop(&job.file_id).await }
    });
    runner.on(move |job: FetchFile, attempt| job.run(intake.clone(), attempt));
}

pub async fn sweep(app: &Arc<App>) -> Result<()> {
    app.db.write(|conn| records::forget_refusals(conn).and_then(|()| fetch::sweep(conn))).await
}
