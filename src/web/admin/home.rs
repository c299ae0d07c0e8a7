//! The admin's home page.

use crate::web::visit::{Response, Visit};

pub async fn show(visit: Visit) -> Response {
    visit.redirect("/admin/products")
}
