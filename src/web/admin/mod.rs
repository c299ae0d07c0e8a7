//! Administration for people. The route table keeps everyone else out.

pub mod entitlements;
pub mod files;
pub mod folders;
pub mod groups;
pub mod home;
pub mod log;
pub mod products;
pub mod releases;
pub mod users;
