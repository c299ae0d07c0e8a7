//! Blobs kept in the database, and resumable uploads.

use super::blobs;

diesel::table! {
    blob_chunks (blob_key, start) {
        blob_key -> Text,
        start -> BigInt,
        data -> Binary,
    }
}

diesel::table! {
    loose_blobs (key, backend) {
        key -> Text,
        backend -> Text,
        holder -> Text,
        due_at -> BigInt,
        is_doomed -> Bool,
        multipart_id -> Nullable<Text>,
        progress -> Nullable<Text>,
    }
}

diesel::table! {
    resumable_uploads (id) {
        id -> Text,
        holder -> Text,
        upload_key -> Text,
        owner_id -> Nullable<BigInt>,
        metadata -> Text,
        sha256 -> Nullable<Text>,
        blob_key -> Text,
        length -> Nullable<BigInt>,
        received -> BigInt,
        head -> Binary,
        content_type -> Nullable<Text>,
        file_id -> Nullable<Text>,
        expires_at -> BigInt,
    }
}

diesel::allow_tables_to_appear_in_same_query!(loose_blobs, blobs);
