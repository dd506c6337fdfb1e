//! Copies incidents from `all` to a fleet's own subject, which gives them a place in its order.

use std::collections::BTreeMap;

use async_nats::HeaderMap;

use super::Worker;
use crate::service::board::{Board, Notice};
use crate::service::bus::{OBJECT_HEADER, Payload, Stored, declared_encoding, header};
use crate::service::error::Error;
use crate::service::off_async_threads;
use crate::service::subjects::InputKind;
use crate::service::traces::TRACE_HEADER;

/// Marks a copy, and holds the stream sequence of its original.
const SHARED_HEADER: &str = "Freshroute-Shared";

/// For each incident's id, the last original that was copied.
pub type Copied = BTreeMap<String, u64>;

pub struct Sharing {
    copied: Copied,
    /// The last original that was considered. None: the board is yet to be looked at.
    considered: Option<u64>,
    /// The stream sequence of the last copy.
    awaited: u64,
}

pub fn original_sequence(message: &Stored) -> Option<u64> {
    message.header(SHARED_HEADER)?.parse().ok()
}

impl Sharing {
    pub fn new(copied: Copied) -> Self {
        Self { copied, considered: None, awaited: 0 }
    }

    /// Whether every copy has been made, and has come back through the stream.
    pub fn is_settled(&self, input_sequence: u64) -> bool {
        self.considered.is_some() && input_sequence >= self.awaited
    }

    /// What did not concern one plan may concern the next.
    pub fn look_again(&mut self) {
        self.considered = None;
    }

    pub fn note_copy(&mut self, id: &str, original: u64) {
        self.copied.insert(id.to_owned(), original);
    }

    /// What to remember, which is nothing that the board has forgotten.
    pub fn copied(&mut self, board: &Board) -> &Copied {
        self.copied.retain(|id, _| !board.is_loaded || board.has(id));
        &self.copied
    }
}

impl Worker<'_> {
    pub(super) async fn copy_shared_incidents(&mut self) -> Result<(), Error> {
        let after = self.sharing.considered.unwrap_or(0);
        let mut notices: Vec<_> = match &*self.instance.board.borrow() {
            board if board.is_loaded => board.after(after).cloned().collect(),
            _ => {
                self.sharing.look_again();
                return Ok(());
            }
        };
        self.sharing.considered = Some(notices.last().map_or(after, |last| last.sequence));
        if notices.is_empty() || self.fleet.plan().is_none() {
            return Ok(());
        }
        off_async_threads(|| notices.retain(|notice| self.needs(notice)));
        for notice in notices {
            self.sharing.awaited = self.copy(&notice).await?;
            self.sharing.note_copy(&notice.incident.id, notice.sequence);
        }
        Ok(())
    }

    /// Once an incident has been copied, so is all later news of it, wherever that puts it.
    fn needs(&self, notice: &Notice) -> bool {
        match self.sharing.copied.get(&notice.incident.id) {
            Some(&copied) => copied < notice.sequence,
            None => self.fleet.may_concern(&notice.incident),
        }
    }

    async fn copy(&self, notice: &Notice) -> Result<u64, Error> {
        let (bus, original) = (&self.session.bus, notice.headers.as_ref());
        let mut headers = HeaderMap::new();
        headers.insert(SHARED_HEADER, notice.sequence.to_string());
        for name in [OBJECT_HEADER, TRACE_HEADER] {
            if let Some(value) = header(original, name) {
                headers.insert(name, value);
            }
        }
        let payload = Payload { bytes: notice.body.clone(), encoding: declared_encoding(original) };
        bus.store(bus.prefix.input(&self.slot.fleet, InputKind::Incident), headers, payload).await
    }
}
