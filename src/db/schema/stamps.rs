//! Stamp rules and personalised copies.
