//! `[pictures]` and `[outbound]`.

use std::path::Path;

use ipnet::IpNet;

use super::server::network;
use super::source::Source;
use crate::error::Result;

pub struct Pictures {}

impl Pictures {
    pub(super) fn read(_source: &mut Source, _data_dir: &Path) -> Result<Self> {
        Ok(Self {})
    }
}

pub struct Outbound {
    /// Networks that fetches and webhooks may reach although they are not public.
    pub allowed_networks: Vec<IpNet>,
}

impl Outbound {
    pub(super) fn read(source: &mut Source) -> Result<Self> {
        Ok(Self { allowed_networks: source.list("outbound.allowed_networks", network)? })
    }
}
