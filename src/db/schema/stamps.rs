//! Stamp rules and personalised copies.

diesel::table! {
    stampings (file_id) {
        file_id -> Text,
        rules -> Text,
        preparation -> Text,
        warnings -> Text,
        blob_key -> Text,
        typical_size -> BigInt,
    }
}

diesel::table! {
    default_stamps (id) {
        id -> BigInt,
        product_id -> BigInt,
        pattern -> Text,
        rule -> Text,
    }
}

diesel::table! {
    copies (trace) {
        trace -> Text,
        identity -> Text,
        file_id -> Text,
        file_path -> Text,
        user_id -> Nullable<BigInt>,
        preview_of -> Nullable<BigInt>,
        recipient -> Text,
        address -> Text,
        frozen_values -> Text,
        size -> BigInt,
        crc32 -> BigInt,
        created_at -> BigInt,
        expires_at -> Nullable<BigInt>,
    }
}

diesel::table! {
    typed_names (id) {
        id -> Text,
        file_id -> Nullable<Text>,
        user_id -> Nullable<BigInt>,
        holder -> Nullable<Text>,
        name -> Text,
        expires_at -> BigInt,
    }
}
