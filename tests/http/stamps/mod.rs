//! Personalised downloads and bundles.
