//! VROOM's input, with its solution.

mod breaks;
mod clock;
mod costs;
mod input;
mod places;
mod sequences;

use super::{PlanSettings, depots};
use std::collections::BTreeSet;

use super::draft::{self, ENDLESS, GOODS, Units};
use super::report::Report;
use crate::model::{Seconds, Size};
use crate::wire::read::limits;
use crate::wire::{duration, proto, timestamp};
use clock::Clock;
use input::{Job, Problem, Solution, note_rest};
use places::{Places, Spot};
use sequences::Sequence;

/// Skills become a list of vehicles on each order, which a short file could make vast.
const MAX_ALLOWED_PAIRS: usize = 1_000_000;

struct Reader<'a> {
    problem: &'a Problem,
    report: &'a mut Report,
    clock: Clock,
    places: Places<'a>,
    /// One for each job, once it is read.
    orders: Vec<Option<proto::Order>>,
    loading: Loading,
}

/// What vehicles start with.
#[derive(Clone, Copy, PartialEq)]
enum Loading {
    /// Just what their routes deliver.
    AsRouted,
    Full,
    /// Nothing. Each loads once, at its start, as much as the search gives it to deliver.
    AtStart,
}

pub fn read(
    problem: &str,
    solution: Option<&str>,
    settings: &PlanSettings,
    report: &mut Report,
) -> Option<proto::Plan> {
    let problem = input::parse::<Problem>(problem, "problem", report);
    let solution = solution.and_then(|json| input::parse::<Solution>(json, "solution", report));
    let problem = &problem?;
    if problem.vehicles.is_empty() {
        report.fault("vehicles", "is empty", "give at least one");
    }
    report.within("vehicles", problem.vehicles.len(), limits::VEHICLES);
    report.within("jobs", problem.jobs.len(), limits::ORDERS);
    let skilled = problem.jobs.iter().filter(|job| job.skills.iter().flatten().next().is_some());
    report.within(
        "jobs with skills, times vehicles",
        skilled.count() * problem.vehicles.len(),
        MAX_ALLOWED_PAIRS,
    );
    report.sound()?;

    note_rest("the problem", &problem.rest, report);
    if !settings.strict {
        report.note("unlike in VROOM, an order may be late or shared between vehicles; --strict forbids both");
    }
    let sequences = sequences::read(problem, solution.as_ref(), report);
    let has_routes = sequences.iter().any(|sequence| !sequence.jobs.is_empty());
    let (clock, places) = (Clock::new(problem, settings, report), Places::new(problem, report));
    let orders = vec![None; problem.jobs.len()];
    // A full vehicle has no room for a pickup that comes first.
    let has_pickups = problem.jobs.iter().flat_map(Job::picked_up).any(|&units| units > 0);
    let loading = match () {
        () if settings.full_loads => Loading::Full,
        () if settings.is_for_planning || (has_pickups && !has_routes) => Loading::AtStart,
        () if has_routes => Loading::AsRouted,
        () => Loading::Full,
    };
    Reader { problem, report, clock, places, orders, loading }.plan(&sequences)
}

/// One product for each dimension of an amount.
fn units(amounts: &[u32]) -> Units {
    let name = |index: usize| {
        if amounts.len() == 1 { GOODS.to_owned() } else { format!("{GOODS}-{}", index + 1) }
    };
    amounts.iter().enumerate().map(|(index, &units)| (name(index), units)).collect()
}

/// A dimension has its product's name, and a unit of that product takes 1 of it.
fn products(problem: &Problem) -> Vec<proto::Product> {
    let capacities = problem.vehicles.iter().filter_map(|vehicle| vehicle.capacity.as_deref());
    let ids: BTreeSet<_> = capacities.flat_map(|amounts| units(amounts).into_keys()).collect();
    let product = |id: String| proto::Product {
        size: Size::from([(id.clone(), 1.0)]),
        id,
        ..Default::default()
    };
    ids.into_iter().take(limits::DIMENSIONS).map(product).collect()
}

/// A source for each place and time of leaving. It is open only then, as VROOM knows no second trip.
fn add_sources(plan: &mut proto::Plan) {
    for index in 0..plan.vehicles.len() {
        let van = &plan.vehicles[index];
        let (location, window) = (
            van.start_location.clone(),
            Some(proto::Window { start: van.ready_time, end: van.ready_time }),
        );
        if !plan.sources.iter().any(|it| (&it.location, it.window) == (&location, window)) {
            let id = depots::free_id(plan, "depot");
            plan.sources.push(proto::Source { id, location, window, ..Default::default() });
        }
    }
}

fn spot_of(job: &Job) -> Spot {
    Spot { index: job.location_index, coordinates: job.location }
}

impl Reader<'_> {
    fn plan(mut self, sequences: &[Sequence]) -> Option<proto::Plan> {
        let vehicles: Vec<_> = (sequences.iter().enumerate())
            .filter_map(|(index, sequence)| self.vehicle(index, sequence))
            .collect();
        for (index, job) in self.problem.jobs.iter().enumerate() {
            if self.orders[index].is_some() {
                continue;
            }
            if self.allowed_vehicles(job).is_some() {
                self.order(index, 0, None);
            } else {
                self.report.note_at(
                    format_args!("job {}", job.id),
                    "left out, as no vehicle has the skills",
                );
            }
        }
        let network = self.places.network(self.report);
        self.report.sound()?;
        let mut plan = proto::Plan {
            products: products(self.problem),
            policy: costs::policy(self.problem, self.report),
            locations: self.places.locations,
            network,
            orders: self.orders.into_iter().flatten().collect(),
            vehicles,
            ..Default::default()
        };
        if self.loading == Loading::AtStart {
            add_sources(&mut plan);
        }
        Some(plan)
    }

    /// Never less than its route delivers, which `steps` may make too much.
    fn capacity(&mut self, owner: &str, given: &[u32], sequence: &Sequence) -> Size {
        if given.len() > limits::DIMENSIONS {
            let most = limits::DIMENSIONS;
            self.report
                .note_at(owner, format_args!("a capacity of over {most} dimensions is left out"));
            return Size::new();
        }
        let mut most = given.to_vec();
        for (dimension, most) in most.iter_mut().enumerate() {
            let each = sequence
                .jobs
                .iter()
                .filter_map(|&job| self.problem.jobs[job].delivered().get(dimension));
            *most = each.fold(0_u32, |sum, &units| sum.saturating_add(units)).max(*most);
        }
        if most != given {
            self.report.note_at(
                owner,
                "its route delivers more than its capacity, which is raised to that",
            );
        }
        units(&most).into_iter().map(|(name, most)| (name, most.into())).collect()
    }

    fn vehicle(&mut self, index: usize, sequence: &Sequence) -> Option<proto::Vehicle> {
        let (given, jobs) = (&self.problem.vehicles[index], &self.problem.jobs);
        let owner = format!("vehicle {}", given.id);
        note_rest(&owner, &given.rest, self.report);
        let (own_start, end) =
            (Spot::new(given.start_index, given.start), Spot::new(given.end_index, given.end));
        let Some(start) =
            own_start.or(sequence.jobs.first().map(|&job| spot_of(&jobs[job]))).or(end)
        else {
            self.report.fault(owner, "has neither start nor end", "give at least one");
            return None;
        };
        if own_start.is_none() {
            self.report
                .note_at(&owner, "with no start, it starts at its first stop, or else at its end");
        }
        let mut way = vec![self.places.locate(&owner, start, index, "", self.report)];
        let mut previous = own_start;
        for &job in &sequence.jobs {
            way.push(self.order(job, index, previous));
            previous = Some(spot_of(&jobs[job]));
        }
        let end = end.map(|end| self.places.locate(&owner, end, index, "", self.report));
        way.extend(end);
        let legs = way.windows(2).zip(&sequence.legs);
        self.places
            .driven
            .extend(legs.filter_map(|(ends, &seconds)| Some((ends[0], ends[1], seconds?))));

        let capacity = given.capacity.as_deref().unwrap_or_default();
        self.report.within(
            &format!("the capacities of {owner}"),
            capacity.len(),
            limits::PRODUCTS_PER_ORDER,
        )?;
        if self.loading == Loading::AsRouted && !capacity.is_empty() {
            self.report
                .note("a vehicle carries just what its route delivers; --full-loads fills it");
        }
        let (load, capacity) = (
            units(if self.loading == Loading::Full { capacity } else { &[] }),
            self.capacity(&owner, capacity, sequence),
        );
        let ready = sequence.departure.or(given.time_window.map(|[start, _]| start)).unwrap_or(0.0);
        let latest = given
            .time_window
            .map_or(self.clock.unix_time(ready) + ENDLESS, |[_, end]| self.clock.unix_time(end));
        let id_of = |location: usize| self.places.locations[location].id.clone();
        Some(proto::Vehicle {
            id: given.id.to_string(),
            start_location: id_of(way[0]),
            ready_time: self.clock.at(ready),
            end_location: end.map(id_of).unwrap_or_default(),
            latest_end: Some(timestamp(latest)),
            load,
            capacity,
            fixed_cost: given.costs.as_ref().and_then(|costs| costs.fixed).map_or(0.0, f64::from),
            route: draft::route(sequence.jobs.iter().map(|&job| jobs[job].id.to_string())),
            breaks: breaks::read(&owner, given, &self.clock, self.report),
            ..Default::default()
        })
    }

    /// Reads a job that this vehicle reaches from `previous`, and gives its location.
    fn order(&mut self, index: usize, vehicle: usize, previous: Option<Spot>) -> usize {
        let job = &self.problem.jobs[index];
        let (owner, spot) = (format!("job {}", job.id), spot_of(job));
        note_rest(&owner, &job.rest, self.report);
        let label = job.description.as_deref().unwrap_or_default();
        let location = self.places.locate(&owner, spot, vehicle, label, self.report);
        let setup = job.setup.unwrap_or(0);
        if setup > 0 {
            self.report.note_at(
                &owner,
                "setup becomes part of the service time, unless the route is at that place already",
            );
        }
        let setup = if previous.is_some_and(|previous| previous.is_at(spot)) { 0 } else { setup };
        let mut windows = job.time_windows.clone().unwrap_or_default();
        windows.sort_by(|a, b| a[0].total_cmp(&b[0]));
        let window = |[start, end]: [f64; 2]| proto::Window {
            start: self.clock.at(start),
            end: self.clock.at(end),
        };
        let fits = self.report.within(
            &format!("the amounts of {owner}"),
            job.delivered().len().max(job.picked_up().len()),
            limits::PRODUCTS_PER_ORDER,
        );
        self.orders[index] = Some(proto::Order {
            id: job.id.to_string(),
            location: self.places.locations[location].id.clone(),
            demand: fits.map(|()| units(job.delivered())).unwrap_or_default(),
            collect: fits.map(|()| units(job.picked_up())).unwrap_or_default(),
            windows: windows.into_iter().map(window).collect(),
            service_time: Some(duration(Seconds::new(
                f64::from(setup) + f64::from(job.service.unwrap_or(0)),
            ))),
            importance: job.priority.filter(|&level| level > 0).map(|level| 1.0 + f64::from(level)),
            allowed_vehicles: self.allowed_vehicles(job).unwrap_or_default(),
            ..Default::default()
        });
        location
    }

    /// Empty for all of them, and None for none.
    fn allowed_vehicles(&self, job: &Job) -> Option<Vec<String>> {
        let Some(needed) = job.skills.as_ref().filter(|needed| !needed.is_empty()) else {
            return Some(Vec::new());
        };
        let able = self.problem.vehicles.iter().filter(|vehicle| {
            vehicle.skills.as_ref().is_some_and(|skills| needed.is_subset(skills))
        });
        Some(able.map(|vehicle| vehicle.id.to_string()).collect())
            .filter(|ids: &Vec<_>| !ids.is_empty())
    }
}
