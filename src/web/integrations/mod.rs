//! Where the portal meets a vendor's other systems.

mod api;
mod embed;
pub mod metrics;
mod snippets;
mod sso;
mod webhooks;

use super::route::Rule::{Admin, Anyone, Permit};
use super::route::{Route, Rule, get, post};
use crate::accounts::tokens::Scope;
use crate::config::Sso;

const ADMIN: Rule = Admin(Scope::All);

pub fn routes() -> Vec<Route> {
    let pages = [
        get("/login/sso", Anyone, sso::start),
        get(Sso::CALLBACK, Anyone, sso::finish),
        get("/embed/products/{product}", Permit, embed::panel),
        get("/embed/products/{product}/{name:.+}", Permit, embed::latest),
        get("/embed/files/{file}", Permit, embed::file),
        get("/admin/products/{id}/embed", ADMIN, snippets::show),
        get("/admin/webhooks", ADMIN, webhooks::list),
        post("/admin/webhooks", ADMIN, webhooks::create),
        get("/admin/webhooks/new", ADMIN, webhooks::new),
        get("/admin/webhooks/{id}", ADMIN, webhooks::show),
        get("/admin/webhooks/{id}/edit", ADMIN, webhooks::edit),
        post("/admin/webhooks/{id}/edit", ADMIN, webhooks::update),
        post("/admin/webhooks/{id}/secret", ADMIN, webhooks::replace_secret),
        post("/admin/webhooks/{id}/test", ADMIN, webhooks::test),
        post("/admin/webhooks/{id}/delete", ADMIN, webhooks::delete),
        post("/admin/webhooks/deliveries/{id}/again", ADMIN, webhooks::send_again),
        get("/metrics", Admin(Scope::Read), metrics::show),
    ];
    pages.into_iter().chain(api::routes()).collect()
}
