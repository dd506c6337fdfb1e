//! The one place where the search times a route: forwards for when things happen, and backwards
//! for what a delay would do.

use super::{TimedRoute, TimedVisit};
use crate::model::{Moment, PathId, VehicleIndex, Window};
use crate::solver::job::Terms;
use crate::solver::problem::Problem;
use crate::solver::score::{Rate, SearchScore, Weights};
use crate::solver::tariff::Tariff;
use crate::solver::travel::Roads;

/// Rounding that is allowed at a hard limit, far inside what the checker allows.
const ROUNDING: f64 = 1e-6;

#[inline]
pub fn service_start(problem: &Problem, order: u32, terms: &Terms, arrival: f64) -> f64 {
    let opens =
        if terms.has_gaps { window(problem, order, arrival).start.get() } else { terms.opens };
    if arrival > opens { arrival } else { opens }
}

/// The first window that has not closed, else the last.
#[cold]
fn window(problem: &Problem, order: u32, moment: f64) -> Window {
    let windows = &problem.plan.orders[order as usize].windows;
    windows[windows.partition_point(|window| window.end.get() < moment).min(windows.len() - 1)]
}

impl TimedRoute {
    /// Brings all times and sums up to date. The error is the place of a stop that has to go
    /// because it, or the vehicle's return, breaks a limit; the route is then only partly timed.
    pub fn retime(&mut self, problem: &Problem, roads: &mut Roads) -> Result<(), usize> {
        if self.has_own_limits {
            self.retime_with::<true>(problem, roads)
        } else {
            self.retime_with::<false>(problem, roads)
        }
    }

    fn retime_with<const BREAKS: bool>(
        &mut self,
        problem: &Problem,
        roads: &mut Roads,
    ) -> Result<(), usize> {
        let mut moved = false;
        for place in 1..self.visits.len() {
            let (before, rest) = self.visits.split_at_mut(place);
            let visit = &mut rest[0];
            if !(moved || visit.stale) {
                continue;
            }
            let (previous, started, rested) = (&before[place - 1], visit.start, visit.breaks);
            drive(problem, roads, previous, visit);
            if BREAKS {
                visit.take_breaks(problem, roads, self.vehicle, previous);
            }
            moved = visit.start != started || (BREAKS && visit.breaks != rested);
            visit.stale = !visit.is_in_time();
            if visit.stale && place >= self.first_free && !self.free().is_empty() {
                return Err(place.min(self.visits.len() - 2));
            }
        }
        self.sum_up(problem);
        Ok(())
    }

    fn sum_up(&mut self, problem: &Problem) {
        let mut score = SearchScore::default();
        let (mut driving, mut new_legs, mut rerouted_legs) = (0.0, 0_u32, 0_u32);
        let mut ahead =
            Ahead { latest: f64::INFINITY, rate: Rate::default(), linear_for: f64::INFINITY };
        for place in (1..self.visits.len()).rev() {
            let (before, rest) = self.visits.split_at_mut(place);
            let (previous, visit) = (&before[place - 1], &mut rest[0]);
            ahead = ahead.pass(problem, visit);
            score.dissatisfaction += visit.rate.dissatisfaction * visit.lateness();
            score.cost += visit.rate.cost * visit.start;
            driving += visit.driving;
            new_legs += u32::from(previous.planned.to != visit.order);
            rerouted_legs += u32::from(previous.is_rerouted_to(visit));
        }
        score.changes = f64::from(new_legs + rerouted_legs);
        score.cost +=
            problem.cost_per_driving_second * driving + problem.cost_per_change * score.changes;
        score.cost += self.fixed_cost - self.cost_of_use();
        (self.score, self.rerouted_legs, self.harm) = (score, rerouted_legs, score.dissatisfaction);
        if let Some(tariff) = &problem.tariff {
            let unused = tariff.unused_driving(self.vehicle, driving);
            self.score.cost += problem.cost_per_driving_second * unused;
            self.add_fixed_prices(problem, tariff);
        }
    }

    /// Adds what late stops and a changed driver cost, and makes one price of the score.
    #[inline(never)]
    fn add_fixed_prices(&mut self, problem: &Problem, tariff: &Tariff) {
        self.harm += self.visits.iter().map(|it| it.late_stop(problem, it.start)).sum::<f64>();
        self.has_new_goods = self.visits.iter().any(|visit| visit.has_new_goods);
        self.changed = self.has_new_goods || self.score.changes > 0.0;
        self.intact = !self.changed || (self.intact && !self.has_new_goods);
        let driver = if self.changed { tariff.driver_price(self.vehicle) } else { 0.0 };
        self.score.dissatisfaction = self.harm + std::mem::take(&mut self.score.cost) + driver;
    }

    /// The price of starting `delay` later at a place, if later legs take as long as they do now.
    /// It gives up, with what it has, once that passes `limit`.
    #[inline]
    pub fn delay_price(
        &self,
        problem: &Problem,
        weights: &Weights,
        place: usize,
        mut delay: f64,
        limit: f64,
    ) -> f64 {
        let mut price = 0.0;
        let mut visits = self.visits[place..].iter();
        let mut next = visits.next();
        while let Some(visit) = next {
            let at_least = price + weights.per_second(visit.delay_rate) * delay;
            if delay <= visit.linear_for || at_least >= limit {
                return at_least;
            }
            let later = (visit.start + delay - visit.terms.due).max(0.0) - visit.lateness();
            price += weights.dissatisfaction * visit.rate.dissatisfaction * later
                + weights.cost * visit.rate.cost * delay;
            if problem.tariff.is_some() {
                price += weights.dissatisfaction * visit.turning_late(problem, visit.start + delay);
            }
            next = visits.next();
            if let Some(next) = next {
                let start = service_start(problem, next.order, &next.terms, next.arrival + delay);
                delay = start - next.start;
            }
        }
        price
    }
}

impl TimedVisit {
    #[inline]
    pub fn is_in_time(&self) -> bool {
        self.start <= self.terms.deadline + ROUNDING && self.start.is_finite()
    }

    /// What starting at another time adds to the fixed price of being late.
    pub fn turning_late(&self, problem: &Problem, start: f64) -> f64 {
        self.late_stop(problem, start) - self.late_stop(problem, self.start)
    }

    /// From its path and the arrival with no breaks, finds its times with those that fall due.
    pub fn take_breaks(
        &mut self,
        problem: &Problem,
        roads: &mut Roads,
        vehicle: VehicleIndex,
        from: &Self,
    ) {
        let id = PathId { from: from.location(), to: self.location(), path: self.path as usize };
        let due = &problem.plan.vehicles[vehicle].breaks[usize::from(from.breaks)..];
        let order = problem.plan.orders.get(self.order as usize);
        let times = (Moment::new(from.departure()), Moment::new(self.arrival));
        let passage = roads.passage(id, times, (order, Moment::new(self.terms.opens)), due);
        (self.arrival, self.driving, self.start) =
            (passage.arrival.get(), passage.driving.get(), passage.start.get());
        self.breaks = from.breaks + passage.breaks;
    }
}

/// Times one leg and the start of service at its end, with no breaks.
#[inline(always)]
fn drive(problem: &Problem, roads: &mut Roads, from: &TimedVisit, to: &mut TimedVisit) {
    let departure = from.departure();
    (to.arrival, to.path) = roads.fastest(from.location(), to.location(), departure);
    if to.keeps_path && from.is_rerouted_to(to) {
        let id =
            PathId { from: from.location(), to: to.location(), path: from.planned.path as usize };
        let arrival = roads.by_path(id, departure);
        if arrival.is_finite() {
            (to.arrival, to.path) = (arrival, from.planned.path);
        }
    }
    to.driving = to.arrival - departure;
    to.start = service_start(problem, to.order, &to.terms, to.arrival);
}

/// What the rest of a route makes of a later departure from the stop before it.
#[derive(Clone, Copy)]
struct Ahead {
    latest: f64,
    rate: Rate,
    linear_for: f64,
}

impl Ahead {
    /// Notes it down at a visit, and gives the same for the stop before that.
    #[inline]
    fn pass(self, problem: &Problem, visit: &mut TimedVisit) -> Self {
        let terms = visit.terms;
        // A stop that is just on time has the fixed price of a late one still to pay.
        let late = if problem.tariff.is_some() {
            visit.start > terms.due
        } else {
            visit.start >= terms.due
        };
        let lateness_rate = if late { visit.rate.dissatisfaction } else { 0.0 };
        let may_turn_late = !late && terms.deadline > terms.due;
        let on_time_for = if may_turn_late { terms.due - visit.start } else { f64::INFINITY };
        visit.latest = lesser(terms.deadline + ROUNDING, self.latest - terms.service);
        visit.linear_for = lesser(self.linear_for, on_time_for);
        visit.delay_rate = Rate {
            dissatisfaction: self.rate.dissatisfaction + lateness_rate,
            cost: self.rate.cost + visit.rate.cost,
        };
        if terms.has_gaps {
            mind_gaps(problem, visit);
        }
        let (latest, wait) = (visit.latest - visit.driving, visit.start - visit.arrival);
        let costless = visit.delay_rate == Rate::default();
        if wait > 0.0 && !costless {
            Self { latest, rate: Rate::default(), linear_for: wait }
        } else {
            Self { latest, rate: visit.delay_rate, linear_for: wait + visit.linear_for }
        }
    }
}

/// A vehicle that misses one window waits for the next.
#[cold]
fn mind_gaps(problem: &Problem, visit: &mut TimedVisit) {
    let windows = &problem.plan.orders[visit.order as usize].windows;
    let opened = windows.partition_point(|window| window.start.get() <= visit.latest);
    if (1..windows.len()).contains(&opened) {
        visit.latest = visit.latest.min(windows[opened - 1].end.get());
    }
    if visit.start < visit.terms.due {
        let closes = window(problem, visit.order, visit.start).end.get();
        visit.linear_for = visit.linear_for.min(closes - visit.start);
    }
}

/// One instruction, where `f64::min` takes three to look for NaN.
#[inline]
fn lesser(one: f64, other: f64) -> f64 {
    if one < other { one } else { other }
}
