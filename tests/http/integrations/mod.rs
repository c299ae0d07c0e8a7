//! The API, webhooks, embedding and operations.
