//! What shops and sign-in providers have said about customers.

diesel::table! {
    orders (id) {
        id -> BigInt,
        reference -> Text,
        product_id -> BigInt,
        user_id -> Nullable<BigInt>,
        entitlement_id -> Nullable<BigInt>,
        created_at -> BigInt,
    }
}

diesel::table! {
    identities (issuer, subject) {
        issuer -> Text,
        subject -> Text,
        user_id -> BigInt,
        given_groups -> Text,
    }
}
