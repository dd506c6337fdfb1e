//! A day as a list of things that happened.

use std::collections::BTreeSet;

use serde_json::Value;

use super::facts::Facts;
use super::words;
use crate::cli::render;
use crate::cli::times::Times;
use crate::fleet::{Clock, Input};
use crate::model::UnixTime;
use crate::service::{Event, recorded_input, recorded_output};
use crate::wire::recording::{self, Direction, Entry};
use crate::wire::{self, proto};

/// One input or output of a recording, in words.
pub struct Item<'a> {
    pub entry: &'a Entry,
    /// By the fleet's clock.
    pub time: UnixTime,
    /// A heading and its details, as their authors wrote them.
    pub lines: Vec<String>,
    /// None: it is an input.
    pub event: Option<Event>,
    pub names: Names,
}

/// What a message speaks of.
#[derive(Default, PartialEq)]
pub struct Names {
    pub orders: BTreeSet<String>,
    pub vehicles: BTreeSet<String>,
    /// An input's own id.
    pub id: String,
}

impl Item<'_> {
    pub fn revision(&self) -> Option<&proto::Revision> {
        if let Some(Event::Revision(revision)) = &self.event { Some(revision) } else { None }
    }

    /// Messages to one driver or customer repeat what a revision says, and would swamp a day.
    pub fn is_personal(&self) -> bool {
        self.event.is_some() && self.entry.subject.contains('.')
    }
}

/// Leaves out fixes, and the incidents that were over before the first plan.
pub fn items<'a>(entries: &'a [Entry], facts: &Facts, times: &Times) -> Vec<Item<'a>> {
    let mut items: Vec<Item> = Vec::new();
    for entry in entries.iter().filter(|entry| !is_fix(entry)) {
        let item = match entry.direction {
            Direction::In => input(entry, facts, times),
            Direction::Out => Some(output(entry, items.last(), facts, times)),
        };
        items.extend(item);
    }
    items
}

pub fn is_fix(entry: &Entry) -> bool {
    entry.direction == Direction::In && matches!(entry.kind(), "gps" | "owntracks")
}

/// As JSON, so that a kind of message which is new needs no code here. Null: there is none.
pub fn message(entry: &Entry) -> Value {
    // A plan may be hundreds of megabytes of matrix.
    let message = entry.message.as_ref().filter(|_| entry.kind() != "plan");
    message.and_then(|message| serde_json::from_str(message.get()).ok()).unwrap_or_default()
}

fn input<'a>(entry: &'a Entry, facts: &Facts, times: &Times) -> Option<Item<'a>> {
    let (message, mut names) = (message(entry), Names::default());
    names.collect(&message, facts);
    names.id = message["id"].as_str().unwrap_or_default().to_owned();
    let (own_time, line) = match recorded_input(entry, None) {
        // It has no time of its own, and its plan's start is long past.
        Ok(Some(Input::Plan(plan))) if facts.is_amendment(entry.sequence) => {
            (None, words::amendment(&plan))
        }
        Ok(Some(Input::Plan(plan))) => (Some(plan.start_time), words::plan(&plan)),
        Ok(Some(Input::Incident(incident) | Input::SharedIncident(incident))) => {
            let long_ago = Some(UnixTime::new(f64::MIN));
            let end = incident.obstruction.map_or(long_ago, |obstruction| obstruction.end);
            if facts.first_plan.is_some_and(|(received, start)| {
                entry.time < received && end.is_some_and(|end| end <= start)
            }) {
                return None;
            }
            (Some(incident.time), words::incident(&message, times))
        }
        Ok(Some(Input::Report { sender, report })) => {
            names.add_vehicle(&sender, facts);
            (
                Some(report.time),
                format!("report from {sender}: {}", words::report(entry, &message, times)),
            )
        }
        Ok(Some(Input::Command(command))) => (
            Some(command.time),
            format!("command {}: {}", command.id, words::command(entry, &message, times)),
        ),
        _ => (None, format!("input {} on {}, which is not valid", entry.sequence, entry.subject)),
    };
    let time = if facts.clock == Clock::Wall {
        entry.time
    } else {
        own_time.unwrap_or(UnixTime::new(f64::NAN))
    };
    Some(Item { entry, time, lines: vec![line], event: None, names })
}

fn output<'a>(entry: &'a Entry, previous: Option<&Item>, facts: &Facts, times: &Times) -> Item<'a> {
    let (event, mut names) = (recorded_output(entry), Names::default());
    let (mut own_time, mut lines) = render::describe(&entry.subject, &event, times);
    match &event {
        Event::Revision(revision) => names.collect_changed(revision, facts),
        Event::Unreadable(_) if entry.message.is_some() => {
            let message = message(entry);
            let told = message.get("message").unwrap_or(&message);
            lines = vec![format!("{}: {}", entry.subject, words::fields(told, times))];
            own_time = message["time"].as_str().and_then(|time| time.parse().ok());
            names.collect(&message, facts);
        }
        _ => names.collect(&message(entry), facts),
    }
    let time = own_time.map(wire::unix_time).unwrap_or(match facts.clock {
        Clock::Wall => entry.time,
        Clock::Event => previous.map_or(UnixTime::new(f64::NAN), |previous| previous.time),
    });
    Item { entry, time, lines, event: Some(event), names }
}

impl Names {
    fn collect(&mut self, message: &Value, facts: &Facts) {
        for item in message.as_array().into_iter().flatten() {
            self.collect(item, facts);
        }
        for (key, value) in message.as_object().into_iter().flatten() {
            match (key.as_str(), value.as_str().or(value["id"].as_str())) {
                ("order", Some(id)) => drop(self.orders.insert(id.to_owned())),
                // The packed orders of a loading.
                ("orders", None) if value[0].is_string() => {
                    let ids = value.as_array().into_iter().flatten().filter_map(Value::as_str);
                    self.orders.extend(ids.map(str::to_owned));
                }
                ("vehicle" | "driver" | "fromVehicle" | "toVehicle", Some(id)) => {
                    self.add_vehicle(id, facts);
                }
                _ => self.collect(value, facts),
            }
        }
    }

    /// A revision lists every route, but concerns only those that it changes.
    fn collect_changed(&mut self, revision: &proto::Revision, facts: &Facts) {
        let causes = revision.causes.iter().map(|cause| &cause.vehicle);
        let movers = revision.transfers.iter().flat_map(|it| [&it.from_vehicle, &it.to_vehicle]);
        for name in &revision.drivers {
            self.add_vehicle(name, facts);
        }
        let changed = recording::routes(revision).filter(|(van, _)| self.vehicles.contains(*van));
        let stops = changed
            .flat_map(|(_, route)| &route.stops)
            .filter(|stop| stop.source.is_empty())
            .map(|stop| &stop.order);
        let unserved = revision.recovery.iter().flat_map(|it| &it.unserved).map(|it| &it.order);
        let moved = revision.transfers.iter().map(|moved| &moved.order);
        self.orders.extend(stops.chain(unserved).chain(moved).cloned());
        for name in causes.chain(movers) {
            self.add_vehicle(name, facts);
        }
    }

    fn add_vehicle(&mut self, name: &str, facts: &Facts) {
        if !name.is_empty() {
            self.vehicles.insert(facts.vehicle(name).unwrap_or(name).to_owned());
        }
    }
}
