//! The event log: who did what, when and from where.

mod event;
mod journal;
mod query;

pub use event::{Actor, Event, EventKind, anonymise, prune};
pub use journal::Journal;
pub use query::{Filter, Logged, list};
