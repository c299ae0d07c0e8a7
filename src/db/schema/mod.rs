//! The tables, as both sets of migrations make them. Times are seconds since 1970 in UTC.

mod core;
pub mod integrations;
pub mod pictures;
pub mod stamps;
pub mod storage;

pub use self::core::*;
