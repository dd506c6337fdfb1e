//! Times and values one route, from its start to its end.

use smallvec::SmallVec;

use super::value::Value;
use crate::model::{
    LocationIndex, Moment, Order, OrderIndex, PathId, PathIndex, Plan, Quantity, Route,
    SECONDS_PER_HOUR, Seconds, Stop, VehicleIndex,
};
use crate::solver::travel::{Paces, Roads};

/// The paper's unit of time.
const MINUTE: Seconds = Seconds::new(60.0);

/// A stop that is not locked: the paper's visit node.
#[derive(Clone, Debug, PartialEq)]
pub struct VisitNode {
    pub order: OrderIndex,
    pub quantity: Quantity,
}

/// A leg of a present route. No order: it leads to the vehicle's end.
#[derive(Clone, Copy)]
struct PlannedLeg {
    vehicle: VehicleIndex,
    to: Option<OrderIndex>,
    path: PathIndex,
}

pub struct Pricer<'a> {
    plan: &'a Plan,
    roads: Roads<'a>,
    /// By where they begin: each order, then each vehicle's start.
    planned: Vec<SmallVec<[PlannedLeg; 1]>>,
}

/// A vehicle part of the way along its route.
struct Progress {
    vehicle: VehicleIndex,
    /// An index into [`Pricer::planned`].
    node: usize,
    location: LocationIndex,
    time: Moment,
    /// How many the driver has taken.
    breaks: usize,
    value: Value,
}

impl<'a> Pricer<'a> {
    pub fn new(plan: &'a Plan, paces: &'a Paces) -> Self {
        let mut planned = vec![SmallVec::new(); plan.orders.len() + plan.vehicles.len()];
        for (vehicle, van) in plan.vehicles.iter().enumerate() {
            for (from, to, path) in van.route.legs() {
                let node = from.unwrap_or(plan.orders.len() + vehicle);
                planned[node].push(PlannedLeg { vehicle, to, path });
            }
        }
        Self { plan, roads: Roads::new(&plan.network, paces), planned }
    }

    /// The value of a vehicle's locked stops followed by these visits. None: a path is missing.
    ///
    /// Every visit counts as an extra one, and what it delivers as less unserved. `observe` is told
    /// the path of each leg, and when service starts at its end.
    pub fn price(
        &mut self,
        vehicle: VehicleIndex,
        visits: &[VisitNode],
        mut observe: impl FnMut(PathIndex, Moment),
    ) -> Option<Value> {
        let (plan, van) = (self.plan, &self.plan.vehicles[vehicle]);
        let mut at = Progress {
            vehicle,
            node: plan.orders.len() + vehicle,
            location: van.start,
            time: van.ready_time,
            breaks: 0,
            value: Value::default(),
        };
        let locked = van.locked().iter().map(|stop| (stop.order(), &stop.quantity, true));
        let free = visits.iter().map(|visit| (visit.order, &visit.quantity, false));
        for (index, quantity, is_locked) in locked.chain(free) {
            let order = &plan.orders[index];
            observe(self.drive(&mut at, Some(index), order.location)?, at.time);
            if !is_locked {
                at.keep_to(order.deadline());
                if !van.use_by.is_empty() {
                    at.keep_to(van.use_by_of(quantity));
                }
            }
            self.serve(&mut at, order, quantity);
            at.node = index;
        }
        let end = van.end.unwrap_or(plan.network.locations.len());
        observe(self.drive(&mut at, None, end)?, at.time);
        at.value.cost += plan.policy.cost_per_hour * at.time.get() / SECONDS_PER_HOUR
            + plan.policy.cost_per_change * at.value.changes;
        if !visits.is_empty() {
            at.keep_to(van.latest_end);
        }
        Some(at.value)
    }

    /// The whole route, with the paths that [`Self::price`] takes.
    pub fn route(&mut self, vehicle: VehicleIndex, visits: &[VisitNode]) -> Option<Route> {
        let mut paths = Vec::new();
        self.price(vehicle, visits, |path, _| paths.push(path))?;
        let locked = self.plan.vehicles[vehicle].locked().iter();
        let stops = (locked.map(|stop| (stop.order(), &stop.quantity)))
            .chain(visits.iter().map(|visit| (visit.order, &visit.quantity)))
            .zip(&paths)
            .map(|((order, quantity), &path)| Stop::delivery(order, quantity.clone(), path));
        Some(Route { stops: stops.collect(), end_path: *paths.last()? })
    }

    /// Moves on to the start of the next service: by the fastest path, or by the planned one where
    /// that serves as early and costs no more.
    fn drive(
        &mut self,
        at: &mut Progress,
        stop: Option<OrderIndex>,
        to: LocationIndex,
    ) -> Option<PathIndex> {
        let (orders, policy) = (&self.plan.orders, &self.plan.policy);
        let order = stop.map(|order| &orders[order]);
        let due = &self.plan.vehicles[at.vehicle].breaks[at.breaks..];
        let (arrival, fastest) = self.roads.fastest(at.location, to, at.time.get());
        if !arrival.is_finite() {
            return None;
        }
        let mut path = fastest as usize;
        let id = PathId { from: at.location, to, path };
        let mut leg =
            self.roads.passage(id, (at.time, Moment::new(arrival)), (order, Moment::EARLIEST), due);
        let planned = (self.planned[at.node].iter())
            .find(|leg| leg.vehicle == at.vehicle && leg.to == stop)
            .map(|leg| leg.path);
        if let Some(planned) = planned.filter(|&planned| planned != path) {
            let id = PathId { path: planned, ..id };
            let later = self.roads.by_path(id, at.time.get());
            let dearer = policy.cost_per_driving_hour * (later - arrival) / SECONDS_PER_HOUR;
            let other = self.roads.passage(
                id,
                (at.time, Moment::new(later)),
                (order, Moment::EARLIEST),
                due,
            );
            if other.start <= leg.start && dearer <= policy.cost_per_change {
                (leg, path) = (other, planned);
            }
        }
        at.value.changes += f64::from(planned != Some(path));
        at.value.cost += policy.cost_per_driving_hour * leg.driving.get() / SECONDS_PER_HOUR;
        (at.location, at.time) = (to, leg.start);
        at.breaks += usize::from(leg.breaks);
        Some(path)
    }

    fn serve(&self, at: &mut Progress, order: &Order, quantity: &Quantity) {
        let (policy, units) = (&self.plan.policy, quantity.total() as f64);
        let mut annoyance = policy.split_weight;
        let lateness = order.lateness(at.time);
        if lateness > Seconds::ZERO {
            let share = units / order.demand.total().max(1) as f64;
            annoyance += policy.lateness_weight * share * lateness / order.window_width();
        }
        at.value.unserved -= order.importance * units;
        at.value.dissatisfaction += order.importance * annoyance;
        for (product, units) in quantity.iter() {
            let rate = self.plan.products[product].spoilage_cost_per_hour / SECONDS_PER_HOUR;
            at.value.cost += rate * f64::from(units) * at.time.get();
        }
        at.time += order.service_time;
    }
}

impl Progress {
    /// Counts the time past a limit and sets the clock back to it, so that one delay is not
    /// counted again at every later stop (section 3.2).
    fn keep_to(&mut self, limit: Moment) {
        if self.time > limit {
            self.value.excess += (self.time - limit) / MINUTE;
            self.time = limit;
        }
    }
}
