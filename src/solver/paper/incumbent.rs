//! The solution that a search stands on. It keeps every rule but the time limits.

use smallvec::SmallVec;

use super::pricing::{Pricer, VisitNode};
use super::value::Value;
use crate::model::{Moment, OrderIndex, Plan, Quantity, Route, Seconds, VehicleIndex};
use crate::solver::travel::Paces;

/// The part of a vehicle's route that may change.
#[derive(Clone, Default)]
pub struct UnlockedRoute {
    pub visits: Vec<VisitNode>,
    /// When service starts at each visit.
    pub starts: Vec<Moment>,
    /// On board, and meant for nobody.
    pub spare: Quantity,
    pub value: Value,
    /// Whether a customer on it is served late.
    pub is_late: bool,
}

/// A move, as the new visits of the one or two vehicles that it touches.
pub struct Change {
    pub routes: SmallVec<[(VehicleIndex, Vec<VisitNode>); 2]>,
    /// The ends of the strings that change vehicles.
    pub reassignments: SmallVec<[Reassignment; 4]>,
    /// An order that gains its only visit (1) or loses it (-1).
    pub first_visit: Option<(OrderIndex, f64)>,
}

#[derive(Clone, Copy)]
pub struct Reassignment {
    pub order: OrderIndex,
    pub from: VehicleIndex,
    pub to: VehicleIndex,
}

impl Change {
    pub fn of_one(vehicle: VehicleIndex, visits: Vec<VisitNode>) -> Self {
        let routes = SmallVec::from_iter([(vehicle, visits)]);
        Self { routes, reassignments: SmallVec::new(), first_visit: None }
    }
}

pub struct Incumbent<'a> {
    pub plan: &'a Plan,
    pub routes: Vec<UnlockedRoute>,
    /// For each order, what no route delivers.
    pub owed: Vec<Quantity>,
    /// For each order, the vehicles that visit it, locked stops included.
    pub visitors: Vec<SmallVec<[VehicleIndex; 2]>>,
    pub value: Value,
    /// The part of `value` that belongs to no route: all demand, less the orders' first visits.
    base: Value,
    pricer: Pricer<'a>,
}

impl<'a> Incumbent<'a> {
    /// From routes that keep every rule but the time limits. None: a path is missing.
    pub fn new(plan: &'a Plan, paces: &'a Paces, routes: &[Route]) -> Option<Self> {
        let mut incumbent = Self {
            plan,
            routes: vec![UnlockedRoute::default(); routes.len()],
            owed: plan.demands(),
            visitors: vec![SmallVec::new(); plan.orders.len()],
            value: Value::default(),
            base: Value::default(),
            pricer: Pricer::new(plan, paces),
        };
        for (vehicle, (van, route)) in plan.vehicles.iter().zip(routes).enumerate() {
            incumbent.routes[vehicle].spare = van.load.clone();
            for stop in van.locked() {
                incumbent.deliver(vehicle, stop.order(), &stop.quantity);
            }
            let free = route.stops.iter().skip(van.locked_stops);
            let visits =
                free.map(|stop| VisitNode { order: stop.order(), quantity: stop.quantity.clone() });
            incumbent.fill(vehicle, visits.collect())?;
        }
        for (order, visitors) in plan.orders.iter().zip(&incumbent.visitors) {
            let free_visits = (order.prior_visits as usize + visitors.len()).min(1);
            let visits = f64::from(order.prior_visits) - free_visits as f64;
            incumbent.base.dissatisfaction += order.importance * plan.policy.split_weight * visits;
            incumbent.base.unserved += order.importance * order.demand.total() as f64;
        }
        incumbent.add_up();
        Some(incumbent)
    }

    pub fn is_lawful(&self) -> bool {
        self.value.excess == 0.0
    }

    pub fn is_split(&self, order: OrderIndex) -> bool {
        self.visitors[order].len() > 1
    }

    /// Whether the rules let a vehicle have an unlocked stop like this.
    pub fn admits(&self, vehicle: VehicleIndex, visit: &VisitNode) -> bool {
        let order = &self.plan.orders[visit.order];
        self.plan.may_serve(vehicle, visit.order)
            && (!order.indivisible || visit.quantity == order.demand)
            && self.plan.vehicles[vehicle].locked().iter().all(|stop| stop.order() != visit.order)
    }

    /// What a change would add to the value. None: it needs a path that does not exist.
    pub fn price(&mut self, change: &Change) -> Option<Value> {
        let mut delta = self.waived_by(change);
        for (vehicle, visits) in &change.routes {
            let value = self.pricer.price(*vehicle, visits, |_, _| ())?;
            delta = delta + (value - self.routes[*vehicle].value);
        }
        Some(delta)
    }

    /// Makes a change that has a price.
    pub fn make(&mut self, change: Change) {
        self.base = self.base + self.waived_by(&change);
        change.routes.iter().for_each(|(vehicle, _)| self.empty(*vehicle));
        for (vehicle, visits) in change.routes {
            let filled = self.fill(vehicle, visits);
            debug_assert!(filled.is_some(), "a change with a price has all its paths");
        }
        self.add_up();
    }

    pub fn visits(&self) -> Vec<Vec<VisitNode>> {
        self.routes.iter().map(|route| route.visits.clone()).collect()
    }

    /// The routes for what [`Self::visits`] gave, then or earlier.
    pub fn routes(&mut self, visits: &[Vec<VisitNode>]) -> Option<Vec<Route>> {
        visits.iter().enumerate().map(|(vehicle, each)| self.pricer.route(vehicle, each)).collect()
    }

    /// Routes charge for every visit, but an order's first is not an extra one.
    fn waived_by(&self, change: &Change) -> Value {
        let dissatisfaction = change.first_visit.map_or(0.0, |(order, gained)| {
            let order = &self.plan.orders[order];
            let waived = f64::from(order.prior_visits == 0) * gained;
            -waived * order.importance * self.plan.policy.split_weight
        });
        Value { dissatisfaction, ..Value::default() }
    }

    fn empty(&mut self, vehicle: VehicleIndex) {
        let route = &mut self.routes[vehicle];
        for visit in route.visits.drain(..) {
            route.spare.add(&visit.quantity);
            self.owed[visit.order].add(&visit.quantity);
            self.visitors[visit.order].retain(|visitor| *visitor != vehicle);
        }
    }

    fn fill(&mut self, vehicle: VehicleIndex, visits: Vec<VisitNode>) -> Option<()> {
        visits.iter().for_each(|visit| self.deliver(vehicle, visit.order, &visit.quantity));
        let route = &mut self.routes[vehicle];
        route.starts.clear();
        route.value = self.pricer.price(vehicle, &visits, |_, start| route.starts.push(start))?;
        route.starts.pop();
        route.starts.drain(..route.starts.len() - visits.len());
        route.is_late = (visits.iter().zip(&route.starts))
            .any(|(visit, &start)| self.plan.orders[visit.order].lateness(start) > Seconds::ZERO);
        route.visits = visits;
        Some(())
    }

    fn deliver(&mut self, vehicle: VehicleIndex, order: OrderIndex, quantity: &Quantity) {
        self.routes[vehicle].spare = self.routes[vehicle].spare.minus(quantity);
        self.owed[order] = self.owed[order].minus(quantity);
        self.visitors[order].push(vehicle);
    }

    /// Afresh each time, so that rounding cannot hide an excess or invent one.
    fn add_up(&mut self) {
        self.value = self.routes.iter().fold(self.base, |sum, route| sum + route.value);
    }
}
