//! Prices the places in one route at which an order could be served.

mod spot;
mod thorough;

use crate::model::{OrderIndex, VehicleIndex};
use crate::solver::job::Job;
use crate::solver::problem::Problem;
use crate::solver::rng::Rng;
use crate::solver::score::{Rate, Weights};
use crate::solver::state::{Solution, TimedVisit, service_start};
use crate::solver::travel::Reach;

pub use spot::{Bar, Burden, Spot, Via};

/// The chance of overlooking a place. More measured worse where windows are tight.
pub const BLINK: f64 = 0.005;

/// An order in search of a place, with all that is the same for every route.
pub struct PositionPricer<'a> {
    problem: &'a Problem<'a>,
    order: OrderIndex,
    job: &'a Job,
    reach: Reach<'a>,
    pub weights: &'a Weights,
    per_driving_second: f64,
    per_change: f64,
}

/// The leg that a new stop would break into.
struct Gap<'a> {
    departure: f64,
    after: &'a TimedVisit,
    goods: Rate,
    /// The price of the legs that would change.
    fixed: f64,
}

struct Quote {
    /// Without that of the delay further on.
    price: f64,
    /// With the least that the delay can come to. Where a limit is broken or a path is missing, it
    /// is infinite or not a number.
    least: f64,
    start: f64,
    delay: f64,
}

impl Quote {
    fn is_under(&self, limit: f64) -> bool {
        self.least < limit
    }
}

impl<'a> PositionPricer<'a> {
    pub fn new(problem: &'a Problem<'a>, order: OrderIndex, weights: &'a Weights) -> Self {
        let job = &problem.jobs[order];
        Self {
            problem,
            order,
            job,
            reach: problem.reach(job.location),
            weights,
            per_driving_second: weights.cost * problem.cost_per_driving_second,
            per_change: weights.cost * problem.cost_per_change + weights.changes,
        }
    }

    /// The price of goods served at `start`, over that of serving them as early as may be.
    #[inline]
    pub fn goods_price(&self, goods: Rate, start: f64) -> f64 {
        let lateness = greater(start - self.job.terms.due, 0.0);
        self.weights.dissatisfaction * goods.dissatisfaction * lateness
            + self.weights.cost * goods.cost * (start - self.job.terms.opens)
    }

    /// The price of a new stop that starts then, besides that of its goods.
    #[inline(always)]
    fn stop_price(&self, start: f64) -> f64 {
        if self.problem.tariff.is_none() || start <= self.job.terms.due {
            return 0.0;
        }
        let lateness = start - self.job.terms.due;
        self.weights.dissatisfaction * (self.job.late_stop + self.job.late_stop_rate * lateness)
    }

    /// The cheapest place for a new stop, its price and its start, if the price is under `limit`.
    /// A vehicle with limits of its own comes with the use-by time of the goods.
    #[inline(always)]
    pub fn place(
        &self,
        solution: &mut Solution,
        vehicle: VehicleIndex,
        (goods, use_by): (Rate, Option<f64>),
        limit: f64,
        rng: &mut Rng,
    ) -> Option<(usize, f64, f64)> {
        match use_by {
            Some(use_by) => {
                self.cheapest_thoroughly(solution, vehicle, (goods, use_by), limit, rng)
            }
            None => self.cheapest(solution, vehicle, goods, limit, rng),
        }
    }

    /// Now and then a place is overlooked, so that the same ruin is not always rebuilt in the
    /// same way.
    fn cheapest(
        &self,
        solution: &mut Solution,
        vehicle: VehicleIndex,
        goods: Rate,
        mut limit: f64,
        rng: &mut Rng,
    ) -> Option<(usize, f64, f64)> {
        let (route, roads) = (&solution.routes[vehicle], &mut solution.roads);
        let (terms, here) = (&self.job.terms, self.job.location);
        let planned_next = self.job.planned_leg(vehicle).to;
        let mut best = None;
        let ready = terms.opens + terms.service;
        let too_early =
            route.visits[route.first_free..].partition_point(|visit| visit.latest < ready);
        let first = route.first_free + too_early;
        for (place, leg) in (first..).zip(route.visits[first - 1..].windows(2)) {
            let (before, after) = (&leg[0], &leg[1]);
            let departure = before.departure();
            if departure > terms.deadline {
                break;
            }
            let fixed = self.changes_price(before, planned_next, after);
            let gap = Gap { departure, after, goods, fixed };
            let onward = self.reach.outward(after.location());
            let mut quote = self.quote(&gap, self.reach.inward(before.location()), onward);
            if !quote.is_under(limit) {
                continue;
            }
            if !self.problem.bounds.are_exact() {
                let arrival = roads.fastest(before.location(), here, departure).0;
                let leaves = self.start(arrival) + terms.service;
                let onward = roads.fastest(here, after.location(), leaves).0 - leaves;
                quote = self.quote(&gap, arrival - departure, onward);
                if !quote.is_under(limit) {
                    continue;
                }
            }
            let room = limit - quote.price;
            let price = quote.price
                + route.delay_price(self.problem, self.weights, place, quote.delay, room);
            if price < limit && !rng.chance(BLINK) {
                (best, limit) = (Some((place, price, quote.start)), price);
            }
        }
        best
    }

    /// The price of the legs that a new stop between two visits would change.
    #[inline(always)]
    fn changes_price(&self, before: &TimedVisit, planned_next: u32, after: &TimedVisit) -> f64 {
        let changes = i32::from(before.planned.to != self.order as u32)
            + i32::from(planned_next != after.order)
            - i32::from(before.planned.to != after.order);
        self.per_change * f64::from(changes)
    }

    #[inline]
    fn start(&self, arrival: f64) -> f64 {
        service_start(self.problem, self.order as u32, &self.job.terms, arrival)
    }

    /// Free of branches, as whether a place fits is too hard for the processor to guess.
    #[inline(always)]
    fn quote(&self, gap: &Gap, there: f64, onward: f64) -> Quote {
        let (after, start) = (gap.after, self.start(gap.departure + there));
        let arrival = start + self.job.terms.service + onward;
        let driving = there + onward - after.driving;
        let price = gap.fixed
            + self.per_driving_second * driving
            + self.goods_price(gap.goods, start)
            + self.stop_price(start);
        let delay = service_start(self.problem, after.order, &after.terms, arrival) - after.start;
        let least = price + self.weights.per_second(after.delay_rate) * delay;
        let overrun = greater(start - self.job.terms.deadline, arrival - after.latest);
        Quote {
            price,
            start,
            delay,
            least: std::hint::select_unpredictable(overrun > 0.0, f64::INFINITY, least),
        }
    }
}

/// One instruction, where `f64::max` takes three to look for NaN.
#[inline]
fn greater(one: f64, other: f64) -> f64 {
    if one > other { one } else { other }
}
