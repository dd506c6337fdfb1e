//! Gathers a table's rows into orders and vans.

use std::collections::{BTreeMap, HashMap};

use super::rows::Row;
use crate::model::{LatLng, UnixTime};
use crate::wire::faults::Quoted;
use crate::wire::plans::PlanSettings;
use crate::wire::plans::draft::{LocationIds, Units, add_units};
use crate::wire::plans::report::Report;
use crate::wire::{duration, proto, timestamp};

pub struct Builder<'a> {
    plan: proto::Plan,
    ids: LocationIds,
    /// The location ids of depots, by name.
    depots: HashMap<String, String>,
    /// False after a fault, which may be why a depot or its time is missing.
    has_all_rows: bool,
    settings: &'a PlanSettings,
    report: &'a mut Report,
}

impl<'a> Builder<'a> {
    pub fn new(settings: &'a PlanSettings, report: &'a mut Report) -> Self {
        let has_all_rows = report.sound().is_some();
        Self {
            plan: proto::Plan::default(),
            ids: LocationIds::default(),
            depots: HashMap::new(),
            has_all_rows,
            settings,
            report,
        }
    }

    pub fn finish(self) -> proto::Plan {
        self.plan
    }

    fn location(&mut self, name: &str, at: LatLng, label: &str) -> String {
        let (id, position, label) = (self.ids.next(name), Some(at.into()), label.to_owned());
        self.plan.locations.push(proto::Location { id: id.clone(), position, label });
        id
    }

    fn depot(&mut self, name: String, at: LatLng, label: &str) -> String {
        let id = self.depots.get(&name).cloned().unwrap_or_else(|| self.location(&name, at, label));
        self.depots.insert(name, id.clone());
        id
    }

    /// Rows with one order id are parts of one order: its products, or the shares of several vans.
    pub fn add_orders(&mut self, stops: &[&Row]) {
        let mut parts: BTreeMap<&str, Vec<&Row>> = BTreeMap::new();
        for row in stops {
            parts.entry(&row.order).or_default().push(row);
            if row.van.is_empty() {
                self.report.note_at(
                    format_args!("line {}", row.line),
                    "with no van, the order is on no route",
                );
            }
        }
        for (id, rows) in parts {
            let (first, mut demand) = (rows[0], Units::new());
            for row in &rows[1..] {
                let place = format!("line {}", row.line);
                self.report
                    .note_at(&place, "its units are added to an earlier row of the same order");
                let terms = |row: &Row| (row.position, row.window, row.service, row.importance);
                if terms(row) != terms(first) {
                    let problem = format_args!(
                        "order {} has another place or other terms on line {}",
                        Quoted(id),
                        first.line
                    );
                    self.report.fault(
                        place,
                        problem,
                        "make the rows agree, or give each its own order id",
                    );
                }
            }
            for (product, &count) in rows.iter().flat_map(|row| &row.units) {
                add_units(&mut demand, product, count);
            }
            let [start, end] = first.window.map(|time| time.map(timestamp));
            let location = self.location(id, first.position, &first.label);
            self.plan.orders.push(proto::Order {
                id: id.to_owned(),
                location,
                demand,
                windows: Vec::from_iter(start.or(end).map(|_| proto::Window { start, end })),
                service_time: first.service.map(duration),
                importance: first.importance,
                ..Default::default()
            });
        }
    }

    /// It leaves from its first depot row and returns to its last. Units there are its load.
    pub fn add_van(&mut self, id: &str, rows: &[&Row], shared: &[&Row], start: Option<UnixTime>) {
        let (own, stops): (Vec<&Row>, Vec<&Row>) = rows.iter().partition(|row| row.is_depot);
        let depots = if own.is_empty() { shared } else { &own };
        let (first, last, owner) = (depots.first(), depots.last(), format!("van {id}"));
        if let [_, between, _, ..] = depots {
            self.report.note_at(
                format_args!("line {}", between.line),
                "depot rows between the first and the last are left out, as vans do not reload",
            );
        }
        let name = if own.is_empty() { "depot".to_owned() } else { format!("depot of {id}") };
        let end_name = if depots.len() > 1 { format!("last {name}") } else { name.clone() };
        let [start_location, end_location] =
            [(name, first), (end_name, last)].map(|(name, row)| match self.settings.depot {
                Some(position) if own.is_empty() => {
                    Some(self.depot("depot".to_owned(), position, "Depot"))
                }
                _ => row.map(|row| self.depot(name, row.position, &row.label)),
            });
        let ready = start.or(first.and_then(|row| row.window[0]));
        if start_location.is_none() && self.has_all_rows {
            self.report.fault(
                &owner,
                "has no depot",
                "add a row whose order is \"depot\", or --depot LAT,LON",
            );
        }
        if ready.is_none() && self.has_all_rows {
            self.report.fault(
                &owner,
                "has no time to leave",
                "give the depot's row a window, or add --start 8:00",
            );
        }
        let mut drivers = rows.iter().map(|row| &row.driver).filter(|name| !name.is_empty());
        let driver = drivers.next().cloned().unwrap_or_default();
        if drivers.any(|other| *other != driver) {
            self.report.note_at(Quoted(&owner), "drivers after the first are left out");
        }
        let route = self.route(stops);
        self.plan.vehicles.push(proto::Vehicle {
            id: id.to_owned(),
            driver,
            start_location: start_location.unwrap_or_default(),
            end_location: end_location.unwrap_or_default(),
            ready_time: ready.map(timestamp),
            latest_end: last.and_then(|row| row.window[1]).map(timestamp),
            load: first.map(|row| row.units.clone()).unwrap_or_default(),
            route,
            ..Default::default()
        });
    }

    fn route(&mut self, mut rows: Vec<&Row>) -> Option<proto::Route> {
        let rank = |row: &Row| row.sequence.unwrap_or(f64::INFINITY);
        rows.sort_by(|a, b| rank(a).total_cmp(&rank(b)));
        let is_numbered = rows.first()?.sequence.is_some();
        for pair in rows.windows(2).filter(|pair| is_numbered && pair[0].order != pair[1].order) {
            if pair[1].sequence.is_none() || pair[0].sequence == pair[1].sequence {
                self.report.note_at(
                    format_args!("line {}", pair[1].line),
                    "its sequence is missing or repeated, so it comes after those that have theirs",
                );
            }
        }
        let (mut route, mut places) = (proto::Route::default(), HashMap::new());
        for row in rows {
            let place = *places.entry(&row.order).or_insert_with(|| {
                route.stops.push(proto::Stop { order: row.order.clone(), ..Default::default() });
                route.stops.len() - 1
            });
            for (product, &count) in &row.units {
                add_units(&mut route.stops[place].quantity, product, count);
            }
        }
        Some(route)
    }
}
