//! What a recording as a whole tells of the fleet and of the service that ran it.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};

use crate::fleet::{Clock, Input};
use crate::model::{Refusal, Seconds, UnixTime};
use crate::service::{Event, recorded_input, recorded_output};
use crate::wire::recording::{self, Arrival, Direction, Entry, Recording, Succession, routes};
use crate::wire::{self, proto};

/// How far the service's clock may be from the broker's, as with a sender's.
const CLOCK_SKEW: Seconds = Seconds::new(300.0);

/// More than any fleet reaches. It leaves a rerun of a damaged file room to count on.
const MAX_REVISION: u64 = 1 << 31;

#[derive(Default)]
pub struct Facts {
    pub clock: Clock,
    /// The broker's time and the start time of the first plan.
    pub first_plan: Option<(UnixTime, UnixTime)>,
    pub orders: BTreeSet<String>,
    /// Each vehicle's id, under that id and under its driver's.
    vehicles: HashMap<String, String>,
    /// The end of each order's last window, from each time of the broker's on.
    window_ends: HashMap<String, Vec<(UnixTime, UnixTime)>>,
    /// The input sequences of the plans that amended another.
    amendments: HashSet<u64>,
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
        let (inputs, outputs): (Vec<_>, Vec<_>) =
            recording.entries.iter().partition(|entry| entry.direction == Direction::In);
        let first =
            outputs.iter().filter_map(|entry| facts.note_output(entry)).reduce(|first, _| first);
        let announced: HashSet<_> =
            facts.revisions.values().filter_map(recording::announced).collect();
        let mut plans = Succession::default();
        for entry in inputs {
            match entry.kind() {
                "plan" => facts.note_plan(entry, &mut plans, announced.contains(&entry.sequence)),
                "command" => facts.note_command(entry),
                _ => {}
            }
        }
        if let Some((decided, stored)) = first {
            facts.clock = facts.clock_behind(decided, stored);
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
        opening.map_or(0, |revision| revision.revision.saturating_sub(1).min(MAX_REVISION))
    }

    pub fn is_amendment(&self, sequence: u64) -> bool {
        self.amendments.contains(&sequence)
    }

    /// How late a service at `start` is, by the window that the order had at a time of the broker's.
    pub fn lateness(&self, order: &str, start: UnixTime, stored: UnixTime) -> Seconds {
        let ends = self.window_ends.get(order).into_iter().flatten();
        let end = ends.rev().find(|(since, _)| *since <= stored);
        end.map_or(Seconds::ZERO, |(_, end)| (start - *end).max(Seconds::ZERO))
    }

    fn note_window_end(&mut self, order: &str, end: UnixTime, entry: &Entry) {
        let ends = self.window_ends.entry(order.to_owned()).or_default();
        if ends.last().is_none_or(|last| last.1 != end) {
            ends.push((entry.time, end));
        }
    }

    fn note_plan(&mut self, entry: &Entry, plans: &mut Succession, is_announced: bool) {
        let plan = match recorded_input(entry, None) {
            Ok(Some(Input::Plan(plan))) => plan,
            Ok(_) => return,
            Err(fault) => return self.unreadable.push((Direction::In, entry.sequence, fault)),
        };
        self.first_plan.get_or_insert((entry.time, plan.start_time));
        let orders = || plan.orders.iter().filter(|order| !order.is_call());
        self.orders.extend(orders().map(|order| order.id.clone()));
        for vehicle in &plan.vehicles {
            self.note_vehicle(&vehicle.id, &vehicle.driver);
        }
        if self.refusals.contains_key(&entry.sequence) {
            return;
        }
        for order in orders() {
            self.note_window_end(&order.id, plan.unix_time(order.last_window().end), entry);
        }
        if plans.take(plan, is_announced) == Arrival::Amends {
            self.amendments.insert(entry.sequence);
        }
    }

    fn note_command(&mut self, entry: &Entry) {
        use proto::command::Kind;
        match entry.decode::<proto::Command>().ok().and_then(|command| command.kind) {
            Some(Kind::AddVehicle(proto::AddVehicle { vehicle: Some(vehicle), .. })) => {
                self.note_vehicle(&vehicle.id, &vehicle.driver);
            }
            Some(Kind::PutOrder(proto::PutOrder { order: Some(order), .. }))
                if !self.refusals.contains_key(&entry.sequence) =>
            {
                let end = order.windows.last().and_then(|window| window.end).map(wire::unix_time);
                self.note_window_end(&order.id, end.unwrap_or(UnixTime::new(f64::INFINITY)), entry);
            }
            _ => {}
        }
    }

    fn note_vehicle(&mut self, id: &str, driver: &str) {
        let names = [id, driver].into_iter().filter(|name| !name.is_empty());
        self.vehicles.extend(names.map(|name| (name.to_owned(), id.to_owned())));
    }

    /// For a revision, gives when it was decided and when it was stored.
    fn note_output(&mut self, entry: &Entry) -> Option<(UnixTime, UnixTime)> {
        match recorded_output(entry) {
            Event::Revision(revision) => {
                let decided = revision.time.map_or(entry.time, wire::unix_time);
                self.revisions.insert(revision.revision, *revision);
                return Some((decided, entry.time));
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
        None
    }

    /// The event clock begins at the plan's start, and the wall clock stays near the broker's.
    fn clock_behind(&self, decided: UnixTime, stored: UnixTime) -> Clock {
        let (received, start) = self.first_plan.unwrap_or((stored, UnixTime::new(f64::NAN)));
        let is_at_start = (decided - start).abs() < Seconds::new(1e-3);
        let is_live = (received - CLOCK_SKEW..=stored + CLOCK_SKEW).contains(&decided);
        if is_live && !is_at_start { Clock::Wall } else { Clock::Event }
    }
}

/// Whether it only hands out a plan's own routes.
pub fn is_opening(revision: &proto::Revision) -> bool {
    matches!(&revision.causes[..], [only] if only.kind() == proto::cause::Kind::Plan)
        && revision.summary.is_empty()
        && revision.transfers.is_empty()
        && revision.lateness_before == revision.lateness_after
        && revision.drivers.len() >= routes(revision).count()
}

/// Whether drivers would be asked to do the same, whatever times are predicted for it.
pub fn have_same_routes(one: &proto::Revision, other: &proto::Revision) -> bool {
    let same_stop = |(a, b): (&proto::Stop, &proto::Stop)| {
        (&a.order, &a.quantity, &a.collect, a.path) == (&b.order, &b.quantity, &b.collect, b.path)
            && (&a.source, &a.orders) == (&b.source, &b.orders)
    };
    routes(one).count() == routes(other).count()
        && routes(one).zip(routes(other)).all(|((van, a), (other_van, b))| {
            (van, a.end_path, a.stops.len()) == (other_van, b.end_path, b.stops.len())
                && a.stops.iter().zip(&b.stops).all(same_stop)
        })
}

/// Whether both tell the same drivers and move the same goods. If they move none, their routes decide.
pub fn make_same_change(one: &proto::Revision, other: &proto::Revision) -> bool {
    (&one.drivers, &one.transfers) == (&other.drivers, &other.transfers)
        && (!one.transfers.is_empty() || have_same_routes(one, other))
}
