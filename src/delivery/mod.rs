//! Bytes going out. Every download is a [`Plan`], and nothing is opened without a permit.

mod download;
mod plan;
mod transfer;

pub use download::Download;
pub use plan::{Plan, Segment};
pub use transfer::{Outlet, Transfer};
