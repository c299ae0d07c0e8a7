//! `[storage]`.

use super::source::Source;
use crate::error::Result;

pub struct Storage {}

impl Storage {
    pub(super) fn read(_source: &mut Source) -> Result<Self> {
        Ok(Self {})
    }
}
