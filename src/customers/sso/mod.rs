//! Single sign-on with an OpenID Connect provider.

mod account;
mod identity;
mod provider;

pub use account::{account_for, is_linked};
pub use provider::{Flow, Provider};
