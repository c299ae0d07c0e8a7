//! `filedesk storage`, `backup`, `restore` and `verify`.

use clap::Subcommand;

use super::shell::Shell;
use crate::error::Result;

#[derive(Subcommand)]
pub enum Command {}

impl Command {
    pub async fn run(self, _shell: &Shell) -> Result<()> {
        match self {}
    }
}
