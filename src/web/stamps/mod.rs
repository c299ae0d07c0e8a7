//! Personalised downloads and bundles.

pub mod bundle;
pub mod defaults;
pub mod file_rules;
pub mod name;
mod rule_form;
pub mod trace;
