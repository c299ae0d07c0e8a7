//! Bytes going out. Every download is a [`Plan`], and nothing is opened without a permit.

mod assembly;
pub mod bundles;
mod download;
pub mod personal;
mod plan;
pub mod samples;
mod source;
pub mod stamp;
#[cfg(test)]
mod testing;
#[cfg(test)]
mod tests;
mod transfer;
mod zip;

use assembly::Assembly;
pub use download::Download;
pub use plan::{Plan, Segment};
use source::Source;
pub use transfer::{Outlet, Transfer};

#[cfg(fuzzing)]
pub mod for_fuzzing {
    pub use super::source::Source;
    pub use super::zip::check_path;
    pub use super::zip::directory::{Directory, Record};
    pub use super::zip::records::End;
}
