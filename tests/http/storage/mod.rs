//! Resumable uploads, back ends, nodes, backups and faults.
