//! The zip format: reading an archive's directory, writing stored entries, and laying out a bundle.

mod bundle;
pub(super) mod directory;
mod names;
pub(super) mod records;
#[cfg(test)]
mod tests;

pub use bundle::{Member, bundle};
pub use names::check_path;
