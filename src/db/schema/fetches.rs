//! Uploads from a web address.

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
