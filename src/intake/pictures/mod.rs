//! Recipes and edits, which write pictures under a folder's policy.
