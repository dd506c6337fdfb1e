//! Gathers a table's rows into orders, vans and the sources at which those load.

use std::collections::{BTreeMap, HashMap};

use super::goods::Goods;
use super::rows::Row;
use crate::model::{LatLng, UnixTime};
use crate::wire::faults::Quoted;
use crate::wire::plans::draft::{LocationIds, add_units};
use crate::wire::plans::report::Report;
use crate::wire::plans::{PlanSettings, depots};
use crate::wire::{duration, proto, timestamp};

pub struct Builder<'a> {
    plan: proto::Plan,
    ids: LocationIds,
    goods: Goods<'a>,
    rows: &'a [Row],
    /// The depot rows that name no van.
    shared: Vec<&'a Row>,
    /// That of `--start`.
    start: Option<UnixTime>,
    /// The location ids of depots, by name.
    depots: HashMap<String, String>,
    /// The place of each order in the plan.
    orders: HashMap<&'a str, usize>,
    /// False after a fault, which may be why a depot or its time is missing.
    has_all_rows: bool,
    settings: &'a PlanSettings,
    report: &'a mut Report,
}

impl<'a> Builder<'a> {
    pub fn new(
        rows: &'a [Row],
        start: Option<UnixTime>,
        settings: &'a PlanSettings,
        report: &'a mut Report,
    ) -> Self {
        Self {
            plan: proto::Plan::default(),
            ids: LocationIds::default(),
            goods: Goods::new(rows, settings),
            rows,
            shared: rows.iter().filter(|row| row.is_depot && row.van.is_empty()).collect(),
            start,
            depots: HashMap::new(),
            orders: HashMap::new(),
            has_all_rows: report.sound().is_some(),
            settings,
            report,
        }
    }

    pub fn finish(mut self) -> proto::Plan {
        let is_unplanned = self.plan.vehicles.iter().all(|van| van.route.is_none());
        let is_empty = |van: &proto::Vehicle| van.load.is_empty();
        let is_morning = self.settings.is_for_planning || is_unplanned;
        if (is_morning && self.plan.vehicles.iter().any(is_empty))
            || depots::strands_goods(&self.plan)
        {
            let row = self.shared.first().copied();
            match self.shared_depot(row, "depot") {
                Some(location) => _ = self.source(&location, row),
                None => depots::add_at_starts(&mut self.plan),
            }
        }
        depots::place_packed(&mut self.plan, self.report);
        if is_unplanned && !self.settings.is_for_planning && self.report.sound().is_some() {
            self.report.note("no order has a van; `freshroute plan` makes the routes");
        }
        proto::Plan { products: self.goods.finish(self.report), ..self.plan }
    }

    fn location(&mut self, name: &str, at: Option<LatLng>, label: &str) -> String {
        let (id, position, label) = (self.ids.next(name), at.map(Into::into), label.to_owned());
        self.plan.locations.push(proto::Location { id: id.clone(), position, label });
        id
    }

    fn depot(&mut self, name: &str, at: Option<LatLng>, label: &str) -> String {
        let id = self.depots.get(name).cloned().unwrap_or_else(|| self.location(name, at, label));
        self.depots.insert(name.to_owned(), id.clone());
        id
    }

    /// That of `--depot`, or else of this row.
    fn shared_depot(&mut self, row: Option<&Row>, name: &str) -> Option<String> {
        match self.settings.depot {
            Some(position) => Some(self.depot("depot", Some(position), "Depot")),
            None => row.map(|row| self.depot(name, row.position, &row.label)),
        }
    }

    /// The id of the source at a depot's location. Only a shared row's window is its hours.
    fn source(&mut self, location: &str, row: Option<&Row>) -> String {
        let is_new = self.plan.sources.iter().all(|source| source.location != location);
        let source = depots::source_at(&mut self.plan, location);
        if let Some(row) = row.filter(|_| is_new) {
            let start = row.window.start.filter(|_| row.van.is_empty() && self.start.is_none());
            let end = row.window.end.filter(|_| row.van.is_empty()).map(timestamp);
            let start = start.map(timestamp);
            source.window = start.or(end).map(|_| proto::Window { start, end });
            source.service_time = row.service.map(duration);
        }
        source.id.clone()
    }

    /// Rows with one order id are parts of one order: its products, or the shares of several vans.
    pub fn add_orders(&mut self) {
        let mut parts: BTreeMap<&str, Vec<&Row>> = BTreeMap::new();
        let stops = self.rows.iter().filter(|row| !row.is_depot);
        let has_routes =
            !self.settings.is_for_planning && stops.clone().any(|row| !row.van.is_empty());
        for row in stops {
            parts.entry(&row.order).or_default().push(row);
            if row.van.is_empty() && has_routes {
                self.report.note_at(&row.place, "with no van, the order is on no route");
            }
        }
        for (id, rows) in parts {
            let first = rows[0];
            for row in &rows[1..] {
                self.report
                    .note_at(&row.place, "its units are added to an earlier row of the same order");
                let terms = |row: &Row| {
                    (row.position, row.window.start, row.window.end, row.service, row.importance)
                };
                if terms(row) != terms(first) {
                    let problem = format_args!(
                        "order {} has another place or other terms on {}",
                        Quoted(id),
                        first.place
                    );
                    self.report.fault(
                        &row.place,
                        problem,
                        "make the rows agree, or give each its own order id",
                    );
                }
            }
            let [start, end] =
                [first.window.start, first.window.end].map(|time| time.map(timestamp));
            let mut seen = std::collections::HashSet::new();
            let notes = rows.iter().flat_map(|row| &row.note).filter(|note| seen.insert(*note));
            let order = proto::Order {
                id: id.to_owned(),
                location: self.location(id, first.position, &first.label),
                windows: Vec::from_iter(start.or(end).map(|_| proto::Window { start, end })),
                service_time: first.service.map(duration),
                importance: first.importance,
                note: notes.map(String::as_str).collect::<Vec<_>>().join("; "),
                ..self.goods.order(&rows, self.report)
            };
            self.orders.insert(id, self.plan.orders.len());
            self.plan.orders.push(order);
        }
    }

    /// It leaves from its first depot row and returns to its last. Units there are its load.
    /// What its own rows do not say comes from the shared ones.
    pub fn add_van(&mut self, id: &str, rows: &[&'a Row]) {
        let own: Vec<_> = rows.iter().copied().filter(|row| row.is_depot).collect();
        let placed: Vec<_> = own.iter().copied().filter(|row| row.position.is_some()).collect();
        let depots = if placed.is_empty() { self.shared.clone() } else { placed.clone() };
        let (first, last, owner) =
            (depots.first().copied(), depots.last().copied(), format!("van {id}"));
        if let (true, [_, between, _, ..]) = (placed.is_empty(), &depots[..]) {
            self.report.note_at(&between.place, "a depot row between the first and the last is left out, unless it names the van that reloads there");
        }
        let name = if placed.is_empty() { "depot".to_owned() } else { format!("depot of {id}") };
        let end_name = if depots.len() > 1 { format!("last {name}") } else { name.clone() };
        let [start_location, end_location] =
            [(name, first), (end_name, last)].map(|(name, row)| {
                match row.filter(|_| !placed.is_empty()) {
                    Some(row) => Some(self.depot(&name, row.position, &row.label)),
                    None => self.shared_depot(row, &name),
                }
            });
        let listed = own.iter().copied().find(|row| row.position.is_none());
        let ready = [listed, first, self.shared.first().copied()].into_iter().flatten();
        let ready = self.start.or(ready.clone().find_map(|row| row.window.start));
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
        let given = || [listed, first].into_iter().flatten();
        let load =
            given().map(|row| &row.units).find(|it| !it.is_empty()).cloned().unwrap_or_default();
        self.goods.size_of(&load);
        let capacity = own.first().map(|row| row.capacity.clone()).unwrap_or_default();
        for name in self.goods.limited().filter(|name| !capacity.contains_key(*name)) {
            let text = format_args!("with no capacity in {}, it holds any amount", Quoted(name));
            self.report.note_at(Quoted(&owner), text);
        }
        let reloads = placed.get(1..placed.len().saturating_sub(1)).unwrap_or_default();
        let route = self.route(rows, reloads, start_location.as_deref().unwrap_or_default());
        self.plan.vehicles.push(proto::Vehicle {
            id: id.to_owned(),
            driver,
            start_location: start_location.unwrap_or_default(),
            end_location: end_location.unwrap_or_default(),
            ready_time: ready.map(timestamp),
            latest_end: [listed, last]
                .into_iter()
                .flatten()
                .find_map(|row| row.window.end)
                .map(timestamp),
            load,
            route,
            capacity,
            fixed_cost: rows
                .iter()
                .copied()
                .chain(first)
                .find_map(|row| row.fixed_cost)
                .unwrap_or_default(),
            ..Default::default()
        });
    }

    /// A van's stops in sequence, among which a reload with no number keeps its place in the table.
    fn sequence(&mut self, rows: &[&'a Row], reloads: &[&Row]) -> Vec<&'a Row> {
        let is_reload = |row: &Row| reloads.iter().any(|it| std::ptr::eq(*it, row));
        let (mut ranked, mut rank) = (Vec::new(), f64::NEG_INFINITY);
        for &row in rows.iter().filter(|row| !row.is_depot || is_reload(row)) {
            rank = row.sequence.unwrap_or(if row.is_depot { rank } else { f64::INFINITY });
            ranked.push((rank, row));
        }
        ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
        let stops: Vec<_> = ranked.iter().map(|it| it.1).filter(|row| !row.is_depot).collect();
        let is_numbered = stops.first().is_some_and(|row| row.sequence.is_some());
        for pair in stops.windows(2).filter(|pair| is_numbered && pair[0].order != pair[1].order) {
            if pair[1].sequence.is_none() || pair[0].sequence == pair[1].sequence {
                self.report.note_at(
                    &pair[1].place,
                    "its sequence is missing or repeated, so it comes after those that have theirs",
                );
            }
        }
        if stops.is_empty() { Vec::new() } else { ranked.into_iter().map(|it| it.1).collect() }
    }

    fn route(&mut self, rows: &[&'a Row], reloads: &[&Row], start: &str) -> Option<proto::Route> {
        let (mut stops, mut places, mut source) = (Vec::<proto::Stop>::new(), HashMap::new(), None);
        let loading =
            |source: &String| proto::Stop { source: source.clone(), ..Default::default() };
        for row in self.sequence(rows, reloads) {
            if row.is_depot {
                let position = row.position.map(Into::into);
                let known = self.depots.values().filter(|id| {
                    self.plan.locations.iter().any(|it| it.id == **id && it.position == position)
                });
                let location = known.min().cloned();
                let location =
                    location.unwrap_or_else(|| self.depot(&row.place, row.position, &row.label));
                let id = source.insert(self.source(&location, Some(row)));
                stops.push(proto::Stop { quantity: row.units.clone(), ..loading(id) });
                continue;
            }
            let index = self.orders[row.order.as_str()];
            if source.is_none() && self.plan.orders[index].ready_time.is_some() {
                // The van has to wait for these goods before it leaves.
                stops.insert(0, loading(source.insert(self.source(start, None))));
                places.values_mut().for_each(|place| *place += 1);
            }
            let place = *places.entry(&row.order).or_insert_with(|| {
                stops.push(proto::Stop { order: row.order.clone(), ..Default::default() });
                stops.len() - 1
            });
            let order = &mut self.plan.orders[index];
            if order.packed {
                order.source = source.clone().unwrap_or_default();
            } else if order.collect.is_empty() {
                row.units
                    .iter()
                    .for_each(|(id, &count)| add_units(&mut stops[place].quantity, id, count));
            }
        }
        (!stops.is_empty()).then(|| proto::Route { stops, ..Default::default() })
    }
}
