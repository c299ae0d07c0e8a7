//! HTTP only. A handler extracts, calls a function of a lower layer, and renders.

mod account;
mod admin;
mod assets;
mod body;
mod conditional;
mod confirm;
mod download;
mod downloads;
mod errors;
mod file_object;
mod file_page;
mod form;
mod frame;
mod integrations;
mod link;
mod middleware;
mod multipart;
mod offers;
mod origin;
mod pager;
mod pictures;
mod route;
mod routes;
mod send;
mod server;
mod session;
#[cfg(target_os = "linux")]
mod stall;
mod stamps;
mod tus;
mod upload;
mod uploads;
mod visit;

pub use file_object::FileObject;
pub use routes::table as route_table;
pub use server::serve;
