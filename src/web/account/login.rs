//! Signing in and out.

use askama::Template;

use crate::accounts::sessions::Opening;
use crate::accounts::{User, sign_in};
use crate::audit::EventKind;
use crate::error::{Error, Result};
use crate::util::time::DAY;
use crate::web::form::Form;
use crate::web::frame::Frame;
use crate::web::middleware::headers::KeepSignedIn;
use crate::web::session;
use crate::web::visit::{Response, Visit, cookie};

const DEVICE_COOKIE: &str = "filedesk_device";

#[derive(Template)]
#[template(path = "account/login.html")]
struct LoginPage {
    frame: Frame,
    form: Form,
}

/// Where to go after signing in: one of our own paths, and never another site.
pub fn next_path(asked: &str) -> &str {
    let is_ours = asked.starts_with('/')
        && !asked.starts_with("//")
        && asked.bytes().all(|byte| byte.is_ascii_graphic() && byte != b'\\');
    if is_ours { asked } else { "/downloads" }
}

pub async fn form(visit: Visit) -> Response {
    visit.page(&LoginPage {
        frame: visit.frame(),
        form: Form::default().with("next", next_path(visit.query().get("next"))),
    })
}

pub async fn submit(visit: Visit, form: Form) -> Response {
    let next = form.filled("next").map_or_else(|| visit.query().get("next").to_owned(), str::to_owned);
    let form = form.with("next", next);
    match check_password(&visit, form.get("username"), form.get("password")).await {
        Ok(user) => admit(&visit, &user, form.is_ticked("remember"), form.get("next"), "password").await,
        Err(error) => {
            let form = form.refused(error)?;
            visit.page_with(form.status(), &LoginPage { frame: visit.frame(), form })
        }
    }
}

/// Under the sign-in throttles, wherever a password is asked for.
pub async fn check_password(visit: &Visit, name: &str, password: &str) -> Result<User> {
    let attempt = sign_in::Attempt {
        name: name.to_owned(),
        password: password.to_owned(),
        address: visit.visitor.address.clone(),
        device: visit.request.cookie(DEVICE_COOKIE).map(|cookie| cookie.value().to_owned()),
    };
    sign_in::check_password(&visit.db, &visit.secret, attempt).await
}

/// Opens a session for someone who has proved who they are, and sends them on. `how` goes into the log.
pub async fn admit(visit: &Visit, user: &User, remember: bool, next: &str, how: &str) -> Response {
    let event = user.as_actor(&visit.visitor.address).event(EventKind::SignIn, &user.username, how).about(user.id);
    visit.write(move |conn, _| event.record(conn)).await?;
    let mut response = visit.redirect(next_path(next))?;
    open_session(visit, user, remember, &mut response)?;
    let device = cookie(DEVICE_COOKIE, sign_in::device_mark(&visit.secret, user), 365 * DAY);
    response.add_cookie(&device).map_err(Error::internal)?;
    Ok(response)
}

pub fn open_session(visit: &Visit, user: &User, remember: bool, response: &mut actix_web::HttpResponse) -> Result<()> {
    if remember {
        response.extensions_mut().insert(KeepSignedIn);
    }
    let (address, agent) = (visit.visitor.address.clone(), visit.header("user-agent").unwrap_or_default().to_owned());
    session::open(&visit.request, &Opening { user_id: user.id, epoch: user.session_epoch, remember, address, agent })
}

pub async fn logout(visit: Visit) -> Response {
    session::end(&visit.request);
    visit.done("/login", "You are signed out.")
}
