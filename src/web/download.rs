//! The bytes of one file, and the link that always leads to its newest version.

use actix_web::http::header;
use actix_web::{HttpRequest, HttpResponse};

use super::file_object::download_path;
use super::send::send;
use super::visit::{Response, Visit, app_of, credentials_of, param_of};
use crate::access::{self, listing};
use crate::delivery::Download;

/// The name in the path is for the client's sake, so a link survives a rename.
pub async fn file(request: HttpRequest) -> Response {
    let (app, credentials, id) = (app_of(&request).clone(), credentials_of(&request), param_of(&request, "id"));
    // Session, permit and open share one trip to the blocking pool, which costs more than all three.
    let trip = app_of(&request).db.read(move |conn| {
        let visitor = credentials.identify(conn, &app.settings)?;
        let permit = access::permit_for_transfer(conn, &visitor, app.zone(), &id);
        Ok((visitor, permit.and_then(|permit| Download::plain(permit).opened(&app.storage))))
    });
    let (visitor, download) = trip.await?;
    send(&Visit::by(request, visitor), download?).await
}

pub async fn latest(visit: Visit) -> Response {
    let (product, name) = (visit.param("product"), visit.param("name"));
    let entry = visit.read(move |conn, cx| listing::latest(conn, &cx.visitor, cx.zone(), &product, &name)).await?;
    let inline = if visit.query().is_ticked("inline") { "?inline=1" } else { "" };
    let path = visit.frame().keeping_link(&format!("{}{inline}", download_path(&entry)));
    Ok(HttpResponse::Found().insert_header((header::LOCATION, visit.origin.location(&path))).finish())
}
