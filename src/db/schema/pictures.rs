//! Previews, and fetches from a URL.
