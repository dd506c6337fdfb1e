//! One vehicle's route, with what is known at each stop about the rest of it.

use std::ops::Range;

use crate::model::{LocationIndex, Moment, OrderIndex, VehicleIndex};
use crate::solver::job::{PlannedLeg, TERMINUS, Terms};
use crate::solver::problem::Problem;
use crate::solver::score::{Rate, SearchScore};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct TimedRoute {
    pub vehicle: VehicleIndex,
    /// Whether the vehicle has breaks or use-by times. Other routes never look for either.
    pub has_own_limits: bool,
    /// What it costs to have any stop.
    pub fixed_cost: f64,
    /// The vehicle's start, its locked stops, its other stops and its end.
    pub visits: Vec<TimedVisit>,
    /// The place of the first visit that is neither the start nor locked.
    pub first_free: usize,
    /// Its lateness, cost and changes.
    pub score: SearchScore,
    /// Legs that count as changes only because they take another path than was planned.
    pub rerouted_legs: u32,
    /// The dissatisfaction of its late stops.
    pub harm: f64,

    // Kept only under a tariff.
    /// Whether it differs in any way from the vehicle's present route.
    pub changed: bool,
    /// Whether a stop brings other goods than on the present route, or is not on it.
    pub has_new_goods: bool,
    /// Whether it is the present route, or has been since the last commit and has no new goods.
    pub intact: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct TimedVisit {
    /// [`TERMINUS`] at the start and the end.
    pub order: u32,
    pub location: u32,
    pub planned: PlannedLeg,
    pub terms: Terms,
    /// Of the goods delivered here. Dissatisfaction runs from `terms.due`, cost from time 0.
    pub rate: Rate,
    /// Take the planned path to here, even if another is faster.
    pub keeps_path: bool,
    /// The leg to here has changed since it was last timed.
    pub stale: bool,
    /// Under a tariff: the present route does not bring just these goods here.
    pub has_new_goods: bool,

    // Found by timing the route forwards.
    pub path: u32,
    /// How many breaks the driver has taken when service starts.
    pub breaks: u8,
    pub driving: f64,
    pub arrival: f64,
    pub start: f64,

    // Found by summing it up backwards, as if each later leg always took as long as it does now.
    /// The latest arrival that keeps this stop and all later ones lawful.
    pub latest: f64,
    /// What each second of a later start adds, here and further on.
    pub delay_rate: Rate,
    /// The delay up to which that rate holds. Beyond it the rate only rises.
    pub linear_for: f64,
}

impl TimedRoute {
    /// With only its locked stops, and not yet timed.
    pub fn new(problem: &Problem, index: VehicleIndex) -> Self {
        let vehicle = &problem.plan.vehicles[index];
        let mut start = TimedVisit::terminus(vehicle.start, f64::INFINITY);
        start.planned = problem.vans[index].first_leg;
        start.start = vehicle.ready_time.get();
        let nowhere = problem.plan.network.locations.len();
        let mut end =
            TimedVisit::terminus(vehicle.end.unwrap_or(nowhere), vehicle.latest_end.get());
        end.rate.cost = problem.cost_per_second;
        let locked = vehicle.locked().iter().map(|stop| {
            let rate = problem.rate_of(stop.order(), &stop.quantity);
            let mut visit = TimedVisit::to(problem, index, stop.order(), rate);
            visit.terms.deadline = f64::INFINITY;
            let ready = stop.loads.ready_time(&problem.plan.products);
            visit.terms.opens = visit.terms.opens.max(ready.get());
            visit
        });
        let visits: Vec<_> = std::iter::once(start).chain(locked).chain([end]).collect();
        let has_own_limits = !(vehicle.breaks.is_empty() && vehicle.use_by.is_empty());
        Self {
            vehicle: index,
            has_own_limits,
            fixed_cost: problem.worth_of(vehicle.fixed_cost),
            first_free: visits.len() - 1,
            visits,
            ..Self::default()
        }
    }

    /// The places of the stops that may be moved.
    pub fn free(&self) -> Range<usize> {
        self.first_free..self.visits.len() - 1
    }

    /// What a further stop adds for putting the vehicle to use.
    #[inline]
    pub fn cost_of_use(&self) -> f64 {
        if self.visits.len() > 2 { 0.0 } else { self.fixed_cost }
    }

    pub fn place_of(&self, order: OrderIndex) -> Option<usize> {
        let found = self.visits[self.free()].iter().position(|visit| visit.order == order as u32);
        found.map(|offset| self.first_free + offset)
    }

    pub fn insert(&mut self, place: usize, visit: TimedVisit) {
        self.visits[place].stale = true;
        self.visits.insert(place, visit);
    }

    pub fn remove(&mut self, places: Range<usize>) {
        self.visits[places.end].stale = true;
        self.visits.drain(places);
    }

    /// Like `clone_from`, and keeps its memory.
    pub fn copy_from(&mut self, other: &Self) {
        let mut visits = std::mem::take(&mut self.visits);
        visits.clone_from(&other.visits);
        *self = Self { visits, ..*other };
    }
}

impl TimedVisit {
    pub fn to(problem: &Problem, vehicle: VehicleIndex, order: OrderIndex, rate: Rate) -> Self {
        let job = &problem.jobs[order];
        Self {
            order: order as u32,
            planned: job.planned_leg(vehicle),
            terms: job.terms,
            rate,
            ..Self::terminus(job.location, f64::INFINITY)
        }
    }

    fn terminus(location: LocationIndex, deadline: f64) -> Self {
        let (opens, due) = (Moment::EARLIEST.get(), Moment::NEVER.get());
        Self {
            order: TERMINUS,
            location: location as u32,
            planned: PlannedLeg::NONE,
            terms: Terms { opens, due, deadline, service: 0.0, has_gaps: false },
            rate: Rate::default(),
            keeps_path: false,
            stale: true,
            has_new_goods: false,
            path: 0,
            breaks: 0,
            driving: 0.0,
            arrival: 0.0,
            start: 0.0,
            latest: 0.0,
            delay_rate: Rate::default(),
            linear_for: 0.0,
        }
    }

    pub fn location(&self) -> LocationIndex {
        self.location as usize
    }

    pub fn departure(&self) -> f64 {
        self.start + self.terms.service
    }

    pub fn lateness(&self) -> f64 {
        (self.start - self.terms.due).max(0.0)
    }

    /// The fixed price of being late, if this stop would be so at `start`.
    #[inline]
    pub fn late_stop(&self, problem: &Problem, start: f64) -> f64 {
        if start > self.terms.due { problem.jobs[self.order as usize].late_stop } else { 0.0 }
    }

    /// The dissatisfaction of its lateness.
    pub fn harm(&self, problem: &Problem) -> f64 {
        self.rate.dissatisfaction * self.lateness() + self.late_stop(problem, self.start)
    }

    /// Whether the present route has the leg from here to `next`, but by another path.
    pub fn is_rerouted_to(&self, next: &Self) -> bool {
        self.planned.to == next.order && self.planned.path != next.path
    }
}
