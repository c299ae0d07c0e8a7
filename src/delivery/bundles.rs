//! Which files go into a zip, and under which paths.
//!
//! A used-up download limit does not take a file out: the bundle that used it up must stay the same bytes for its
//! resumes. A new download of it is refused as a whole.

use std::collections::{BTreeSet, HashSet};

use jiff::Timestamp;
use sha2::{Digest, Sha256};

use super::Download;
use super::personal::{Outcome, Stamper, TypedName};
use super::zip::{self, Member};
use crate::access::{self, Permit, Visitor};
use crate::catalog::{Entry, FileFilter, FileName, products, releases};
use crate::db::{Conn, Page};
use crate::error::{Error, Kind, Result};
use crate::util::time::Zone;

const MAX_FILES: usize = 100_000;
const MAX_TICKED: usize = 2_000;
/// A stamped file's own bytes, such as a footer's font, are in memory while the bundle is sent.
const MAX_STAMPED: usize = 1_000;

#[derive(Clone)]
pub enum Selection {
    /// Each must be available.
    Files(BTreeSet<String>),
    /// Whichever of its files the visitor may have.
    Product {
        slug: String,
        release: Option<String>,
    },
    Folder(String),
}

pub struct Bundle {
    pub name: String,
    pub permits: Vec<Permit>,
}

impl Selection {
    pub fn gather(&self, conn: &mut Conn, visitor: &Visitor, zone: &Zone) -> Result<Bundle> {
        let (stem, entries) = self.candidates(conn, visitor)?;
        let (mut permits, mut barred) = (Vec::new(), None);
        for answer in access::permits_for_transfer(conn, visitor, zone, entries)? {
            match answer {
                Ok(permit) => permits.push(permit),
                Err(error) if matches!(self, Self::Files(_)) => return Err(error),
                Err(error) if error.kind == Kind::Forbidden => barred = barred.or(Some(error)),
                Err(_hidden) => {}
            }
        }
        if permits.is_empty() {
            return Err(barred.unwrap_or_else(|| visitor.nothing_here()));
        }
        if permits.len() > MAX_FILES {
            return Err(too_many(MAX_FILES, "files"));
        }
        if permits.iter().filter(|permit| permit.entry().is_stamped).count() > MAX_STAMPED {
            return Err(too_many(MAX_STAMPED, "personalised files"));
        }
        Ok(Bundle {
            name: FileName::clean(&format!("{}.zip", stem.replace(['/', '\\'], "-"))).as_str().to_owned(),
            permits,
        })
    }

    fn candidates(&self, conn: &mut Conn, visitor: &Visitor) -> Result<(String, Vec<Entry>)> {
        let (stem, filter) = match self {
            Self::Files(ids) if ids.len() > MAX_TICKED => return Err(too_many(MAX_TICKED, "ticked files")),
            Self::Files(ids) => {
                let found = ids.iter().map(|id| Entry::find(conn, id)?.ok_or_else(|| visitor.nothing_here()));
                let mut entries = found.collect::<Result<Vec<_>>>()?;
                entries.sort_by_cached_key(|entry| (entry.full_path(), entry.arrival));
                return Ok(("downloads".into(), entries));
            }
            Self::Folder(id) => {
                let folder = access::folders::open(conn, visitor, Some(id))?;
                (folder.rules.name.clone(), access::folders::contents(visitor, &folder)?)
            }
            Self::Product { slug, release } => {
                let product = products::find(conn, slug)?.ok_or_else(|| visitor.nothing_here())?;
                let mut filter = FileFilter { product_id: Some(product.id), ..FileFilter::default() };
                let Some(version) = release else {
                    // Admins may fetch a draft, but "all" is what has been published.
                    let published = load(conn, &filter)?.into_iter().filter(|entry| !entry.is_draft());
                    return Ok((product.slug, published.collect()));
                };
                let release = releases::find(conn, &product, version)?.ok_or_else(|| visitor.nothing_here())?;
                filter.release_id = Some(release.id);
                (format!("{}-{}", product.slug, release.version), filter)
            }
        };
        Ok((stem, load(conn, &filter)?))
    }
}

fn load(conn: &mut Conn, filter: &FileFilter) -> Result<Vec<Entry>> {
    let page = Entry::list_by_release(conn, filter, Page::first(MAX_FILES as i64))?;
    if page.more { Err(too_many(MAX_FILES, "files")) } else { Ok(page.rows) }
}

fn too_many(most: usize, what: &str) -> Error {
    Error::invalid(format!("One zip can hold {most} {what}. Download them in several parts."))
}

impl Bundle {
    /// Blocks, and takes a database connection.
    pub fn download(
        self,
        stamper: &Stamper,
        visitor: &Visitor,
        typed: Option<&TypedName>,
    ) -> Result<Outcome<Download>> {
        let Outcome::Ready(contents) = stamper.contents(visitor, &self.permits, typed)? else {
            return Ok(Outcome::NeedsName);
        };
        let entries = || self.permits.iter().map(Permit::entry);
        let has_several = |id: fn(&Entry) -> Option<i64>| entries().filter_map(id).collect::<HashSet<_>>().len() > 1;
        let (by_product, by_release) = (has_several(Entry::product_id), has_several(Entry::release_id));

        let (mut members, mut digest) = (Vec::new(), Sha256::new());
        for (entry, content) in entries().zip(contents) {
            let product = entry.product.as_ref().filter(|_| by_product).map(|product| product.slug.as_str());
            let release = entry.release.as_ref().filter(|_| by_release).map(|release| release.version.as_str());
            let path = [product, release, Some(&entry.path)].into_iter().flatten().collect::<Vec<_>>().join("/");
            digest.update(format!("{}\0{path}\0{}\0{}\0", entry.id, entry.updated_at, content.etag));
            let modified = Timestamp::from_second(entry.updated_at).map_err(Error::internal)?;
            members.push(Member { path, modified, content: content.assembly });
        }
        let (plan, spans) = zip::bundle(members);
        Ok(Outcome::Ready(Download {
            name: self.name,
            content_type: "application/zip".into(),
            etag: format!("zip-{}", hex::encode(&digest.finalize()[..16])),
            last_modified: None,
            is_same_for_everyone: false,
            plan,
            permits: self.permits,
            spans,
            opened: None,
        }))
    }
}
