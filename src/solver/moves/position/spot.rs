//! Prices a stop whose goods have to be loaded first: at new calls just before it, or at earlier
//! ones, which may then have to wait until the goods are ready.

use std::ops::Range;

use smallvec::SmallVec;

use super::{Gap, PositionPricer, greater};
use crate::model::{OrderIndex, SourceIndex, VehicleIndex};
use crate::solver::problem::Problem;
use crate::solver::score::Rate;
use crate::solver::state::{Solution, TimedRoute, TimedVisit};
use crate::solver::supply::Supply;
use crate::solver::travel::Roads;

/// Sources at which to call, one after another, on the way to an order.
pub struct Via {
    pub sources: SmallVec<[SourceIndex; 4]>,
    /// The place of the first, and the least driving from there to the order.
    location: usize,
    driving: f64,
    /// The least time from the start of the first call to the order, and the earliest such start.
    length: f64,
    opens: f64,
}

/// One way for a vehicle to serve an order.
pub struct Spot<'a> {
    pub vehicle: VehicleIndex,
    pub place: usize,
    /// False: the stop at that place is the order's, and brings more.
    pub is_new: bool,
    pub via: &'a Via,
    /// It starts by then, with only goods that keep so long.
    pub use_by: Option<f64>,
}

/// What a place in one route has to beat.
pub struct Bar {
    pub limit: f64,
    /// The lateness of all that is owed, and what a stop pays in its place by bringing only a part.
    pub goods: Rate,
    pub second_visit: f64,
    /// What follows the order on the present route.
    pub planned_next: u32,
}

/// What the goods for a spot mean for its times and its price.
#[derive(Default)]
pub struct Burden {
    pub units: u64,
    /// What they lose in a second.
    pub worth: f64,
    /// The part of `worth` that the new calls load, and from when they can.
    new_worth: f64,
    ready: f64,
    /// What those that earlier calls load would have lost until then.
    kept: f64,
    /// An earlier call that has to wait, and until when.
    wait: Option<(usize, f64)>,
}

impl Via {
    pub fn new(
        problem: &Problem,
        supply: &Supply,
        sources: &[SourceIndex],
        order: OrderIndex,
    ) -> Self {
        let (location, opens) = (problem.jobs[order].location, f64::NEG_INFINITY);
        let mut via = Self { sources: sources.into(), location, driving: 0.0, length: 0.0, opens };
        for call in sources.iter().rev().map(|&it| &problem.jobs[supply.stores[it].calls[0]]) {
            let leg = problem.reach(call.location).outward(via.location);
            (via.location, via.opens) = (call.location, call.terms.opens);
            via.driving += leg;
            via.length += leg + call.terms.service;
        }
        if let [source] = *sources {
            let lines = problem.lines[problem.jobs[order].lines.clone()].iter();
            let stocked = lines.filter(|line| supply.slot(source, line.product).is_some());
            via.opens = stocked.map(|it| supply.goods[it.product].ready).fold(via.opens, greater);
        }
        via
    }
}

impl Burden {
    /// Whether a later call would help nothing: the goods are ready, and keep.
    pub fn is_light(&self) -> bool {
        self.wait.is_none() && self.worth == 0.0
    }

    /// Notes goods that are loaded at an earlier call, given with its start, or else at a new one.
    #[inline]
    pub fn load(&mut self, earlier: Option<(usize, f64)>, ready: f64, worth: f64) {
        match earlier {
            Some((call, start)) => {
                self.kept += worth * greater(start, ready);
                self.wait = if ready > start { Some((call, ready)) } else { self.wait };
            }
            None => {
                (self.new_worth, self.ready) = (self.new_worth + worth, greater(self.ready, ready))
            }
        }
    }
}

impl PositionPricer<'_> {
    /// The places at which a new stop is neither too early for the next nor too late itself.
    #[inline]
    pub fn places(&self, route: &TimedRoute) -> Range<usize> {
        let (terms, first) = (&self.job.terms, route.first_free);
        let ready = terms.opens + terms.service;
        let too_early = route.visits[first..].partition_point(|visit| visit.latest < ready);
        let before = &route.visits[first - 1..route.visits.len() - 1];
        first + too_early..first + before.partition_point(|it| it.departure() <= terms.deadline)
    }

    /// Whether lateness alone rules out this place and all later ones.
    #[inline(always)]
    pub fn is_too_late(&self, route: &TimedRoute, place: usize, bar: &Bar) -> bool {
        let start = route.visits[place - 1].departure();
        start > self.job.terms.due
            && self.goods_price(bar.goods, start).min(bar.second_visit)
                > bar.limit + self.per_change
    }

    /// Whether a new stop could be under a bar if its goods were on board.
    #[inline(always)]
    pub fn may_fit(&self, route: &TimedRoute, place: usize, bar: &Bar) -> bool {
        let before = &route.visits[place - 1];
        let there = self.reach.inward(before.location());
        self.may_follow(route, place, (before.departure(), there), bar)
    }

    /// The same, with the new calls of a spot.
    #[inline]
    pub fn may_fit_via(&self, route: &TimedRoute, spot: &Spot, bar: &Bar) -> bool {
        let (before, via) = (&route.visits[spot.place - 1], spot.via);
        let there = self.problem.reach(via.location).inward(before.location());
        let arrival = greater(before.departure() + there, via.opens) + via.length;
        let driving = there + via.driving;
        !spot.is_new || self.may_follow(route, spot.place, (arrival - driving, driving), bar)
    }

    #[inline(always)]
    fn may_follow(
        &self,
        route: &TimedRoute,
        place: usize,
        (departure, there): (f64, f64),
        bar: &Bar,
    ) -> bool {
        let (before, after) = (&route.visits[place - 1], &route.visits[place]);
        let fixed = self.changes_price(before, bar.planned_next, after);
        let gap = Gap { departure, after, goods: Rate::default(), fixed };
        let quote = self.quote(&gap, there, self.reach.outward(after.location()));
        // A break can take up a delay.
        if route.has_own_limits {
            return quote.least.is_finite() && quote.price < bar.limit;
        }
        quote.is_under(bar.limit) && {
            let lateness = self.goods_price(bar.goods, quote.start).min(bar.second_visit);
            let room = bar.limit - quote.price - lateness;
            route.delay_price(self.problem, self.weights, place, quote.delay, room) < room
        }
    }

    /// The price of a spot, the part of it that falls with the units brought, and the start of the
    /// service. None: it breaks a rule, or is not under `limit`.
    pub fn price_spot(
        &self,
        solution: &mut Solution,
        supply: &Supply,
        (spot, burden): (&Spot, &Burden),
        limit: f64,
    ) -> Option<(f64, f64, f64)> {
        let (route, roads) = (&solution.routes[spot.vehicle], &mut solution.roads);
        let (before, after) = (&route.visits[spot.place - 1], &route.visits[spot.place]);
        let (mut from, mut price) = match burden.wait {
            Some(wait) => self.after_waiting(roads, route, wait, spot.place)?,
            None => (*before, 0.0),
        };
        let mut changes = -i32::from(before.planned.to != after.order);
        let mut drive_to = |from: &TimedVisit, to: &TimedVisit| {
            changes += i32::from(from.planned.to != to.order);
            let reached = self.reached(roads, route, from, to)?;
            price += self.per_driving_second * reached.driving;
            Some(reached)
        };
        for &source in &spot.via.sources {
            let is_there = |visit: &&TimedVisit| supply.source_at(visit.order) == Some(source);
            let made = |places: Range<usize>| route.visits[places].iter().filter(is_there).count();
            supply.call(spot.vehicle, source, made(0..route.visits.len()))?;
            let call = supply.call(spot.vehicle, source, made(0..spot.place))?;
            let mut call = TimedVisit::to(self.problem, spot.vehicle, call, Rate::default());
            call.terms.opens = greater(call.terms.opens, burden.ready);
            from = drive_to(&from, &call)?;
        }
        let kept = burden.kept + burden.new_worth * from.start;
        let lateness =
            Rate { dissatisfaction: self.job.lateness_rate * burden.units as f64, cost: 0.0 };
        let start = if spot.is_new {
            from =
                drive_to(&from, &TimedVisit::to(self.problem, spot.vehicle, self.order, lateness))?;
            price += self.stop_price(from.start);
            from.start
        } else {
            self.reached(roads, route, &from, after)?.start
        };
        changes += i32::from(from.planned.to != after.order);
        let for_goods =
            self.goods_price(lateness, start) + self.weights.cost * (burden.worth * start - kept);
        price += for_goods + self.per_change * f64::from(changes);
        price += self.price_ahead(roads, route, spot.place, from)?;
        let is_fresh = spot.use_by.is_none_or(|use_by| start <= use_by);
        (is_fresh && price < limit).then_some((price, for_goods, start))
    }

    /// The visit before a place as it is timed once an earlier call has waited, and the price so far.
    fn after_waiting(
        &self,
        roads: &mut Roads,
        route: &TimedRoute,
        (call, until): (usize, f64),
        place: usize,
    ) -> Option<(TimedVisit, f64)> {
        if until > route.visits[call].latest {
            return None;
        }
        let (mut from, mut price) = (route.visits[call - 1], 0.0);
        for (index, old) in route.visits[call..place].iter().enumerate() {
            let mut new = *old;
            new.terms.opens = if index == 0 { until } else { new.terms.opens };
            from = self.reached(roads, route, &from, &new)?;
            price += self.per_driving_second * (from.driving - old.driving);
            self.add_delay(&mut price, old, &from);
        }
        Some((from, price))
    }
}
