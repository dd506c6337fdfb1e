//! Copies incidents from `all` to a fleet's own subject, which gives them a place in its order.

use async_nats::HeaderMap;
use tokio::sync::watch;

use crate::fleet::Fleet;
use crate::service::bus::{Bus, OBJECT_HEADER, Payload, declared_encoding, header};
use crate::service::error::Error;
use crate::service::inputs::{IncidentMessage, SHARED_HEADER, SharedIncidents};
use crate::service::subjects::InputKind;
use crate::service::system::off_async_threads;
use crate::service::traces::TRACE_HEADER;
use crate::wire::stored::Copied;

pub struct IncidentCopier {
    copied: Copied,
    /// The last original that was considered. None: none has been looked at yet.
    considered: Option<u64>,
    /// The stream sequence of the last copy.
    awaited: u64,
}

impl IncidentCopier {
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

    /// What to remember, which is nothing that the instance has forgotten.
    pub fn copied(&mut self, known: &SharedIncidents) -> &Copied {
        self.copied.retain(|id, _| !known.is_loaded || known.has(id));
        &self.copied
    }

    /// Copies what has come since the last call and may concern the fleet.
    pub async fn copy_new(
        &mut self,
        shared: &watch::Sender<SharedIncidents>,
        bus: &Bus,
        name: &str,
        fleet: &Fleet,
    ) -> Result<(), Error> {
        let after = self.considered.unwrap_or(0);
        let mut messages: Vec<_> = match &*shared.borrow() {
            known if known.is_loaded => known.after(after).cloned().collect(),
            _ => {
                self.look_again();
                return Ok(());
            }
        };
        self.considered = Some(messages.last().map_or(after, |last| last.sequence));
        if messages.is_empty() || fleet.plan().is_none() {
            return Ok(());
        }
        off_async_threads(|| messages.retain(|message| self.needs(fleet, message)));
        for message in messages {
            self.awaited = copy(bus, name, &message).await?;
            self.note_copy(&message.incident.id, message.sequence);
        }
        Ok(())
    }

    /// Once an incident has been copied, so is all later news of it, wherever that puts it.
    fn needs(&self, fleet: &Fleet, message: &IncidentMessage) -> bool {
        match self.copied.get(&message.incident.id) {
            Some(&copied) => copied < message.sequence,
            None => fleet.may_concern(&message.incident),
        }
    }
}

async fn copy(bus: &Bus, fleet: &str, message: &IncidentMessage) -> Result<u64, Error> {
    let original = message.headers.as_ref();
    let mut headers = HeaderMap::new();
    headers.insert(SHARED_HEADER, message.sequence.to_string());
    for name in [OBJECT_HEADER, TRACE_HEADER] {
        if let Some(value) = header(original, name) {
            headers.insert(name, value);
        }
    }
    let payload = Payload { bytes: message.body.clone(), encoding: declared_encoding(original) };
    bus.store(bus.prefix.input(fleet, InputKind::Incident), headers, payload).await
}
