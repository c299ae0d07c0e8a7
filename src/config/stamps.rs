//! `[stamps]`.

use std::path::Path;

use super::source::Source;
use crate::error::Result;

pub struct Stamps {}

impl Stamps {
    pub(super) fn read(_source: &mut Source, _data_dir: &Path) -> Result<Self> {
        Ok(Self {})
    }
}
