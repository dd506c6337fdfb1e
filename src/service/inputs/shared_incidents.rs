//! The incidents that were sent to `all`, from which each fleet's owner takes what concerns it.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use async_nats::HeaderMap;
use bytes::Bytes;

use crate::fleet::Incident;
use crate::service::bus::Stored;

/// A national traffic feed has a few thousand at a time. Beyond this, the oldest is forgotten.
const MAX_MESSAGES: usize = 100_000;

/// Marks a fleet's copy of one, and holds the stream sequence of its original.
pub const SHARED_HEADER: &str = "Freshroute-Shared";

pub fn original_sequence(message: &Stored) -> Option<u64> {
    message.header(SHARED_HEADER)?.parse().ok()
}

pub struct IncidentMessage {
    pub sequence: u64,
    pub incident: Incident,
    /// The message as it came. A large one stays in its object.
    pub headers: Option<HeaderMap>,
    pub body: Bytes,
}

#[derive(Default)]
pub struct SharedIncidents {
    messages: BTreeMap<u64, Arc<IncidentMessage>>,
    /// For each id, the sequences of the message with the latest time and of the last to come.
    /// On the event clock only a fleet can tell that the first is from the future, and then it
    /// needs the second.
    by_id: HashMap<String, [u64; 2]>,
    /// False until the stream has been read to its end, where an incident may yet be cleared.
    pub is_loaded: bool,
}

impl SharedIncidents {
    pub fn after(&self, sequence: u64) -> impl Iterator<Item = &Arc<IncidentMessage>> {
        self.messages.range(sequence + 1..).map(|(_, message)| message)
    }

    /// The one or two messages that stand for an id, in order of sequence.
    pub fn news_of(&self, id: &str) -> impl Iterator<Item = &Arc<IncidentMessage>> {
        let sequences = self.by_id.get(id).map(|both| &both[usize::from(both[0] == both[1])..]);
        sequences.into_iter().flatten().filter_map(|sequence| self.messages.get(sequence))
    }

    pub fn has(&self, id: &str) -> bool {
        self.by_id.contains_key(id)
    }

    pub fn insert(&mut self, message: IncidentMessage) {
        let (sequence, time) = (message.sequence, message.incident.time);
        let [latest, last] = self.by_id.entry(message.incident.id.clone()).or_insert([sequence; 2]);
        if last != latest {
            self.messages.remove(last);
        }
        if self.messages.get(latest).is_none_or(|old| old.incident.time <= time) {
            self.messages.remove(latest);
            *latest = sequence;
        }
        *last = sequence;
        self.messages.insert(sequence, Arc::new(message));
        if self.messages.len() > MAX_MESSAGES
            && let Some((_, oldest)) = self.messages.pop_first()
            && let Some([_, last]) = self.by_id.remove(&oldest.incident.id)
        {
            self.messages.remove(&last);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::UnixTime;

    #[test]
    fn an_id_keeps_its_latest_news_and_its_last() {
        let mut shared = SharedIncidents::default();
        let mut insert = |sequence, time| {
            let incident = Incident { id: "jam".to_owned(), time, obstruction: None };
            shared.insert(IncidentMessage {
                sequence,
                incident,
                headers: None,
                body: Bytes::new(),
            });
            shared.after(0).map(|message| message.sequence).collect::<Vec<_>>()
        };
        assert_eq!(insert(1, UnixTime::new(10.0)), [1]);
        assert_eq!(insert(2, UnixTime::new(30.0)), [2]);
        assert_eq!(insert(3, UnixTime::new(20.0)), [2, 3]);
        assert_eq!(insert(4, UnixTime::new(25.0)), [2, 4]);
        assert_eq!(insert(5, UnixTime::new(40.0)), [5]);
    }
}
