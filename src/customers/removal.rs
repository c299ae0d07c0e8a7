//! Deleting an account.

use diesel::prelude::*;

use crate::access::Visitor;
use crate::accounts::User;
use crate::audit::{self, Actor};
use crate::catalog::{FileFilter, files};
use crate::db::Conn;
use crate::db::schema::users;
use crate::error::Result;

/// Takes the user's uploads, entitlements, sessions and tokens with it. The log keeps its entries, without the name.
pub fn remove_user(conn: &mut Conn, actor: &Actor, user: &User) -> Result<()> {
    files::remove_all(conn, &FileFilter { owner_id: Some(user.id), ..FileFilter::default() })?;
    Visitor::forget_user(conn, user.id)?;
    user.changed(actor, "removed").record(conn)?;
    audit::anonymise(conn, user.id)?;
    diesel::delete(users::table.find(user.id)).execute(conn)?;
    Ok(())
}
