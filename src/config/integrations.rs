//! Single sign-on, embedding, metrics and logs.

use super::Server;
use super::source::Source;
use crate::error::Result;

pub struct Integrations {}

impl Integrations {
    pub(super) fn read(_source: &mut Source, _server: &Server) -> Result<Self> {
        Ok(Self {})
    }
}
