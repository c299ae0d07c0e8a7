//! Reading the log, newest first.

use diesel::prelude::*;

use super::EventKind;
use crate::db::schema::events;
use crate::db::{Conn, Page, Paged};
use crate::error::Result;
use crate::util::time::Time;

#[derive(Debug, Queryable, Selectable)]
#[diesel(table_name = events)]
pub struct Logged {
    pub id: i64,
    pub at: Time,
    pub kind: EventKind,
    pub user_id: Option<i64>,
    pub actor: String,
    pub address: String,
    pub file_id: Option<String>,
    pub subject: String,
    pub detail: String,
    pub bytes: Option<i64>,
}

#[derive(Clone, Debug, Default)]
pub struct Filter {
    pub kind: Option<EventKind>,
    /// What this user did, and what was done to their account.
    pub user_id: Option<i64>,
    pub file_id: Option<String>,
    pub from: Option<Time>,
    pub until: Option<Time>,
    /// The cursor: only events with a smaller id.
    pub before: Option<i64>,
}

pub fn list(conn: &mut Conn, filter: &Filter, size: i64) -> Result<Paged<Logged>> {
    let page = Page::first(size);
    let mut query = events::table.select(Logged::as_select()).order(events::id.desc()).limit(page.limit()).into_boxed();
    query = match filter.kind {
        // As an expression, or SQLite would walk every event of the kind to find one user's few.
        Some(kind) if filter.user_id.is_some() => query.filter(events::kind.concat("").eq(kind.as_str())),
        Some(kind) => query.filter(events::kind.eq(kind.as_str())),
        None => query,
    };
    if let Some(user_id) = filter.user_id {
        query = query.filter(events::user_id.eq(user_id).or(events::about_user_id.eq(user_id)));
    }
    if let Some(file_id) = &filter.file_id {
        query = query.filter(events::file_id.eq(file_id));
    }
    if let Some(from) = filter.from {
        query = query.filter(events::at.ge(from));
    }
    if let Some(until) = filter.until {
        query = query.filter(events::at.le(until));
    }
    if let Some(before) = filter.before {
        query = query.filter(events::id.lt(before));
    }
    Ok(page.of(query.load(conn)?))
}
