//! The account page.

use askama::Template;

use crate::accounts::User;
use crate::web::frame::Frame;
use crate::web::visit::{Response, Visit};

#[derive(Template)]
#[template(path = "account/profile.html")]
struct ProfilePage<'a> {
    frame: Frame,
    user: &'a User,
}

pub async fn show(visit: Visit) -> Response {
    visit.page(&ProfilePage { frame: visit.frame(), user: visit.user()? })
}
