//! Drives the real binary over HTTP and through its commands. Each test has its own site.
//!
//! With `FILEDESK_TEST_POSTGRES` set to a server's URL, each site gets a fresh database there in place of SQLite.

mod support;

mod downloads;
mod integrations;
mod pictures;
mod stamps;
mod storage;
