//! Previews and image recipes.
