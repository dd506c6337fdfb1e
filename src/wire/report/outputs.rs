//! What the service published in one day, boiled down as it comes.

use std::collections::{HashMap, HashSet};
use std::ops::Range;

use prost::Message;

use super::accuracy::Predictions;
use super::figures::{CauseRow, RevisionRow, Time};
use super::goods::{self, Goods};
use crate::model::UnixTime;
use crate::wire::proto::{self, alert, order_eta::State};
use crate::wire::recording::{self, Entry};
use crate::wire::unix_time;

#[derive(Default)]
pub struct Outputs {
    wanted: Option<String>,
    refused: HashSet<u64>,
    /// The input sequence of each plan that began a day.
    openings: Vec<u64>,
    day: Day,
    /// A later day has begun, which is not the one that is wanted.
    is_past: bool,
    unreadable: usize,
}

#[derive(Default)]
pub struct Day {
    /// None: its first revision is not among the entries.
    pub inputs: Option<Range<u64>>,
    plan: String,
    pub time: Option<UnixTime>,
    pub closed: Option<UnixTime>,
    pub revisions: Vec<RevisionRow>,
    /// By vehicle.
    pub route_changes: HashMap<String, usize>,
    pub orders: HashMap<String, Trail>,
    pub has_etas: bool,
}

/// All that was published of one order. `heard` is the broker's time wherever it occurs.
#[derive(Default)]
pub struct Trail {
    /// One for each van that has had a stop for it.
    pub stops: Vec<Stop>,
    /// Those of its last ETA.
    pub visits: Vec<SeenVisit>,
    /// That of its last ETA, with when it first had it, by the fleet's clock and the broker's.
    pub state: (State, UnixTime, UnixTime),
    pub predictions: Predictions,
    /// Why it has no van.
    pub unserved: Option<String>,
}

pub struct Stop {
    pub vehicle: String,
    /// In the plan's first revision.
    pub planned: Option<(UnixTime, Goods)>,
    /// What it was to deliver from each revision on, with that one's number and time. Never empty.
    sizes: Vec<(u64, UnixTime, Goods)>,
    /// As last predicted.
    pub start: UnixTime,
    /// Of the last revision that listed it.
    pub heard: UnixTime,
    /// The time of the first that did not.
    pub ended: Option<UnixTime>,
    /// It was taken off. A stop that ends otherwise has been made.
    pub is_moved: bool,
}

pub struct SeenVisit {
    pub start: UnixTime,
    pub goods: Goods,
    pub is_confirmed: bool,
    pub heard: UnixTime,
}

impl Stop {
    pub fn goods(&self) -> &Goods {
        &self.sizes[self.sizes.len() - 1].2
    }

    /// As a driver saw it in this revision, or with 0 at this time.
    pub fn goods_as_seen(&self, revision: u64, time: UnixTime) -> &Goods {
        let was_out =
            |it: &&(u64, UnixTime, _)| if revision > 0 { it.0 <= revision } else { it.1 <= time };
        &self.sizes.iter().rfind(was_out).unwrap_or(&self.sizes[0]).2
    }

    pub fn stood_at(&self, time: UnixTime) -> bool {
        self.sizes[0].1 <= time && self.ended.is_none_or(|end| time <= end)
    }
}

impl Outputs {
    pub fn new(wanted: Option<String>) -> Self {
        Self { wanted, ..Self::default() }
    }

    pub fn day(&self) -> &Day {
        &self.day
    }

    pub fn has_refused(&self, sequence: u64) -> bool {
        self.refused.contains(&sequence)
    }

    pub fn days(&self) -> usize {
        self.openings.len()
    }

    pub fn unreadable(&self) -> usize {
        self.unreadable
    }

    /// Gives about how many bytes it has kept.
    pub fn take(&mut self, entry: &Entry) -> usize {
        let kept = match entry.kind() {
            "rejected" => entry.decode().map(|rejection: proto::Rejection| {
                self.refused.insert(rejection.input_sequence);
                size_of::<u64>()
            }),
            "revision" => entry.decode().map(|revision| self.take_revision(&revision, entry.time)),
            "eta" => entry.decode().map(|eta: proto::OrderEta| {
                self.day_of(&eta.plan).map_or(0, |day| day.take_eta(eta, entry.time))
            }),
            "alert" => entry.decode().map(|alert: proto::Alert| {
                self.day_of(&alert.plan).map_or(0, |day| day.take_alert(alert))
            }),
            _ => Ok(0),
        };
        self.unreadable += usize::from(kept.is_err());
        kept.unwrap_or(0)
    }

    fn is_wanted(&self, plan: &str) -> bool {
        self.wanted.as_deref().is_none_or(|id| id == plan)
    }

    fn day_of(&mut self, plan: &str) -> Option<&mut Day> {
        let is_its =
            if self.day.inputs.is_some() { self.day.plan == plan } else { self.is_wanted(plan) };
        (is_its && !self.is_past).then_some(&mut self.day)
    }

    fn take_revision(&mut self, revision: &proto::Revision, heard: UnixTime) -> usize {
        let opening = recording::announced(revision).filter(|it| self.openings.last() != Some(it));
        if let Some(sequence) = opening {
            self.openings.push(sequence);
            self.is_past = !self.is_wanted(&revision.plan);
            if !self.is_past {
                let (inputs, plan) = (Some(sequence..u64::MAX), revision.plan.clone());
                self.day = Day { inputs, plan, ..Day::default() };
            } else if let Some(inputs) = &mut self.day.inputs {
                inputs.end = inputs.end.min(sequence);
            }
        }
        let day = self.day_of(&revision.plan);
        day.map_or(0, |day| day.take_revision(revision, opening.is_some(), heard))
    }
}

impl Day {
    fn advance(&mut self, time: Option<prost_types::Timestamp>) -> UnixTime {
        let time = time.map(unix_time).or(self.time).unwrap_or_default();
        self.time = Some(self.time.map_or(time, |latest| latest.max(time)));
        time
    }

    fn take_revision(
        &mut self,
        revision: &proto::Revision,
        is_first: bool,
        heard: UnixTime,
    ) -> usize {
        let (time, mut bytes) = (self.advance(revision.time), 0);
        if recording::is_closing(revision) {
            self.closed = Some(time);
            return 0;
        }
        if !is_first {
            self.revisions.push(row(revision, time));
            bytes += revision.summary.len() + size_of::<RevisionRow>();
            bytes += revision.causes.iter().map(Message::encoded_len).sum::<usize>();
            for replaced in &revision.replaced {
                *self.route_changes.entry(replaced.vehicle.clone()).or_default() += 1;
            }
        }
        let moved: HashSet<_> =
            revision.transfers.iter().map(|it| (&it.order, &it.from_vehicle)).collect();
        for (order, trail) in &mut self.orders {
            trail.unserved = None;
            for stop in trail.stops.iter_mut().filter(|stop| stop.ended.is_none()) {
                (stop.ended, stop.is_moved) = (Some(time), moved.contains(&(order, &stop.vehicle)));
            }
        }
        for (vehicle, route) in recording::routes(revision) {
            for listed in route.stops.iter().filter(|stop| stop.source.is_empty()) {
                let trail = self.orders.entry(listed.order.clone()).or_default();
                bytes += trail.list(vehicle, listed, (revision.revision, time, heard), is_first);
            }
        }
        for left in revision.recovery.iter().flat_map(|recovery| &recovery.unserved) {
            self.orders.entry(left.order.clone()).or_default().unserved =
                Some(left.message.clone());
        }
        bytes
    }

    fn take_alert(&mut self, alert: proto::Alert) -> usize {
        self.advance(alert.time);
        let Some(alert::Kind::Unserved(left)) = alert.kind else { return 0 };
        let bytes = left.encoded_len();
        self.orders.entry(left.order).or_default().unserved = Some(left.message);
        bytes
    }

    fn take_eta(&mut self, eta: proto::OrderEta, heard: UnixTime) -> usize {
        let (time, is_new) = (self.advance(eta.time), !self.orders.contains_key(&eta.order));
        self.has_etas = true;
        let trail = self.orders.entry(eta.order.clone()).or_default();
        if trail.state.0 != eta.state() {
            trail.state = (eta.state(), time, heard);
        }
        // The last word at a plan's end lists no visits.
        if self.closed.is_none() {
            trail.retime(&eta.parts);
            trail.predictions.note(&eta, time);
            trail.see(&eta.visits, heard);
        }
        if is_new { size_of::<Trail>() + eta.encoded_len() } else { 0 }
    }
}

impl Trail {
    /// Gives about how many bytes it has kept.
    fn list(
        &mut self,
        vehicle: &str,
        listed: &proto::Stop,
        (revision, time, heard): (u64, UnixTime, UnixTime),
        is_first: bool,
    ) -> usize {
        let start = listed.start_time.map_or(time, unix_time);
        let goods = &goods::with_collected(&listed.quantity, &listed.collect);
        let Some(stop) = self.stops.iter_mut().find(|stop| stop.vehicle == vehicle) else {
            self.stops.push(Stop {
                vehicle: vehicle.to_owned(),
                planned: is_first.then(|| (start, goods.clone())),
                sizes: vec![(revision, time, goods.clone())],
                start,
                heard,
                ended: None,
                is_moved: false,
            });
            return size_of::<Stop>() + listed.encoded_len();
        };
        (stop.start, stop.heard, stop.ended, stop.is_moved) = (start, heard, None, false);
        if stop.goods() == goods {
            return 0;
        }
        stop.sizes.push((revision, time, goods.clone()));
        listed.encoded_len()
    }

    /// An ETA names no van, so each of its parts goes to the stop that is most like it.
    fn retime(&mut self, parts: &[proto::EtaPart]) {
        let mut open: Vec<_> = self.stops.iter_mut().filter(|stop| stop.ended.is_none()).collect();
        for part in parts {
            let Some(start) = part.predicted_start.map(unix_time) else { continue };
            let distance = |at: &usize| {
                (*open[*at].goods() != part.quantity, (open[*at].start - start).abs().get() as u64)
            };
            if let Some(nearest) = (0..open.len()).min_by_key(distance) {
                open.swap_remove(nearest).start = start;
            }
        }
    }

    fn see(&mut self, visits: &[proto::Visit], heard: UnixTime) {
        let seen = visits.iter().enumerate().filter_map(|(place, visit)| {
            Some(SeenVisit {
                start: unix_time(visit.start_time?),
                goods: goods::with_collected(&visit.quantity, &visit.collected),
                is_confirmed: visit.confirmed,
                heard: self.visits.get(place).map_or(heard, |known| known.heard),
            })
        });
        self.visits = seen.collect();
    }
}

fn row(revision: &proto::Revision, time: UnixTime) -> RevisionRow {
    let cause = |cause: &proto::Cause| CauseRow {
        kind: cause.kind().as_str_name().trim_start_matches("KIND_").to_lowercase(),
        message: cause.message.clone(),
    };
    RevisionRow {
        revision: revision.revision,
        time: Time(time),
        summary: revision.summary.clone(),
        causes: revision.causes.iter().map(cause).collect(),
        drivers: revision.drivers.len(),
        transfers: revision.transfers.len(),
    }
}
