//! Commands about the site as a whole, and about the program itself.

use clap::{CommandFactory, Subcommand};
use serde_json::json;

use super::shell::{Output, Shell};
use crate::accounts::users;
use crate::audit::{self, EventKind, Filter, Logged};
use crate::error::Result;
use crate::util::time::rfc3339;
use crate::web;

#[derive(Subcommand)]
pub enum Command {
    /// Print the audit log, newest first
    Log {
        /// Such as download, upload, refusal or sign-in
        #[arg(long)]
        kind: Option<EventKind>,
        #[arg(long)]
        user: Option<String>,
        #[arg(long, value_name = "ID")]
        file: Option<String>,
        #[arg(long, value_name = "DATE")]
        from: Option<String>,
        #[arg(long, value_name = "DATE")]
        until: Option<String>,
    },
    /// Remove what has expired and free the space of deleted files, as the server does by itself
    Sweep,
}

impl Command {
    pub async fn run(self, shell: &Shell) -> Result<()> {
        match self {
            Self::Log { kind, user, file, from, until } => {
                let filter = Filter {
                    kind,
                    user_id: user
                        .map(|name| shell.read(|conn| users::named(conn, &name)))
                        .transpose()?
                        .map(|user| user.id),
                    file_id: file,
                    from: from.map(|date| shell.zone().start(&date)).transpose()?,
                    until: until.map(|date| shell.zone().end(&date)).transpose()?,
                    before: None,
                };
                let from = |last: Option<&Logged>| Filter { before: last.map(|last| last.id), ..filter.clone() };
                shell.list(
                    |conn, last, page| audit::list(conn, &from(last), page.size),
                    |event| print_event(shell.out, event),
                )
            }
            Self::Sweep => {
                let summary = shell.app.sweep().await?;
                shell.out.print(json!({ "summary": summary }), &summary)
            }
        }
    }
}

fn print_event(out: Output, event: &Logged) -> Result<()> {
    let Logged { id, kind, actor, address, file_id, subject, detail, bytes, .. } = event;
    let at = rfc3339(event.at);
    let object = json!({
        "id": id, "at": at, "kind": kind, "actor": actor, "address": address, "file": file_id, "subject": subject, "detail": detail, "bytes": bytes,
    });
    out.print(
        object,
        format!(
            "{at}\t{kind}\t{actor}\t{address}\t{subject}\t{detail}\t{}",
            bytes.map(|bytes| bytes.to_string()).unwrap_or_default()
        ),
    )
}

/// These need no data directory.
#[derive(Subcommand)]
pub enum About {
    /// List every HTTP route, with who may call it
    Routes,
    /// Print the completion script for a shell
    Completions { shell: clap_complete::Shell },
}

impl About {
    pub fn run(self, out: Output) -> Result<()> {
        match self {
            Self::Routes => web::route_table().iter().try_for_each(|route| {
                let (method, path, rule) = (route.method.as_str(), route.path, route.rule.name());
                out.print(json!({ "method": method, "path": path, "rule": rule }), format!("{method}\t{path}\t{rule}"))
            }),
            Self::Completions { shell } => {
                let mut script = Vec::new();
                clap_complete::generate(shell, &mut super::Cli::command(), "filedesk", &mut script);
                let script = String::from_utf8_lossy(&script);
                out.print(json!({ "script": script }), &script)
            }
        }
    }
}
