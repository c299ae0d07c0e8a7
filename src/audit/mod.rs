//! The event log: who did what, when and from where.

mod erasure;
mod event;
mod export;
pub mod figures;
mod journal;
mod query;

pub use erasure::anonymise;
pub use event::{Actor, Event, EventKind, prune};
pub use export::{CSV_HEADER, csv_rows};
pub use journal::Journal;
pub use query::{Filter, Logged, list};
