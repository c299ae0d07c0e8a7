//! The wiring of integrations.

use std::sync::Arc;

use super::App;
use crate::error::Result;
use crate::intake::Intake;
use crate::jobs::Runner;

pub struct State {}

pub fn open(_intake: &Intake) -> Result<State> {
    Ok(State {})
}

pub fn add_jobs(_app: &Arc<App>, _runner: &mut Runner) {}

pub async fn sweep(_app: &Arc<App>) -> Result<()> {
    Ok(())
}
