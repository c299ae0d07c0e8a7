//! The compiled-in stylesheet and scripts, the site's colours and logo, and the health check.

use actix_web::http::header;
use actix_web::{HttpRequest, HttpResponse};
use bytes::Bytes;

use super::errors::no_such_page;
use super::visit::{Response, app_of, header_of, param_of};

#[derive(rust_embed::Embed)]
#[folder = "static"]
struct Static;

/// The backgrounds of `site.css` on which accent-coloured text has the least contrast.
const LIGHT_BACKGROUND: [u8; 3] = [0xee, 0xf0, 0xf4];
const DARK_BACKGROUND: [u8; 3] = [0x26, 0x2b, 0x34];
/// A little above what WCAG asks of text.
const MIN_CONTRAST: f64 = 4.8;

pub async fn health() -> &'static str {
    "ok\n"
}

pub async fn file(request: HttpRequest) -> Response {
    let path = param_of(&request, "path");
    let file = Static::get(&path).ok_or_else(no_such_page)?;
    let content_type = mime_guess::from_path(&path).first_or_octet_stream();
    revalidated(&request, content_type.as_ref(), Bytes::from_owner(file.data))
}

pub async fn logo(request: HttpRequest) -> Response {
    let logo = app_of(&request).settings.site.logo.as_ref().ok_or_else(no_such_page)?;
    revalidated(&request, &logo.content_type, logo.bytes.clone())
}

/// The accent colour, made darker for the light theme or lighter for the dark one until it reads as text.
pub async fn theme(request: HttpRequest) -> Response {
    let accent = app_of(&request).settings.site.accent;
    let [light, dark] = [(LIGHT_BACKGROUND, 0.0), (DARK_BACKGROUND, 255.0)].map(|(background, towards)| {
        let mixed = |percent: u8| {
            accent.map(|part| (f64::from(part) + (towards - f64::from(part)) * f64::from(percent) / 100.0) as u8)
        };
        hex::encode(
            (0..100).map(mixed).find(|colour| contrast(*colour, background) >= MIN_CONTRAST).unwrap_or(mixed(100)),
        )
    });
    let css = format!(
        ":root {{ --accent: #{light}; }}\n@media (prefers-color-scheme: dark) {{ :root {{ --accent: #{dark}; }} }}\n"
    );
    revalidated(&request, "text/css", css.into())
}

fn contrast(one: [u8; 3], other: [u8; 3]) -> f64 {
    let [one, other] = [one, other].map(|colour| {
        let linear = |part: f64| if part <= 0.04045 { part / 12.92 } else { ((part + 0.055) / 1.055).powf(2.4) };
        let [red, green, blue] = colour.map(|part| linear(f64::from(part) / 255.0));
        0.2126 * red + 0.7152 * green + 0.0722 * blue + 0.05
    });
    one.max(other) / one.min(other)
}

/// Browsers ask each time, so that an upgrade never mixes old scripts with new pages.
fn revalidated(request: &HttpRequest, content_type: &str, bytes: Bytes) -> Response {
    let etag = format!("\"{:x}-{:x}\"", bytes.len(), crc32fast::hash(&bytes));
    let is_fresh = header_of(request, "if-none-match").is_some_and(|tags| tags.contains(&etag));
    let mut response = if is_fresh { HttpResponse::NotModified() } else { HttpResponse::Ok() };
    response.insert_header((header::ETAG, etag)).insert_header((header::CACHE_CONTROL, "public, no-cache"));
    // An SVG logo may style itself, and nothing more.
    response.insert_header((
        header::CONTENT_SECURITY_POLICY,
        "default-src 'none'; style-src 'unsafe-inline'; img-src data:",
    ));
    Ok(if is_fresh { response.finish() } else { response.content_type(content_type).body(bytes) })
}
