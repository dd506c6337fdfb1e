//! One entry of a feed, and the incidents that it gives: one for each place and occurrence.

use std::collections::BTreeSet;

use super::times::Span;
use super::{Fault, Options, UnixSecond};
use crate::model::{Effect, Shape, UnixTime};
use crate::wire::proto::{self, incident};
use crate::wire::{read_incident, timestamp};

/// Leaves room for the suffixes, and for a prefix of 64 bytes, within an id's 256.
const MAX_STEM_BYTES: usize = 128;
/// Enough for a driver's screen, and well within a description's limit.
const MAX_DESCRIPTION_BYTES: usize = 2_000;
/// A tenth of what a fleet holds.
const MAX_INCIDENTS_PER_EVENT: usize = 1_000;

/// What was not held, or was held only roughly.
pub type Notes = BTreeSet<String>;

/// Why an event that can be read gives no incident.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, thiserror::Error)]
pub enum Omission {
    #[error("a detour")]
    Detour,
    #[error("archived, cancelled or completed")]
    Withdrawn,
    #[error("no effect on a van's speed")]
    Harmless,
    #[error("over (for an old file, give --now)")]
    Over,
    #[error("not within --horizon")]
    Later,
}

pub enum Reading {
    Omitted(Omission),
    Obstruction { places: Vec<(Shape, Effect)>, spans: Vec<Span>, description: String },
}

pub struct Event {
    /// They have no `time` yet.
    pub incidents: Vec<proto::Incident>,
    pub omission: Option<Omission>,
    pub fault: Option<Fault>,
    pub notes: Notes,
}

impl Event {
    pub(super) fn new(
        id: &str,
        reading: Result<Reading, Fault>,
        mut notes: Notes,
        options: &Options,
    ) -> Self {
        let (incidents, omission, fault) =
            match reading.and_then(|reading| expand(id, reading, &mut notes, options)) {
                Ok(Ok(incidents)) => (incidents, None, None),
                Ok(Err(omission)) => (Vec::new(), Some(omission), None),
                Err(fault) => (Vec::new(), None, Some(fault)),
            };
        if incidents.is_empty() && omission != Some(Omission::Harmless) {
            notes.clear();
        }
        Self { incidents, omission, fault, notes }
    }

    pub(super) fn points(&self) -> usize {
        let points = |incident: &proto::Incident| match &incident.place {
            Some(incident::Place::Road(road)) => road.points.len(),
            _ => 0,
        };
        self.incidents.iter().map(points).sum()
    }
}

fn expand(
    id: &str,
    reading: Reading,
    notes: &mut Notes,
    options: &Options,
) -> Result<Result<Vec<proto::Incident>, Omission>, Fault> {
    let (places, mut spans, mut description) = match reading {
        Reading::Omitted(omission) => return Ok(Err(omission)),
        Reading::Obstruction { places, .. } if places.is_empty() => {
            return Ok(Err(Omission::Harmless));
        }
        Reading::Obstruction { places, spans, description } => (places, spans, description),
    };
    spans.retain(|span| span.end.is_none_or(|end| end > options.now));
    let omission = if spans.is_empty() { Omission::Over } else { Omission::Later };
    spans.retain(|span| span.start.is_none_or(|start| start <= options.until));
    // Of those that begin together, the longest stays.
    spans.sort_by_key(|span| (span.start, std::cmp::Reverse(span.end.unwrap_or(UnixSecond::MAX))));
    spans.dedup_by_key(|span| span.start);
    match spans.len() * places.len() {
        0 => return Ok(Err(omission)),
        1..=MAX_INCIDENTS_PER_EVENT => {}
        count => {
            return Err(format!(
                "it gives {count} incidents, over {MAX_INCIDENTS_PER_EVENT}; shorten --horizon, or simplify it"
            ));
        }
    }
    if description.len() > MAX_DESCRIPTION_BYTES {
        notes.insert(format!("the description is cut to {MAX_DESCRIPTION_BYTES} bytes"));
        description.truncate(description.floor_char_boundary(MAX_DESCRIPTION_BYTES));
    }
    let (stem, mut incidents) = (stem(id, options), Vec::new());
    for span in &spans {
        for (index, (shape, effect)) in places.iter().enumerate() {
            let part = if index == 0 { String::new() } else { format!("#{}", index + 1) };
            let incident = proto::Incident {
                id: format!("{stem}{part}{}", span.suffix()),
                place: Some(shape.into()),
                effect: Some((*effect).into()),
                start: span.start.map(|start| timestamp(UnixTime::new(start as f64))),
                end: span.end.map(|end| timestamp(UnixTime::new(end as f64))),
                description: description.clone(),
                ..proto::Incident::default()
            };
            let time = Some(timestamp(UnixTime::new(options.now as f64)));
            read_incident(proto::Incident { time, ..incident.clone() })
                .map_err(|refusal| refusal.message.replace('\n', ". "))?;
            incidents.push(incident);
        }
    }
    Ok(Ok(incidents))
}

fn stem(id: &str, options: &Options) -> String {
    let prefix = &options.id_prefix;
    if id.len() <= MAX_STEM_BYTES {
        return format!("{prefix}{id}");
    }
    let head = &id[..id.floor_char_boundary(MAX_STEM_BYTES)];
    format!("{prefix}{head}~{:016x}", fingerprint(id.as_bytes()))
}

/// FNV-1a. It goes into ids and state files, and the standard library's hash may change.
pub fn fingerprint(bytes: &[u8]) -> u64 {
    let mix = |hash: u64, &byte: &u8| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
    bytes.iter().fold(0xcbf2_9ce4_8422_2325, mix)
}
