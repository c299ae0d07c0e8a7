//! Previews, editing a picture, and folders' recipes.

pub mod edit;
pub mod preview;
pub mod recipe;

pub use preview::section;
