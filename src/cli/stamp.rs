//! `filedesk file stamp` and `filedesk trace`.

use clap::Subcommand;

use super::shell::Shell;
use crate::error::Result;

#[derive(Subcommand)]
pub enum TopCommand {}

impl TopCommand {
    pub async fn run(self, _shell: &Shell) -> Result<()> {
        match self {}
    }
}

#[derive(Subcommand)]
pub enum FileCommand {}

impl FileCommand {
    pub async fn run(self, _shell: &Shell) -> Result<()> {
        match self {}
    }
}
