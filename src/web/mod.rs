//! HTTP only. A handler extracts, calls a function of a lower layer, and renders.

mod account;
mod admin;
mod api;
mod assets;
mod body;
mod conditional;
mod confirm;
mod download;
mod downloads;
mod embed;
mod errors;
mod fetches;
mod file_object;
mod file_page;
mod form;
mod frame;
mod health;
mod link;
mod metrics;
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
mod theme;
mod tus;
mod upload;
mod uploads;
mod visit;
mod whole_file;

pub use file_object::FileObject;
pub use routes::table as route_table;
pub use server::serve;

#[cfg(fuzzing)]
pub mod for_fuzzing {
    pub use super::conditional::{Answer, answer};
    pub use super::multipart::Parts;
    pub use super::origin::{Origin, address};
}
