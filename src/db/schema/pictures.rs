//! Previews, and fetches from a URL.

diesel::table! {
    pictures (blob_key) {
        blob_key -> Text,
        width -> BigInt,
        height -> BigInt,
        camera -> Nullable<Text>,
        taken -> Nullable<Text>,
        is_animated -> Bool,
        problem -> Nullable<Text>,
        examined_at -> BigInt,
    }
}

diesel::table! {
    previews (source_key, size) {
        source_key -> Text,
        size -> Text,
        blob_key -> Text,
        content_type -> Text,
    }
}

diesel::table! {
    unapplied_recipes (blob_key) {
        blob_key -> Text,
        problem -> Nullable<Text>,
    }
}

diesel::table! {
    fetches (id) {
        id -> BigInt,
        user_id -> BigInt,
        request -> Text,
        source -> Text,
        destination -> Text,
        state -> Text,
        received -> BigInt,
        size -> Nullable<BigInt>,
        problem -> Nullable<Text>,
        file_id -> Nullable<Text>,
        updated_at -> BigInt,
    }
}
