//! Copies incidents from `all` to a fleet's own subject, which gives them a place in its order.

use std::collections::HashSet;
use std::sync::Arc;

use async_nats::HeaderMap;
use tokio::time::Instant;

use super::cores::{self, CoreShare};
use crate::fleet::Fleet;
use crate::service::bus::{Bus, OBJECT_HEADER, Payload, declared_encoding, header};
use crate::service::error::{During, Error};
use crate::service::inputs::{IncidentMessage, SHARED_HEADER, SharedIncidents};
use crate::service::instance::{Instance, SMALL_BATCH};
use crate::service::subjects::InputKind;
use crate::service::system::{off_async_threads, pipeline};
use crate::service::traces::TRACE_HEADER;
use crate::wire::stored::Copied;

/// Copies that are sent before the first acknowledgement is awaited.
const IN_FLIGHT: usize = 256;
/// A small fleet looks at this many incidents in less time than it takes to change threads.
const FEW_INCIDENTS: usize = 16;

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

    /// A copy has come through the stream. If an earlier owner sent it, then later news of that
    /// incident may have been passed over meanwhile, such as its end.
    pub fn note_arrival(&mut self, id: &str, original: u64) {
        if self.note_copy(id, original) {
            self.considered = self.considered.map(|considered| considered.min(original));
        }
    }

    /// False if this copy or a later one is known already.
    fn note_copy(&mut self, id: &str, original: u64) -> bool {
        let is_news = self.copied.get(id).is_none_or(|&copied| copied < original);
        if is_news {
            self.copied.insert(id.to_owned(), original);
        }
        is_news
    }

    /// What to remember, which is nothing that the instance has forgotten.
    pub fn copied(&mut self, known: &SharedIncidents) -> &Copied {
        self.copied.retain(|id, _| !known.is_loaded || known.has(id));
        &self.copied
    }

    /// Copies what has come since the last call and may concern the fleet. None: it is vacant.
    pub async fn copy_new(
        &mut self,
        instance: &Instance,
        cores: &mut CoreShare<'_>,
        bus: &Bus,
        name: &str,
        fleet: Option<&Fleet>,
    ) -> Result<(), Error> {
        let Some(fleet) = fleet.filter(|fleet| fleet.plan().is_some()) else {
            self.considered.get_or_insert(0);
            return Ok(());
        };
        let mut messages = self.take_unconsidered(&instance.shared_incidents.borrow());
        let is_quick = messages.len() <= FEW_INCIDENTS && cores::is_small(fleet.plan());
        if is_quick || messages.is_empty() {
            messages.retain(|message| self.needs(fleet, message));
        } else {
            let turn = cores.turn(false, Instant::now()).await;
            off_async_threads(|| messages.retain(|message| self.needs(fleet, message)));
            cores.end(turn);
        }
        if messages.is_empty() {
            return Ok(());
        }
        let rounds = self.with_other_news(&instance.shared_incidents.borrow(), &messages);
        for batch in rounds.iter().flat_map(|round| round.chunks(IN_FLIGHT)).collect::<Vec<_>>() {
            let _turn = match batch.len() {
                ..=SMALL_BATCH => None,
                _ => Some(instance.large_batches.acquire(Instant::now()).await),
            };
            let stored = pipeline(batch.iter().map(|it| copy(bus, name, it)).collect()).await?;
            self.awaited = stored.into_iter().fold(self.awaited, u64::max);
            for message in batch {
                self.note_copy(&message.incident.id, message.sequence);
            }
        }
        Ok(())
    }

    fn take_unconsidered(&mut self, known: &SharedIncidents) -> Vec<Arc<IncidentMessage>> {
        if !known.is_loaded {
            self.look_again();
            return Vec::new();
        }
        let after = self.considered.unwrap_or(0);
        let messages: Vec<_> = known.after(after).cloned().collect();
        self.considered = Some(messages.last().map_or(after, |last| last.sequence));
        messages
    }

    /// All that stands for these incidents and is not yet copied: the first news of each, and then
    /// the second. An end concerns no fleet by itself, but overrules a start that came after it.
    fn with_other_news(
        &self,
        known: &SharedIncidents,
        messages: &[Arc<IncidentMessage>],
    ) -> [Vec<Arc<IncidentMessage>>; 2] {
        let (mut rounds, mut seen) = ([Vec::new(), Vec::new()], HashSet::new());
        for id in messages.iter().map(|it| &it.incident.id).filter(|&id| seen.insert(id)) {
            let copied = self.copied.get(id).copied().unwrap_or(0);
            let news = known.news_of(id).filter(|news| news.sequence > copied);
            rounds.iter_mut().zip(news).for_each(|(round, news)| round.push(news.clone()));
        }
        rounds
    }

    /// Once an incident has been copied, so is all later news of it, wherever that puts it.
    fn needs(&self, fleet: &Fleet, message: &IncidentMessage) -> bool {
        match self.copied.get(&message.incident.id) {
            Some(&copied) => copied < message.sequence,
            None => fleet.may_concern(&message.incident),
        }
    }
}

/// Sends the copy. The result gives its sequence, once it is stored.
async fn copy(
    bus: &Bus,
    fleet: &str,
    message: &IncidentMessage,
) -> Result<impl Future<Output = Result<u64, Error>>, Error> {
    let original = message.headers.as_ref();
    let mut headers = HeaderMap::new();
    headers.insert(SHARED_HEADER, message.sequence.to_string());
    for name in [OBJECT_HEADER, TRACE_HEADER] {
        if let Some(value) = header(original, name) {
            headers.insert(name, value);
        }
    }
    let payload = Payload { bytes: message.body.clone(), encoding: declared_encoding(original) };
    let sent = bus.send(bus.prefix.input(fleet, InputKind::Incident), headers, payload).await?;
    Ok(async { Ok(sent.await.during("copy an incident")?.sequence) })
}
