//! Personalised downloads and bundles.

mod bundle;
mod defaults;
mod file_rules;
pub mod name;
mod rule_form;
mod trace;

use super::route::Rule::{Admin, Permit};
use super::route::{Route, Rule, get, post};
use crate::accounts::tokens::Scope;

const ADMIN: Rule = Admin(Scope::All);

pub fn routes() -> Vec<Route> {
    vec![
        post("/files/{id}", Permit, name::submit),
        get("/bundle", Permit, bundle::download),
        get("/bundle/name", Permit, bundle::ask_name),
        post("/bundle/name", Permit, bundle::submit_name),
        get("/admin/files/{file}/stamps", ADMIN, file_rules::show),
        post("/admin/files/{file}/stamps", ADMIN, file_rules::add),
        post("/admin/files/{file}/stamps/remove", ADMIN, file_rules::remove),
        get("/admin/files/{file}/stamps/preview", ADMIN, file_rules::preview),
        get("/admin/products/{id}/stamps", ADMIN, defaults::show),
        post("/admin/products/{id}/stamps", ADMIN, defaults::add),
        post("/admin/products/{id}/stamps/remove", ADMIN, defaults::remove),
        post("/admin/products/{id}/stamps/apply", ADMIN, defaults::apply),
        get("/admin/trace", ADMIN, trace::show),
        post("/admin/trace", ADMIN, trace::examine),
    ]
}
