//! The research benchmarks, with their own rules: whole orders, hard windows, and a cost that is
//! the distance driven. Vehicles start full, or with several trips load each order at the depot.

mod instance;
mod rows;
mod solomon;
mod solution;
mod vrplib;

use self::instance::{Instance, Node};
use super::draft::{self, ENDLESS, GOODS, Units};
use super::report::Report;
use super::{PlanSettings, Rounding, TimeUnit};
use crate::model::{Seconds, Size};
use crate::wire::read::limits;
use crate::wire::{duration, proto, timestamp};

/// Vehicles beyond those that the demand would fill, where a file gives no number.
const SPARE_VEHICLES: usize = 2;
/// The id of its location, and of its source.
const DEPOT: &str = "depot";

pub fn read_solomon(
    problem: &str,
    solution: Option<&str>,
    settings: &PlanSettings,
    report: &mut Report,
) -> Option<proto::Plan> {
    solomon::read(problem, report)?.plan(solution, settings, report)
}

pub fn read_vrplib(
    problem: &str,
    solution: Option<&str>,
    settings: &PlanSettings,
    report: &mut Report,
) -> Option<proto::Plan> {
    vrplib::read(problem, report)?.plan(solution, settings, report)
}

impl Instance {
    /// The number of vehicles, at least one for each route, and the capacity of each.
    fn fleet(&self, routes: usize, report: &mut Report) -> (usize, u32) {
        let demand: u64 = self.nodes.iter().map(|node| u64::from(node.demand)).sum();
        let capacity = self.capacity.unwrap_or(demand.try_into().unwrap_or(u32::MAX));
        let needed = || demand.div_ceil(capacity.max(1).into()) as usize + SPARE_VEHICLES;
        let fleet = self.vehicles.map_or_else(needed, |count| count as usize).max(routes);
        if self.vehicles.is_none_or(|count| count as usize != fleet) {
            report.note(format!(
                "the plan has {fleet} vehicles, a number that the problem does not give"
            ));
        }
        (fleet, capacity)
    }

    fn route(&self, nodes: &[usize]) -> Option<proto::Route> {
        let mut stops = Vec::new();
        for trip in nodes.split(|&node| node == self.depot) {
            let orders = draft::route(trip.iter().map(usize::to_string)).map(|route| route.stops);
            if self.has_trips() && orders.is_some() {
                let orders = trip.iter().map(usize::to_string).collect();
                stops.push(proto::Stop { source: DEPOT.to_owned(), orders, ..Default::default() });
            }
            stops.extend(orders.into_iter().flatten());
        }
        (!stops.is_empty()).then(|| proto::Route { stops, ..Default::default() })
    }

    fn plan(
        &self,
        solution: Option<&str>,
        settings: &PlanSettings,
        report: &mut Report,
    ) -> Option<proto::Plan> {
        let shift = self.nodes[self.depot].window;
        let custom = if shift.is_some() { Rounding::DownToTenth } else { Rounding::Nearest };
        let rounding = settings.rounding.or(self.rounding).unwrap_or(custom);
        let routes =
            solution.map_or_else(Vec::new, |text| solution::read(text, self, rounding, report));
        let (fleet, capacity) = self.fleet(routes.len(), report);
        report.within("vehicles", fleet, limits::VEHICLES);
        report.sound()?;

        let unit = match (settings.unit, &self.weights) {
            (Some(TimeUnit::Seconds), _) | (None, Some(_)) => 1.0,
            (Some(TimeUnit::Minutes), _) | (None, None) => 60.0,
        };
        report.note("the coordinates are not places on a map, so the plan has only travel times");
        let midnight = settings.midnight(report);
        let time = |units: f64| Some(timestamp(midnight + Seconds::new(unit * units)));
        let goods = |units| Units::from([(GOODS.to_owned(), units)]);
        let place =
            |node: usize| if node == self.depot { DEPOT.to_owned() } else { format!("c{node}") };
        let has_trips = self.has_trips();
        if has_trips && self.reloaders < fleet {
            report.note("every vehicle may reload at the depot, though the file does not let each");
        }
        let size = |amount: f64| Size::from_iter(has_trips.then(|| (GOODS.to_owned(), amount)));
        let order = |(index, node): (usize, &Node)| proto::Order {
            id: index.to_string(),
            location: place(index),
            demand: goods(node.demand),
            windows: Vec::from_iter(
                node.window
                    .map(|[start, end]| proto::Window { start: time(start), end: time(end) }),
            ),
            service_time: Some(duration(Seconds::new(unit * node.service))),
            indivisible: true,
            packed: has_trips,
            source: if has_trips { DEPOT.to_owned() } else { String::new() },
            ready_time: time(node.release).filter(|_| node.release > 0.0),
            ..Default::default()
        };
        let [opens, closes] = shift.unwrap_or([0.0, ENDLESS.get() / unit]);
        let vehicle = |index: usize| proto::Vehicle {
            id: format!("v{}", index + 1),
            start_location: place(self.depot),
            end_location: place(self.depot),
            latest_end: time(closes),
            load: if has_trips { Units::new() } else { goods(capacity) },
            capacity: size(capacity.into()),
            fixed_cost: self.fixed_cost,
            route: routes.get(index).and_then(|nodes| self.route(nodes)),
            ..Default::default()
        };
        let side = self.nodes.len();
        Some(proto::Plan {
            sources: Vec::from_iter(has_trips.then(|| proto::Source {
                id: DEPOT.to_owned(),
                location: DEPOT.to_owned(),
                ..Default::default()
            })),
            id: self.name.clone(),
            start_time: time(opens),
            locations: (0..side)
                .map(|node| proto::Location { id: place(node), ..Default::default() })
                .collect(),
            network: draft::matrix(side, |from, to| {
                Seconds::new(unit * self.distance(from, to, rounding))
            }),
            products: vec![proto::Product {
                id: GOODS.to_owned(),
                size: size(1.0),
                ..Default::default()
            }],
            orders: self
                .nodes
                .iter()
                .enumerate()
                .filter(|(index, _)| *index != self.depot)
                .map(order)
                .collect(),
            vehicles: (0..fleet).map(vehicle).collect(),
            policy: Some(proto::Policy {
                max_lateness: Some(duration(Seconds::ZERO)),
                cost_per_hour: Some(0.0),
                cost_per_driving_hour: Some(3600.0 / unit),
                cost_per_change: Some(0.0),
                ..Default::default()
            }),
        })
    }
}
