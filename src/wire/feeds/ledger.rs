//! What has been sent of a feed, and so what is news.

use std::collections::{BTreeMap, BTreeSet};

use prost::Message;
use serde::{Deserialize, Serialize};

use super::{Feed, UnixSecond, fingerprint};
use crate::model::{Seconds, UnixTime};
use crate::wire::{proto, timestamp};

/// The step of a timestamp.
const TICK: Seconds = Seconds::new(0.001);

#[derive(Default, Serialize, Deserialize)]
pub struct Ledger {
    /// By incident id.
    held: BTreeMap<String, Held>,
    /// Of the latest messages.
    time: UnixTime,
    /// The publisher's date on the newest feed so far.
    updated: Option<UnixSecond>,
    nameless: BTreeSet<u64>,
}

#[derive(Default, Serialize, Deserialize)]
struct Held {
    event: String,
    /// Of the message without its time. None: it may or may not have arrived.
    fingerprint: Option<u64>,
    sent: UnixTime,
    /// The latest that the service may have been told.
    end: Option<UnixSecond>,
    /// It went missing as a nameless entry came, so it may be that entry.
    is_in_doubt: bool,
}

fn content(incident: &proto::Incident) -> u64 {
    fingerprint(&proto::Incident { time: None, ..incident.clone() }.encode_to_vec())
}

impl Ledger {
    /// Whether this is an older copy than one that was read before, as a cache may serve.
    pub fn has_seen_newer(&self, feed: &Feed) -> bool {
        feed.updated.is_some() && feed.updated < self.updated
    }

    /// Whether an event that was sent is not in this feed.
    pub fn misses(&self, feed: &Feed) -> bool {
        self.held.values().any(|held| !feed.events.contains_key(&held.event))
    }

    /// The messages to send. Each is given again until it is [confirmed](Self::confirm), and a
    /// ledger that is saved before they are sent can clear them whenever its process ends.
    pub fn news(&mut self, feed: &Feed, now: UnixTime, refresh: Seconds) -> Vec<proto::Incident> {
        // An event's own date would not do: it stands still when only an occurrence is new, and
        // an event that comes back has to beat the message that cleared it.
        self.time = now.max(self.time + TICK);
        // A date in the future would make every later feed look old.
        self.updated =
            self.updated.max(feed.updated.filter(|&updated| updated as f64 <= now.get()));
        self.held.retain(|_, held| held.end.is_none_or(|end| end as f64 > now.get()));
        let mut news = self.changes(feed, refresh);
        let cleared = |id| proto::Incident { id, cleared: true, ..proto::Incident::default() };
        news.extend(self.departures(feed).into_iter().map(cleared));
        for incident in &mut news {
            incident.time = Some(timestamp(self.time));
        }
        news
    }

    pub fn confirm(&mut self, incident: &proto::Incident) {
        if incident.cleared {
            self.held.remove(&incident.id);
        } else if let Some(held) = self.held.get_mut(&incident.id) {
            held.fingerprint = Some(content(incident));
            held.sent = self.time;
            held.end = incident.end.map(|end| end.seconds);
        }
    }

    fn changes(&mut self, feed: &Feed, refresh: Seconds) -> Vec<proto::Incident> {
        let mut changes = Vec::new();
        for (id, event) in &feed.events {
            for incident in &event.incidents {
                let end = incident.end.map(|end| end.seconds);
                let held = self.held.entry(incident.id.clone());
                let held = held.or_insert_with(|| Held { end, ..Held::default() });
                held.event.clone_from(id);
                held.is_in_doubt = false;
                let is_due = end.is_none() && self.time - held.sent >= refresh;
                if is_due || held.fingerprint != Some(content(incident)) {
                    held.fingerprint = None;
                    held.end = held.end.zip(end).map(|(old, new)| old.max(new));
                    changes.push(incident.clone());
                }
            }
        }
        changes
    }

    fn departures(&mut self, feed: &Feed) -> Vec<String> {
        let has_new_nameless = feed.nameless.keys().any(|entry| !self.nameless.contains(entry));
        self.nameless = feed.nameless.keys().copied().collect();
        let mut departed = Vec::new();
        for (id, held) in &mut self.held {
            let has_left = match feed.events.get(&held.event) {
                Some(event) => {
                    event.fault.is_none() && event.incidents.iter().all(|other| other.id != *id)
                }
                None => {
                    held.is_in_doubt |= has_new_nameless;
                    feed.is_whole() && (feed.nameless.is_empty() || !held.is_in_doubt)
                }
            };
            if has_left {
                held.fingerprint = None;
                departed.push(id.clone());
            }
        }
        departed
    }
}
