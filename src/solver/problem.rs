//! The plan as the search reads it: flat, with the locked stops already taken out of what is
//! owed and on board. All threads share one. Building it takes time in step with the plan's lists,
//! never with its matrices.

use std::ops::Range;

use super::job::{Job, Line, LineIndex, PlannedLeg, TERMINUS};
use super::neighbours::Neighbours;
use super::score::Rate;
use super::supply::{Supply, after_locked_stops};
use super::tariff::Tariff;
use super::travel::{Bounds, Paces, Reach};
use crate::model::{
    LocationIndex, OrderIndex, Plan, Pricing, ProductIndex, Quantity, SECONDS_PER_HOUR,
    VehicleIndex,
};

pub struct Problem<'a> {
    pub plan: &'a Plan,
    /// None: the search lowers the score, level by level.
    pub tariff: Option<Tariff<'a>>,
    /// None: no vehicle can take goods on.
    pub supply: Option<Supply>,
    /// One for each order.
    pub jobs: Vec<Job>,
    pub lines: Vec<Line>,
    /// One for each vehicle.
    pub vans: Vec<Van>,
    /// The product and the units of each van's stock, van by van and in order of product.
    pub stock: Vec<(ProductIndex, u32)>,
    /// The orders that the search may give to a vehicle.
    pub open_orders: Vec<OrderIndex>,
    /// What no answer can deliver because a locked stop has divided an indivisible order.
    pub forfeited: f64,
    /// The mean units of an open order.
    pub typical_units: f64,
    pub cost_per_second: f64,
    pub cost_per_driving_second: f64,
    pub cost_per_change: f64,
    pub paces: Paces,
    pub bounds: Bounds,
    neighbours: Neighbours,
}

pub struct Van {
    /// Its part of [`Problem::stock`].
    pub stock: Range<usize>,
    pub first_leg: PlannedLeg,
    takes_new_orders: bool,
}

impl<'a> Problem<'a> {
    pub fn new(plan: &'a Plan, pricing: Option<&Pricing>) -> Self {
        let paces = Paces::new(&plan.network);
        let mut problem = Self {
            plan,
            tariff: pricing.map(|pricing| Tariff::new(plan, pricing)),
            supply: None,
            jobs: plan.orders.iter().map(|order| Job::new(plan, order)).collect(),
            lines: Vec::new(),
            vans: Vec::new(),
            stock: Vec::new(),
            open_orders: Vec::new(),
            forfeited: 0.0,
            typical_units: 1.0,
            cost_per_second: plan.policy.cost_per_hour / SECONDS_PER_HOUR,
            cost_per_driving_second: plan.policy.cost_per_driving_hour / SECONDS_PER_HOUR,
            cost_per_change: plan.policy.cost_per_change,
            bounds: Bounds::new(&plan.network, &paces),
            paces,
            neighbours: Neighbours::new(plan),
        };
        if let Some(Pricing { prices, .. }) = pricing {
            problem.jobs = problem.jobs.into_iter().map(|job| job.priced(prices)).collect();
            problem.cost_per_driving_second = prices.driving_minute / 60.0;
            (problem.cost_per_second, problem.cost_per_change) = (0.0, 0.0);
        }
        if Supply::matters_to(plan) {
            problem.supply = Some(Supply::new(plan, |product| problem.spoilage_rate(product)));
        }
        let mut owed = plan.demands();
        (0..plan.vehicles.len()).for_each(|vehicle| problem.add_van(vehicle, &mut owed));
        owed.iter().enumerate().for_each(|(order, owed)| problem.add_lines(order, owed));
        let units: f64 = problem.jobs.iter().map(|job| job.units as f64).sum();
        problem.typical_units = (units / problem.open_orders.len() as f64).max(1.0);
        problem
    }

    fn add_van(&mut self, index: VehicleIndex, owed: &mut [Quantity]) {
        let vehicle = &self.plan.vehicles[index];
        let on_board = after_locked_stops(self.plan, vehicle).handed_over(&self.plan.products);
        for stop in vehicle.locked() {
            owed[stop.order()] = owed[stop.order()].minus(&stop.quantity);
            let job = &mut self.jobs[stop.order()];
            job.fixed_visits += 1;
            job.restricted = true;
            job.locked_by.push(index as u32);
        }
        let mut first_leg = PlannedLeg::NONE;
        for (from, to, path) in vehicle.route.legs() {
            let leg = PlannedLeg { to: to.map_or(TERMINUS, |to| to as u32), path: path as u32 };
            match from {
                Some(order) => self.jobs[order].planned.push((index as u32, leg)),
                None => first_leg = leg,
            }
        }
        let first = self.stock.len();
        self.stock.extend(on_board.iter());
        let stock = first..self.stock.len();
        self.vans.push(Van { stock, first_leg, takes_new_orders: vehicle.takes_new_orders });
    }

    fn add_lines(&mut self, order: OrderIndex, owed: &Quantity) {
        if self.jobs[order].indivisible && *owed != self.plan.orders[order].demand {
            self.forfeited += self.jobs[order].importance * owed.total() as f64;
        } else if !owed.is_empty() {
            let first = self.lines.len();
            for (product, units) in owed.iter() {
                let spoilage_rate = self.spoilage_rate(product);
                self.lines.push(Line { product, units, spoilage_rate });
            }
            self.jobs[order].lines = first..self.lines.len();
            self.jobs[order].units = owed.total();
            self.open_orders.push(order);
        }
    }

    fn spoilage_rate(&self, product: ProductIndex) -> f64 {
        self.worth_of(self.plan.products[product].spoilage_cost_per_hour) / SECONDS_PER_HOUR
    }

    /// What money that is spent on other things than time counts for.
    pub fn worth_of(&self, money: f64) -> f64 {
        self.tariff.as_ref().map_or(1.0, |tariff| tariff.prices.spoilage) * money
    }

    #[inline]
    pub fn is_call(&self, order: u32) -> bool {
        self.supply.as_ref().is_some_and(|supply| supply.source_at(order).is_some())
    }

    /// What each second adds while these goods wait to be delivered, once they are late.
    pub fn rate_of(&self, order: OrderIndex, goods: &Quantity) -> Rate {
        let spoilage = |(product, units)| self.spoilage_rate(product) * f64::from(units);
        let job = &self.jobs[order];
        Rate {
            dissatisfaction: job.late_stop_rate + job.lateness_rate * goods.total() as f64,
            cost: goods.iter().map(spoilage).sum(),
        }
    }

    /// Where in [`Self::stock`] a van keeps a product.
    #[inline]
    pub fn stock_slot(&self, vehicle: VehicleIndex, product: ProductIndex) -> Option<usize> {
        let slots = self.vans[vehicle].stock.clone();
        let first = slots.start;
        let found = self.stock[slots].binary_search_by_key(&product, |entry| entry.0);
        found.ok().map(|place| first + place)
    }

    pub fn line_of(&self, order: OrderIndex, product: ProductIndex) -> Option<LineIndex> {
        self.jobs[order].lines.clone().find(|&line| self.lines[line].product == product)
    }

    /// Whether a vehicle may be given an unlocked stop for an order.
    #[inline]
    pub fn allows(&self, vehicle: VehicleIndex, order: OrderIndex) -> bool {
        let job = &self.jobs[order];
        (self.vans[vehicle].takes_new_orders && !job.restricted)
            || (!job.locked_by.contains(&(vehicle as u32)) && self.plan.may_serve(vehicle, order))
    }

    /// Whether a vehicle's units of a product do not keep until this time.
    #[inline(always)]
    pub fn spoils(&self, vehicle: VehicleIndex, product: ProductIndex, time: Option<f64>) -> bool {
        time.is_some_and(|time| self.plan.vehicles[vehicle].keeps_until(product).get() < time)
    }

    /// The open orders that are closest to this one in place and time, itself first.
    pub fn neighbours(&self, order: OrderIndex) -> &[u32] {
        let locate =
            |place: LocationIndex| (self.plan.network.locations[place].position, self.reach(place));
        self.neighbours.of(order, &self.jobs, &self.open_orders, locate)
    }

    /// The least travel times between one place and every other.
    pub fn reach(&self, place: LocationIndex) -> Reach<'_> {
        self.bounds.around(&self.plan.network, &self.paces, place)
    }
}
