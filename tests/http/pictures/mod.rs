//! Previews, recipes, edits and fetches from a URL.

mod editing;
mod fetching;
mod previews;
mod recipes;
mod samples;
