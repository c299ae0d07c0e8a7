//! Webhooks: signed notices of events, sent through the job queue.
