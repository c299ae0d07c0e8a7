//! The wiring of stamps.

use std::sync::Arc;

use super::App;
use crate::delivery::personal::{self, Stamper};
use crate::error::Result;
use crate::intake::Intake;
use crate::jobs::Runner;

pub type State = Stamper;

pub fn open(intake: &Intake) -> Result<State> {
    let stamper = intake.stamper();
    stamper.fonts().check()?;
    Ok(stamper)
}

pub fn add_jobs(_app: &Arc<App>, _runner: &mut Runner) {}

pub async fn sweep(app: &Arc<App>) -> Result<()> {
    app.db.write(personal::sweep).await
}
