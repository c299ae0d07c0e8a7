//! Previews, recipes and fetches from a URL.
