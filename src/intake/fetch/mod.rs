//! Fetching a file from a URL, as a background job.
