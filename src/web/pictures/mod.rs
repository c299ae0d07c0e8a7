//! Pictures, and uploads from a web address.

mod edit;
mod fetches;
mod preview;
mod recipe;

pub use preview::section;

use super::route::Rule::{Admin, Permit, SignedIn};
use super::route::{Route, get, post};
use crate::accounts::tokens::Scope;

pub fn routes() -> Vec<Route> {
    vec![
        get("/previews/{id}/{size}", Permit, preview::send),
        get("/uploads/gallery", SignedIn, super::uploads::gallery),
        get("/uploads/{file}/edit", SignedIn, edit::form),
        post("/uploads/{file}/edit", SignedIn, edit::submit),
        get("/admin/folders/{folder}/recipe", Admin(Scope::All), recipe::form),
        post("/admin/folders/{folder}/recipe", Admin(Scope::All), recipe::save),
        post("/admin/folders/{folder}/recipe/delete", Admin(Scope::All), recipe::delete),
        get("/uploads/fetches", SignedIn, fetches::list),
        post("/uploads/fetches", SignedIn, fetches::start),
        get("/uploads/fetches/{id}", SignedIn, fetches::show),
        post("/uploads/fetches/{id}/cancel", SignedIn, fetches::cancel),
    ]
}
