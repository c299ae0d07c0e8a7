//! The audit log.

use askama::Template;

use crate::accounts::users;
use crate::audit::{self, EventKind, Filter, Logged};
use crate::error::Result;
use crate::web::form::Form;
use crate::web::frame::Frame;
use crate::web::pager::{PAGE_SIZE, Pager};
use crate::web::visit::{Response, Visit};

#[derive(Template)]
#[template(path = "admin/log.html")]
struct LogPage {
    frame: Frame,
    form: Form,
    events: Vec<Logged>,
    pager: Pager,
}

async fn filter(visit: &Visit) -> Result<Filter> {
    let form = visit.query();
    // So that an admin who looks right after a download sees it.
    visit.journal.flush().await?;
    let filter = visit.read(move |conn, cx| {
        Ok(Filter {
            kind: form.parse("kind", str::parse)?,
            user_id: form.filled("user").map(|name| users::named(conn, name)).transpose()?.map(|user| user.id),
            file_id: form.filled("file").map(str::to_owned),
            from: form.parse("from", |date| cx.zone().start(date))?,
            until: form.parse("until", |date| cx.zone().end(date))?,
            before: form.number("before")?,
        })
    });
    filter.await
}

pub async fn list(visit: Visit) -> Response {
    let (form, events, more) = match filter(&visit).await {
        Ok(filter) => {
            let events = visit.read(move |conn, _| audit::list(conn, &filter, PAGE_SIZE)).await?;
            (visit.query(), events.rows, events.more)
        }
        Err(error) => (visit.query().refused(error)?, Vec::new(), false),
    };
    let pager = visit.cursor_pager("before", events.last().filter(|_| more).map(|last| last.id));
    visit.page_with(form.status(), &LogPage { frame: visit.frame(), form, events, pager })
}
