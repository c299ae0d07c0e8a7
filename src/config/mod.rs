//! Settings, read and checked once at the start.

mod accounts;
mod integrations;
mod pictures;
mod server;
mod site;
mod source;
mod stamps;
mod storage;
mod uploads;

use std::path::{Path, PathBuf};
use std::time::Duration;

pub use accounts::*;
pub use integrations::*;
pub use pictures::*;
pub use server::*;
pub use site::*;
use source::Source;
pub use stamps::*;
pub use storage::*;
pub use uploads::*;

use crate::error::Result;

pub struct Settings {
    pub data_dir: PathBuf,
    pub server: Server,
    pub database: Database,
    pub storage: Storage,
    pub uploads: Uploads,
    pub site: Site,
    pub sessions: Sessions,
    pub accounts: Accounts,
    pub registration: Registration,
    pub mail: Option<Mail>,
    /// `None` keeps the audit log for ever.
    pub audit_retention: Option<Duration>,
    pub pictures: Pictures,
    pub outbound: Outbound,
    pub stamps: Stamps,
    pub integrations: Integrations,
}

impl Settings {
    pub fn load(data_dir: &Path) -> Result<Self> {
        let environment =
            std::env::vars_os().filter_map(|(name, value)| Some((name.into_string().ok()?, value.into_string().ok()?)));
        let mut source = Source::read(&data_dir.join("filedesk.toml"), environment)?;
        let server = Server::read(&mut source)?;
        let settings = Self {
            data_dir: data_dir.to_owned(),
            database: Database::read(&mut source)?,
            storage: Storage::read(&mut source)?,
            uploads: Uploads::read(&mut source)?,
            site: Site::read(&mut source, data_dir)?,
            sessions: Sessions::read(&mut source)?,
            accounts: Accounts::read(&mut source)?,
            registration: Registration::read(&mut source)?,
            mail: Mail::read(&mut source, &server)?,
            audit_retention: source.optional("audit.retention", crate::util::time::parse_duration)?,
            pictures: Pictures::read(&mut source, data_dir)?,
            outbound: Outbound::read(&mut source)?,
            stamps: Stamps::read(&mut source, data_dir)?,
            integrations: Integrations::read(&mut source, &server)?,
            server,
        };
        source.finish()?;
        Ok(settings)
    }
}
