//! Entitlements join a user or a group to a product or a file, on terms.

mod conditions;
mod object;

use diesel::dsl::max;
use diesel::prelude::*;

pub use self::conditions::{Conditions, parse_limit};
pub use self::object::EntitlementObject;
pub(super) use self::object::announce;
use crate::accounts::{groups, users};
use crate::audit::{Actor, EventKind};
use crate::catalog::{Entry, products};
use crate::db::schema::{self, counts, entitlements, files, memberships, user_groups};
use crate::db::{self, Conn, Page, Paged};
use crate::error::{Error, Result};
use crate::util::time::{Time, Zone, now};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Holder {
    User(i64),
    Group(i64),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Target {
    Product(i64),
    File(String),
}

impl Holder {
    /// From a user's name or a group's, whichever is filled in.
    pub fn named(conn: &mut Conn, user: &str, group: &str) -> Result<Self> {
        match (user.trim(), group.trim()) {
            (user, "") if !user.is_empty() => Ok(Self::User(users::named(conn, user)?.id)),
            ("", group) if !group.is_empty() => Ok(Self::Group(groups::named(conn, group)?.id)),
            _ => Err(Error::invalid("Name either a user or a group.").at("user")),
        }
    }

    fn columns(self) -> (Option<i64>, Option<i64>) {
        match self {
            Self::User(id) => (Some(id), None),
            Self::Group(id) => (None, Some(id)),
        }
    }
}

impl Target {
    /// From a product's slug or a file's id, whichever is filled in.
    pub fn named(conn: &mut Conn, product: &str, file: &str) -> Result<Self> {
        match (product.trim(), file.trim()) {
            (slug, "") if !slug.is_empty() => Ok(Self::Product(products::named(conn, slug)?.id)),
            ("", id) if !id.is_empty() => Ok(Self::File(Entry::get(conn, id)?.id)),
            _ => Err(Error::invalid("Name either a product or a file.").at("product")),
        }
    }

    pub(super) fn columns(&self) -> (Option<i64>, Option<&str>) {
        match self {
            Self::Product(id) => (Some(*id), None),
            Self::File(id) => (None, Some(id)),
        }
    }
}

#[derive(Clone, Debug, Queryable, Selectable)]
#[diesel(table_name = entitlements)]
pub struct Entitlement {
    pub id: i64,
    pub user_id: Option<i64>,
    pub group_id: Option<i64>,
    pub product_id: Option<i64>,
    pub file_id: Option<String>,
    pub order_ref: Option<String>,
    pub(super) counts_before: i64,
    #[diesel(embed)]
    pub conditions: Conditions,
}

/// An entitlement with the names of what it joins.
#[derive(Clone, Debug, Queryable)]
pub struct Named {
    pub entitlement: Entitlement,
    pub username: Option<String>,
    pub group: Option<String>,
    pub product: Option<String>,
    pub file_path: Option<String>,
}

impl Named {
    pub fn holder(&self) -> String {
        self.username.clone().unwrap_or_else(|| format!("group {}", self.group.as_deref().unwrap_or_default()))
    }

    pub fn target(&self) -> &str {
        self.product.as_deref().or(self.file_path.as_deref()).unwrap_or_default()
    }
}

pub struct Grant<'a> {
    pub holder: Holder,
    pub target: &'a Target,
    pub conditions: &'a Conditions,
    /// The sale that it comes from.
    pub order_ref: Option<&'a str>,
}

pub struct Granted {
    pub id: i64,
    /// False if the very same grant was there already.
    pub is_new: bool,
}

/// Adds to what the holder has: with several entitlements, the most generous one wins.
pub fn grant(conn: &mut Conn, actor: &Actor, zone: &Zone, grant: &Grant) -> Result<Granted> {
    grant.conditions.check()?;
    db::lock(conn, "grants")?;
    let is_same =
        |held: &Entitlement| held.conditions == *grant.conditions && held.order_ref.as_deref() == grant.order_ref;
    if let Some(same) = between(conn, grant.holder, grant.target)?.into_iter().find(is_same) {
        return Ok(Granted { id: same.id, is_new: false });
    }
    let ((user_id, group_id), (product_id, file_id)) = (grant.holder.columns(), grant.target.columns());
    let last_count: Option<i64> = counts::table.select(max(counts::id)).get_result(conn)?;
    let row = (
        entitlements::user_id.eq(user_id),
        entitlements::group_id.eq(group_id),
        entitlements::product_id.eq(product_id),
        entitlements::file_id.eq(file_id),
        entitlements::order_ref.eq(grant.order_ref),
        entitlements::counts_before.eq(last_count.unwrap_or(0)),
        entitlements::created_at.eq(now()),
        grant.conditions,
    );
    let id = diesel::insert_into(entitlements::table).values(row).returning(entitlements::id).get_result(conn)?;
    let named = get(conn, id)?;
    record(conn, actor, &named, Change::Granted, zone)?;
    Ok(Granted { id, is_new: true })
}

pub fn update(conn: &mut Conn, actor: &Actor, zone: &Zone, id: i64, conditions: &Conditions) -> Result<Named> {
    conditions.check()?;
    diesel::update(entitlements::table.find(id)).set(conditions).execute(conn)?;
    let named = get(conn, id)?;
    record(conn, actor, &named, Change::Changed, zone)?;
    Ok(named)
}

pub fn revoke(conn: &mut Conn, actor: &Actor, zone: &Zone, id: i64) -> Result<()> {
    let named = get(conn, id)?;
    diesel::delete(entitlements::table.find(id)).execute(conn)?;
    record(conn, actor, &named, Change::Revoked, zone)
}

/// Revokes every entitlement that joins the two, and says how many there were.
pub fn revoke_between(conn: &mut Conn, actor: &Actor, zone: &Zone, holder: Holder, target: &Target) -> Result<usize> {
    let held = between(conn, holder, target)?;
    held.iter().try_for_each(|entitlement| revoke(conn, actor, zone, entitlement.id))?;
    Ok(held.len())
}

db::text_enum! {
    pub enum Change {
        Granted = "granted",
        Changed = "changed",
        Revoked = "revoked",
    }
}

fn record(conn: &mut Conn, actor: &Actor, named: &Named, change: Change, zone: &Zone) -> Result<()> {
    let detail = format!("{change} {}: {}", named.target(), named.entitlement.conditions.describe(zone));
    actor.event(EventKind::Entitlement, named.holder(), detail).about(named.entitlement.user_id).record(conn)?;
    announce(conn, &actor.name, named, change)
}

/// The entitlements that join exactly these two.
pub fn between(conn: &mut Conn, holder: Holder, target: &Target) -> Result<Vec<Entitlement>> {
    let (user_id, group_id) = holder.columns();
    let theirs = entitlements::table.filter(entitlements::user_id.eq(user_id).or(entitlements::group_id.eq(group_id)));
    let mut held: Vec<Entitlement> = theirs.select(Entitlement::as_select()).load(conn)?;
    held.retain(|entitlement| (entitlement.product_id, entitlement.file_id.as_deref()) == target.columns());
    Ok(held)
}

/// A user's own entitlements and those of their groups.
pub(super) fn held_by(conn: &mut Conn, user_id: i64) -> Result<Vec<Entitlement>> {
    let groups = memberships::table.filter(memberships::user_id.eq(user_id)).select(memberships::group_id);
    let through_groups =
        groups.inner_join(entitlements::table.on(entitlements::group_id.eq(memberships::group_id.nullable())));
    let own = entitlements::table.filter(entitlements::user_id.eq(user_id));
    // Two plain index look-ups, where one query with OR tempts a planner into a scan.
    Ok(crate::db::on_either!(conn, |conn| {
        own.select(Entitlement::as_select()).union_all(through_groups.select(Entitlement::as_select())).load(conn)
    })?)
}

macro_rules! with_names {
    () => {
        entitlements::table
            .left_join(schema::users::table)
            .left_join(user_groups::table)
            .left_join(schema::products::table)
            .left_join(files::table.on(entitlements::file_id.eq(files::id.nullable())))
            .select((
                Entitlement::as_select(),
                schema::users::username.nullable(),
                user_groups::name.nullable(),
                schema::products::slug.nullable(),
                files::path.nullable(),
            ))
    };
}

pub fn get(conn: &mut Conn, id: i64) -> Result<Named> {
    let named = with_names!().filter(entitlements::id.eq(id)).get_result(conn).optional()?;
    named.ok_or_else(|| Error::not_found("There is no such entitlement."))
}

/// Every condition that is set must hold.
#[derive(Clone, Default)]
pub struct Filter {
    pub holder: Option<Holder>,
    /// Held by this user or by one of their groups.
    pub reaching_user: Option<i64>,
    pub target: Option<Target>,
    /// For this file, or for this product of its.
    pub covering: Option<(String, Option<i64>)>,
    pub order_ref: Option<String>,
    /// Ending in this span. These come soonest first.
    pub ending: Option<(Time, Time)>,
    /// The cursor: only smaller ids.
    pub before: Option<i64>,
}

impl Filter {
    /// From names as [`Holder::named`] and [`Target::named`] take them, where all may be blank.
    pub fn named(conn: &mut Conn, user: &str, group: &str, product: &str, file: &str) -> Result<Self> {
        let is_given = |one: &str, other: &str| !one.trim().is_empty() || !other.trim().is_empty();
        Ok(Self {
            holder: is_given(user, group).then(|| Holder::named(conn, user, group)).transpose()?,
            target: is_given(product, file).then(|| Target::named(conn, product, file)).transpose()?,
            ..Self::default()
        })
    }
}

/// Newest first.
pub fn list(conn: &mut Conn, filter: &Filter, page: Page) -> Result<Paged<Named>> {
    let mut query = with_names!().order(entitlements::id.desc()).into_boxed();
    query = match filter.holder {
        Some(Holder::User(id)) => query.filter(entitlements::user_id.eq(id)),
        Some(Holder::Group(id)) => query.filter(entitlements::group_id.eq(id)),
        None => query,
    };
    if let Some(user_id) = filter.reaching_user {
        let ids: Vec<_> = held_by(conn, user_id)?.iter().rev().take(db::IN_LIST).map(|held| held.id).collect();
        query = query.filter(entitlements::id.eq_any(ids));
    }
    query = match &filter.target {
        Some(Target::Product(id)) => query.filter(entitlements::product_id.eq(id)),
        Some(Target::File(id)) => query.filter(entitlements::file_id.eq(id)),
        None => query,
    };
    if let Some((file_id, product_id)) = &filter.covering {
        query = query.filter(entitlements::file_id.eq(file_id).or(entitlements::product_id.eq(product_id)));
    }
    if let Some(order_ref) = &filter.order_ref {
        query = query.filter(entitlements::order_ref.eq(order_ref));
    }
    if let Some((from, until)) = filter.ending {
        query =
            query.filter(entitlements::ends_at.between(from, until)).order((entitlements::ends_at, entitlements::id));
    }
    if let Some(before) = filter.before {
        query = query.filter(entitlements::id.lt(before));
    }
    Ok(page.of(query.offset(page.offset).limit(page.limit()).load(conn)?))
}
