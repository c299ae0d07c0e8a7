//! Blobs kept in the database, and resumable uploads.
