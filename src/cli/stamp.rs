//! `filedesk file stamp`, `filedesk default-stamp` and `filedesk trace`.

use std::path::{Path, PathBuf};

use clap::{ArgGroup, Args, Subcommand};
use serde_json::json;

use super::shell::Shell;
use crate::audit::Actor;
use crate::catalog::{Entry, products};
use crate::delivery::personal::defaults::{self, DefaultRule};
use crate::delivery::personal::stampings;
use crate::delivery::personal::tracing::{self, Finding};
use crate::delivery::stamp::trace::{self, Clues};
use crate::delivery::stamp::{Encoding, Place, Rule, Template, parse_offset};
use crate::error::{Error, Result};
use crate::util::time::rfc3339;

#[derive(Args)]
#[command(group(ArgGroup::new("place").required(true).args(["at", "marker", "exe_tag", "zip_entry", "pdf_footer"])))]
pub struct RuleFlags {
    /// With any of {display_name}, {username}, {email}, {licence_key}, {date}, {trace} and {name}
    #[arg(long, value_name = "TEMPLATE", allow_hyphen_values = true)]
    text: String,
    /// Write the text at this byte, counted from 0
    #[arg(long, value_name = "OFFSET", requires = "length", value_parser = parse_offset)]
    at: Option<u64>,
    /// The size of the field at that offset
    #[arg(long, value_name = "BYTES", conflicts_with_all = ["marker", "exe_tag", "zip_entry", "pdf_footer"], value_parser = parse_offset)]
    length: Option<u64>,
    /// Write the text over this placeholder, which must occur once in the file
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    marker: Option<String>,
    /// Of the field and its marker [default: utf-8]
    #[arg(long, value_name = "utf-8|utf-16le|latin-1", conflicts_with_all = ["exe_tag", "zip_entry", "pdf_footer"])]
    encoding: Option<Encoding>,
    /// Put the text in a tag of a Windows program. Its signature stays valid
    #[arg(long)]
    exe_tag: bool,
    /// Add the text as this file to a zip or an EPUB
    #[arg(long, value_name = "PATH")]
    zip_entry: Option<String>,
    /// Print the text at the foot of every page of a PDF
    #[arg(long)]
    pdf_footer: bool,
}

impl RuleFlags {
    fn rule(self) -> Result<Rule> {
        let encoding = self.encoding.unwrap_or_default();
        let place = match (self.at.zip(self.length), self.marker, self.zip_entry) {
            (Some((at, length)), ..) => Place::Offset { at, length, encoding },
            (_, Some(marker), _) => Place::Marker { marker, encoding },
            (.., Some(path)) => Place::ZipEntry { path },
            _ if self.pdf_footer => Place::PdfFooter,
            _ => Place::ExeTag,
        };
        Ok(Rule { place, text: Template::parse(&self.text)? })
    }
}

#[derive(Subcommand)]
pub enum FileCommand {
    /// Personalise every download of a file. A stamp for the same spot is replaced
    Stamp {
        id: String,
        #[command(flatten)]
        rule: RuleFlags,
    },
    /// List a file's stamps
    Stamps { id: String },
    /// Remove one of a file's stamps, or all
    Unstamp {
        id: String,
        /// As `file stamps` lists it
        number: Option<usize>,
    },
}

impl FileCommand {
    pub async fn run(self, shell: &Shell) -> Result<()> {
        let actor = Actor::command_line();
        let id = match self {
            Self::Stamps { id } => id,
            Self::Stamp { id, rule } => {
                for warning in shell.stamps.add_rule(&actor, &id, rule.rule()?).await? {
                    eprintln!("warning: {warning}");
                }
                id
            }
            Self::Unstamp { id, number } => {
                shell.stamps.remove_rules(&actor, &id, number).await?;
                id
            }
        };
        let rules = shell.read(|conn| Entry::get(conn, &id).and_then(|_| stampings::rules_of(conn, &id)))?;
        for (number, rule) in (1..).zip(rules) {
            let mut object = serde_json::to_value(&rule)?;
            object["number"] = json!(number);
            shell.out.print(object, format!("{number}\t{}\t{:?}", rule.place, rule.text.as_str()))?;
        }
        Ok(())
    }
}

#[derive(Subcommand)]
pub enum DefaultCommand {
    /// Stamp the product's new files whose names match a pattern
    Add {
        slug: String,
        /// Such as '*.pdf'. Case is ignored
        #[arg(long)]
        pattern: String,
        #[command(flatten)]
        rule: RuleFlags,
    },
    /// List a product's default stamps
    List { slug: String },
    /// Remove a default. Files keep the stamps that they have
    Remove { slug: String, id: i64 },
    /// Stamp the matching files that are there already and have no stamp
    Apply { slug: String },
}

impl DefaultCommand {
    async fn run(self, shell: &Shell) -> Result<()> {
        let (Self::Add { slug, .. } | Self::List { slug } | Self::Remove { slug, .. } | Self::Apply { slug }) = &self;
        let product = shell.read(|conn| products::named(conn, slug))?;
        let print = |DefaultRule { id, pattern, rule }: DefaultRule| {
            let mut object = serde_json::to_value(&rule)?;
            (object["id"], object["pattern"]) = (json!(id), json!(pattern));
            shell.out.print(object, format!("{id}\t{pattern}\t{}\t{:?}", rule.place, rule.text.as_str()))
        };
        match self {
            Self::Add { pattern, rule, .. } => {
                print(shell.write(|conn, actor| defaults::add(conn, actor, &product, &pattern, rule.rule()?))?)
            }
            Self::List { .. } => shell.read(|conn| defaults::list(conn, product.id))?.into_iter().try_for_each(print),
            Self::Remove { id, .. } => {
                shell.write(|conn, actor| defaults::remove(conn, actor, &product, id))?;
                shell.out.print(json!({ "id": id, "removed": true }), "Removed the default stamp.")
            }
            Self::Apply { .. } => {
                let mut refused = Vec::new();
                for (entry, outcome) in shell.stamps.apply_defaults(&Actor::command_line(), product.id).await? {
                    match outcome {
                        Ok(()) => super::file::print(shell, &Entry { is_stamped: true, ..entry })?,
                        Err(error) => refused.push(format!("{} is not stamped. {error}", entry.full_path())),
                    }
                }
                if refused.is_empty() { Ok(()) } else { Err(Error::invalid(refused.join("\n"))) }
            }
        }
    }
}

#[derive(Subcommand)]
pub enum TopCommand {
    /// Have a product's new files stamped, by their names
    #[command(subcommand)]
    DefaultStamp(DefaultCommand),
    /// Say whose copy a found file is
    Trace {
        #[arg(required_unless_present = "code")]
        path: Option<PathBuf>,
        /// A trace code, as read off a page or a screen
        #[arg(long, conflicts_with = "path")]
        code: Option<String>,
    },
}

impl TopCommand {
    pub async fn run(self, shell: &Shell) -> Result<()> {
        let clues = match self {
            Self::DefaultStamp(command) => return command.run(shell).await,
            Self::Trace { path: Some(path), .. } => examine(&path)?,
            Self::Trace { code, .. } => Clues::from_code(&code.unwrap_or_default())?,
        };
        let findings = shell.read(|conn| tracing::identify(conn, &clues))?;
        if findings.is_empty() {
            return Err(Error::not_found(
                "That matches no copy from this site. If the file shows a trace code, give it with --code.",
            ));
        }
        findings.iter().try_for_each(|finding| print_finding(shell, finding))
    }
}

fn examine(path: &Path) -> Result<Clues> {
    let unreadable =
        |error: &dyn std::fmt::Display| Error::invalid(format!("Cannot read {}: {error}.", path.display()));
    let mut file = std::fs::File::open(path).map_err(|error| unreadable(&error))?;
    trace::examine(&mut file).map_err(|error| unreadable(&error))
}

fn print_finding(shell: &Shell, finding: &Finding) -> Result<()> {
    let Finding { values, recipient, file_path, address, .. } = finding;
    let downloads = finding.downloads.iter().map(|(at, address)| json!({ "at": rfc3339(*at), "address": address }));
    let object = json!({
        "username": finding.user_id.map(|_| recipient),
        "recipient": recipient,
        "file": finding.file_id,
        "path": file_path,
        "trace": values.trace,
        "matched_by": if finding.is_by_code { "code" } else { "checksum" },
        "name": values.name,
        "display_name": values.display_name,
        "email": values.email,
        "preview_of": finding.preview_of,
        "first_requested_at": rfc3339(finding.first_asked_at),
        "address": address,
        "downloads": downloads.collect::<Vec<_>>(),
    });
    let when = |at, address: &str| format!("{} {address}", shell.zone().date_time(at));
    let mut lines = vec![
        format!("{file_path} went to {recipient}"),
        format!(
            "  trace code\t{} (matched by {})",
            values.trace,
            if finding.is_by_code { "code" } else { "size and checksum" }
        ),
        format!("  made out to\t{} {}", values.name, values.email),
        format!("  first asked\t{}", when(finding.first_asked_at, address)),
    ];
    lines.extend(finding.preview_of.iter().map(|customer| format!("  a preview as\t{customer}")));
    lines.extend(finding.downloads.iter().map(|(at, address)| format!("  downloaded\t{}", when(*at, address))));
    shell.out.print(object, lines.join("\n"))
}
