//! Pictures: what they say about themselves, their previews, and the changes that recipes and owners ask for.
//!
//! Everything here blocks, and works on bytes and pixels alone.

mod edit;
mod encode;
mod facts;
mod format;
mod geometry;
mod picture;
mod previews;
mod recipe;
#[cfg(test)]
mod tests;
mod watermark;

pub use edit::{Area, Edit};
pub use encode::Encoded;
pub use facts::Facts;
pub use format::Format;
pub use geometry::{Fit, Size, Turn};
pub use picture::{Limits, Picture};
pub use previews::{PreviewSize, previews};
pub use recipe::Recipe;
pub use watermark::{Mark, Position, Watermark};
