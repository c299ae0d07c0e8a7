//! Workflows that span accounts, entitlements and files: how a customer arrives, is kept informed, and leaves.

pub mod removal;
pub mod setup;
