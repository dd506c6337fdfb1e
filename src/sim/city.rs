//! A morning's plan: one depot, a district for each van, and loads that equal the orders.

use std::collections::BTreeMap;
use std::f64::consts::TAU;

use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};

use super::Rng;
use crate::model::{LatLng, LocalFrame, Moment, Point, Refusal, Seconds, UnixTime};
use crate::solver;
use crate::wire::{self, proto};

const PRODUCTS: [(&str, f64); 2] = [("milk", 0.1), ("berries", 0.3)];
const STREETS: [&str; 8] = ["Alder", "Birch", "Cedar", "Elm", "Hazel", "Linden", "Rowan", "Willow"];
const SERVICE_TIME: Seconds = Seconds::new(300.0);
/// The share of customers who have booked a narrow slot. The others wait in all morning.
const SHARE_WITH_SLOT: f64 = 0.5;
const SLOT: Seconds = Seconds::new(2700.0);
/// Slots open at multiples of this.
const SLOT_GRID: Seconds = Seconds::new(300.0);
const MORNING: Seconds = Seconds::new(5.0 * 3600.0);
/// For each order; enough to put one district's stops in a sensible sequence.
const PLANNING_ITERATIONS: u64 = 20;

#[derive(Clone, Copy, Debug)]
pub struct City {
    pub depot: LatLng,
    pub radius_m: f64,
    pub vans: usize,
    pub stops_per_van: usize,
    pub start_time: UnixTime,
    pub seed: u64,
}

impl City {
    /// Six vans in a town the size of Amsterdam's centre, from 08:00 UTC on a Monday.
    pub fn small(seed: u64) -> Self {
        let (depot, start_time) = (LatLng::new(52.37, 4.9), UnixTime::new(1_767_600_000.0));
        Self { depot, radius_m: 4500.0, vans: 6, stops_per_van: 9, start_time, seed }
    }

    /// A plan in which every window is kept, as long as traffic is as usual.
    pub fn plan(&self) -> Result<proto::Plan, Refusal> {
        let rng = &mut Rng::seed_from_u64(self.seed);
        let plan = self.districts(rng);
        self.sequenced(plan, rng)
    }

    /// Draws a place for each stop from these, district by district. The depot comes first.
    pub fn choose_sites(&self, places: &[LatLng]) -> Option<Vec<LatLng>> {
        let (rng, frame) = (&mut Rng::seed_from_u64(self.seed), LocalFrame::around(self.depot));
        let bearing = |place: LatLng| frame.point(place).east.atan2(frame.point(place).north);
        let mut places = places.to_vec();
        places.sort_by(|&a, &b| bearing(a).total_cmp(&bearing(b)));
        let size = Some(places.len() / self.vans).filter(|&size| size >= self.stops_per_van)?;
        let mut sites = vec![self.depot];
        for district in places.chunks(size).take(self.vans) {
            sites.extend(district.sample(rng, self.stops_per_van));
        }
        Some(sites)
    }

    /// As [`Self::plan`], at the sites of [`Self::choose_sites`], with windows that fit the
    /// row-major `seconds` between them. The plan itself has no layers.
    pub fn plan_at(&self, sites: &[LatLng], seconds: Vec<f32>) -> Result<proto::Plan, Refusal> {
        let rng = &mut Rng::seed_from_u64(self.seed);
        let mut plan = self.districts(rng);
        for (location, &site) in plan.locations.iter_mut().zip(sites) {
            location.position = Some(site.into());
        }
        let layers = vec![proto::Layer { seconds, ..Default::default() }];
        plan.network = Some(proto::Network { layers, ..Default::default() });
        Ok(proto::Plan { network: None, ..self.sequenced(plan, rng)? })
    }

    /// Puts each district's stops in sequence, and gives them windows to match.
    fn sequenced(&self, mut plan: proto::Plan, rng: &mut Rng) -> Result<proto::Plan, Refusal> {
        let iterations = Some(PLANNING_ITERATIONS * plan.orders.len() as u64);
        let options = solver::Options { time_limit: None, iterations, ..Default::default() };
        let districts = wire::read_plan(plan.clone())?;
        let solved = solver::solve(&districts, &options)
            .map_err(|_| Refusal::new("invalid_plan", "the city's own plan cannot be solved"))?;
        for (vehicle, schedule) in plan.vehicles.iter_mut().zip(&solved.recovery.schedules) {
            let mut stops = Vec::new();
            for (stop, start) in schedule.visits() {
                let order = &mut plan.orders[stop.order()];
                order.windows = vec![self.window(start, rng)];
                (order.indivisible, order.allowed_vehicles) = (false, Vec::new());
                stops.push(proto::Stop { order: order.id.clone(), ..Default::default() });
            }
            vehicle.route = Some(proto::Route { stops, ..Default::default() });
            vehicle.load.clear();
        }
        Ok(plan)
    }

    /// Orders that are tied to their district's van, and not yet in any sequence.
    fn districts(&self, rng: &mut Rng) -> proto::Plan {
        let product = |(id, spoilage_cost_per_hour): (&str, f64)| proto::Product {
            size: Default::default(),
            id: id.into(),
            spoilage_cost_per_hour,
        };
        let position = Some(self.depot.into());
        let mut plan = proto::Plan {
            id: format!("morning-{}", self.seed),
            start_time: Some(wire::timestamp(self.start_time)),
            locations: vec![proto::Location {
                id: "depot".into(),
                position,
                label: "Depot".into(),
            }],
            products: PRODUCTS.map(product).to_vec(),
            ..Default::default()
        };
        for van in 0..self.vans {
            let mut vehicle = proto::Vehicle {
                id: (van + 1).to_string(),
                driver: format!("driver-{}", van + 1),
                start_location: "depot".into(),
                end_location: "depot".into(),
                ..Default::default()
            };
            for _ in 0..self.stops_per_van {
                let id = format!("o{}", plan.orders.len() + 1);
                plan.locations.push(self.address(&id, van, rng));
                let demand = basket(rng);
                for (product, units) in &demand {
                    *vehicle.load.entry(product.clone()).or_default() += units;
                }
                plan.orders.push(proto::Order {
                    location: id.clone(),
                    id,
                    demand,
                    service_time: Some(wire::duration(SERVICE_TIME)),
                    indivisible: true,
                    allowed_vehicles: vec![vehicle.id.clone()],
                    ..Default::default()
                });
            }
            plan.vehicles.push(vehicle);
        }
        plan
    }

    fn address(&self, id: &str, district: usize, rng: &mut Rng) -> proto::Location {
        let bearing = TAU * (district as f64 + rng.random::<f64>()) / self.vans as f64;
        let metres = self.radius_m * rng.random_range(0.04..1.0_f64).sqrt();
        let point = Point { east: metres * bearing.sin(), north: metres * bearing.cos() };
        let street = STREETS.choose(rng).unwrap_or(&STREETS[0]);
        proto::Location {
            id: id.to_owned(),
            position: Some(LocalFrame::around(self.depot).position(point).into()),
            label: format!("{} {street} Street", rng.random_range(1..100)),
        }
    }

    /// One that holds the planned time, with at least a quarter of an hour to spare.
    fn window(&self, planned: Moment, rng: &mut Rng) -> proto::Window {
        let planned = planned - Moment::START;
        let (start, end) = if rng.random_bool(SHARE_WITH_SLOT) {
            let early = Seconds::new(rng.random_range(0.0..SLOT.get() - 1200.0));
            let start = (((planned - early) / SLOT_GRID).floor() * SLOT_GRID).max(Seconds::ZERO);
            (start, start + SLOT)
        } else {
            (Seconds::ZERO, MORNING.max(planned + Seconds::new(3600.0)))
        };
        let [start, end] = [start, end].map(|time| Some(wire::timestamp(self.start_time + time)));
        proto::Window { start, end }
    }
}

/// Everybody takes the staple, and some a little of the other.
fn basket(rng: &mut Rng) -> BTreeMap<String, u32> {
    let staple = (PRODUCTS[0].0.to_owned(), 2 * rng.random_range(1..=3));
    let extra = rng.random_bool(0.3).then(|| (PRODUCTS[1].0.to_owned(), 2));
    [staple].into_iter().chain(extra).collect()
}
