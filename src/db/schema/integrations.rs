//! Webhooks, orders and single sign-on.
