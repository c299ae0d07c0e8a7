//! Signing in, and looking after one's own account.

pub mod login;
pub mod password;
pub mod profile;
pub mod setup;
pub mod tokens;
