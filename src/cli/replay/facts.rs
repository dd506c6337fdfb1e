//! What a recording as a whole tells of the fleet and of the service that ran it.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use crate::fleet::{Clock, Input};
use crate::model::{Refusal, Seconds, UnixTime};
use crate::service::{Event, recorded_input, recorded_output};
use crate::wire::recording::{Direction, Entry, Recording};
use crate::wire::{self, proto};

/// How far the service's clock may be from the broker's, as with a sender's.
const CLOCK_SKEW: Seconds = Seconds::new(300.0);

#[derive(Default)]
pub struct Facts {
    pub clock: Clock,
    /// The broker's time and the start time of the first plan.
    pub first_plan: Option<(UnixTime, UnixTime)>,
    pub orders: BTreeSet<String>,
    /// Each vehicle's id, under that id and under its driver's.
    vehicles: HashMap<String, String>,
    pub revisions: BTreeMap<u64, proto::Revision>,
    /// By input sequence.
    pub refusals: HashMap<u64, proto::Refusal>,
    /// Whether the service had a road engine.
    pub had_roads: bool,
    /// The plans and decisions that the service could read and this version cannot.
    pub unreadable: Vec<(Direction, u64, Refusal)>,
}

impl Facts {
    pub fn of(recording: &Recording) -> Self {
        let mut facts = Self::default();
        for entry in &recording.entries {
            match (entry.direction, entry.kind()) {
                (Direction::In, "plan") => facts.note_plan(entry),
                (Direction::In, "command") => facts.note_command(entry),
                (Direction::Out, _) => facts.note_output(entry),
                _ => {}
            }
        }
        let Self { unreadable, refusals, .. } = &mut facts;
        unreadable.retain(|(way, sequence, _)| {
            *way == Direction::Out || !refusals.contains_key(sequence)
        });
        facts
    }

    pub fn vehicle(&self, name: &str) -> Option<&str> {
        self.vehicles.get(name).map(String::as_str)
    }

    /// The number of the last revision before the recording, which a rerun counts on from.
    pub fn earlier_revisions(&self) -> u64 {
        let opening = self.revisions.values().find(|revision| is_opening(revision));
        opening.map_or(0, |revision| revision.revision.saturating_sub(1))
    }

    fn note_plan(&mut self, entry: &Entry) {
        let plan = match recorded_input(entry, None) {
            Ok(Some(Input::Plan(plan))) => plan,
            Ok(_) => return,
            Err(fault) => return self.unreadable.push((Direction::In, entry.sequence, fault)),
        };
        self.first_plan.get_or_insert((entry.time, plan.start_time));
        self.orders.extend(plan.orders.iter().map(|order| order.id.clone()));
        for vehicle in &plan.vehicles {
            self.note_vehicle(&vehicle.id, &vehicle.driver);
        }
    }

    fn note_command(&mut self, entry: &Entry) {
        let command = entry.body().and_then(|(bytes, encoding)| wire::decode(&bytes, encoding));
        if let Ok((proto::Command { kind: Some(proto::command::Kind::AddVehicle(add)), .. }, _)) =
            command
            && let Some(vehicle) = add.vehicle
        {
            self.note_vehicle(&vehicle.id, &vehicle.driver);
        }
    }

    fn note_vehicle(&mut self, id: &str, driver: &str) {
        let names = [id, driver].into_iter().filter(|name| !name.is_empty());
        self.vehicles.extend(names.map(|name| (name.to_owned(), id.to_owned())));
    }

    fn note_output(&mut self, entry: &Entry) {
        match recorded_output(entry) {
            Event::Revision(revision) => {
                if self.revisions.is_empty() {
                    self.clock = self.clock_behind(&revision, entry.time);
                }
                self.revisions.insert(revision.revision, *revision);
            }
            Event::Rejection(rejection) => {
                let refusal = rejection.refusal.unwrap_or_default();
                self.refusals.insert(rejection.input_sequence, refusal);
            }
            Event::Route(route) => {
                self.had_roads |= route.stops.iter().any(|stop| !stop.polyline.is_empty());
            }
            Event::Unreadable(fault) if matches!(entry.kind(), "revision" | "alert") => {
                self.unreadable.push((Direction::Out, entry.sequence, fault));
            }
            _ => {}
        }
    }

    /// The event clock begins at the plan's start, and the wall clock stays near the broker's.
    fn clock_behind(&self, first: &proto::Revision, stored: UnixTime) -> Clock {
        let decided = first.time.map_or(stored, wire::unix_time);
        let (received, start) = self.first_plan.unwrap_or((stored, UnixTime::new(f64::NAN)));
        let is_at_start = (decided - start).abs() < Seconds::new(1e-3);
        let is_live = (received - CLOCK_SKEW..=stored + CLOCK_SKEW).contains(&decided);
        if is_live && !is_at_start { Clock::Wall } else { Clock::Event }
    }
}

/// Whether it only hands out a plan's own routes.
pub fn is_opening(revision: &proto::Revision) -> bool {
    matches!(&revision.causes[..], [only] if only.kind() == proto::cause::Kind::Plan)
        && revision.transfers.is_empty()
        && revision.lateness_before == revision.lateness_after
        && revision.drivers.len() >= routes(revision).count()
}

pub fn routes(revision: &proto::Revision) -> impl Iterator<Item = (&str, &proto::Route)> {
    let routes = revision.recovery.iter().flat_map(|recovery| &recovery.routes);
    routes.filter_map(|each| Some((each.vehicle.as_str(), each.route.as_ref()?)))
}

/// Whether drivers would be asked to do the same, whatever times are predicted for it.
pub fn have_same_routes(one: &proto::Revision, other: &proto::Revision) -> bool {
    let same_stop = |(a, b): (&proto::Stop, &proto::Stop)| {
        (&a.order, &a.quantity, a.path) == (&b.order, &b.quantity, b.path)
    };
    routes(one).count() == routes(other).count()
        && routes(one).zip(routes(other)).all(|((van, a), (other_van, b))| {
            (van, a.end_path, a.stops.len()) == (other_van, b.end_path, b.stops.len())
                && a.stops.iter().zip(&b.stops).all(same_stop)
        })
}
