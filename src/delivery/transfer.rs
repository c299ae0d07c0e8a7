//! Sends a range of a download in constant memory, charges it to its claim, and logs it however it ends.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Instant;

use bytes::Bytes;
use tokio::runtime::Handle;

use super::{Download, Segment};
use crate::access::Claim;
use crate::audit::{Actor, EventKind, Journal};
use crate::db::Db;
use crate::error::{Result, blocking};
use crate::storage::Storage;
use crate::util::size::{KIB, MIB};

/// Each running transfer holds one chunk, so the more there are, the smaller their chunks.
const CHUNK_BUDGET: usize = 16 * MIB as usize;
const CHUNK_SIZES: Range<usize> = 32 * KIB as usize..256 * KIB as usize;

static RUNNING: AtomicUsize = AtomicUsize::new(0);

/// What every transfer needs.
#[derive(Clone)]
pub struct Outlet {
    pub db: Db,
    pub storage: Storage,
    pub journal: Journal,
    /// Outlives the server's workers, so that a transfer cut off by a shutdown still settles its claim.
    pub runtime: Handle,
}

pub struct Transfer {
    outlet: Outlet,
    download: Download,
    actor: Actor,
    range: Range<u64>,
    remaining: VecDeque<Segment>,
    sent: u64,
    claim: Option<Claim>,
    paid_at: Instant,
}

impl Transfer {
    pub fn new(outlet: &Outlet, download: Download, range: Range<u64>, actor: Actor, claim: Option<Claim>) -> Self {
        RUNNING.fetch_add(1, Ordering::Relaxed);
        let remaining = download.plan.cut(range.clone()).into_segments().into();
        Self { outlet: outlet.clone(), download, actor, range, remaining, sent: 0, claim, paid_at: Instant::now() }
    }

    pub async fn next(&mut self) -> Result<Option<Bytes>> {
        let most = (CHUNK_BUDGET / RUNNING.load(Ordering::Relaxed).max(1)).clamp(CHUNK_SIZES.start, CHUNK_SIZES.end);
        let Some(segment) = self.remaining.front_mut() else { return Ok(None) };
        let chunk = match segment {
            Segment::Literal(bytes) => bytes.split_to(bytes.len().min(most)),
            Segment::Stored { blob, range } => {
                let reader = match &mut self.download.opened {
                    Some((key, reader)) if *key == blob.key => reader,
                    opened => {
                        let (storage, wanted) = (self.outlet.storage.clone(), blob.clone());
                        &mut opened.insert((blob.key.clone(), blocking(move || storage.reader(&wanted)).await?)).1
                    }
                };
                let chunk = reader.read(range.clone(), most).await?;
                range.start += chunk.len() as u64;
                chunk
            }
        };
        if segment.len() == 0 {
            self.remaining.pop_front();
        }
        self.pay_for(chunk.len() as u64).await?;
        self.sent += chunk.len() as u64;
        Ok(Some(chunk))
    }

    async fn pay_for(&mut self, bytes: u64) -> Result<()> {
        let Some(claim) = self.claim else { return Ok(()) };
        let due = match (self.sent + bytes).saturating_sub(claim.paid) {
            0 if self.paid_at.elapsed().as_secs() < Claim::REPORT_SECONDS as u64 => return Ok(()),
            0 => 0,
            short => short.max(claim.step()).min(self.range.end - self.range.start - claim.paid),
        };
        self.claim = Some(self.outlet.db.write(move |conn| claim.pay(conn, due)).await?);
        self.paid_at = Instant::now();
        Ok(())
    }

    fn log(&self) {
        let done = self.range.start..self.range.start + self.sent;
        let is_single = self.download.permits.len() == 1;
        for (permit, span) in self.download.permits.iter().zip(&self.download.spans) {
            let bytes = done.end.min(span.end).saturating_sub(done.start.max(span.start));
            if bytes == 0 && !is_single && !done.contains(&span.start) {
                continue;
            }
            let kind = if done.start <= span.start { EventKind::Download } else { EventKind::DownloadPart };
            let detail = match done.end {
                end if end < span.end.min(self.range.end) => "broke off",
                _ if bytes < span.end - span.start => "a range",
                _ => "complete",
            };
            let entry = permit.entry();
            self.outlet.journal.push(self.actor.event(kind, entry.full_path(), detail).file(&entry.id).bytes(bytes));
        }
    }
}

impl Drop for Transfer {
    fn drop(&mut self) {
        RUNNING.fetch_sub(1, Ordering::Relaxed);
        self.log();
        if let Some(claim) = self.claim {
            let (db, sent) = (self.outlet.db.clone(), self.sent);
            self.outlet.runtime.spawn_blocking(move || {
                if let Err(error) = db.transaction(|conn| claim.settle(conn, sent)) {
                    tracing::error!(%error, "could not settle a limited download");
                }
            });
        }
    }
}
