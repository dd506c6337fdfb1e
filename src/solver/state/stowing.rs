//! Works out what a route's calls load, which is no decision of the search.
//!
//! A stop gets the vehicle's own goods while they last, and the rest from the latest calls before
//! it whose sources have them. No other choice needs less room, waits less or spoils less.

use smallvec::SmallVec;

use super::hold::{Hold, Holds, Take};
use super::{Ledger, TimedRoute};
use crate::model::{ProductIndex, Route, Stop};
use crate::solver::problem::Problem;
use crate::solver::supply::Supply;

/// Where a route's loads come from.
#[derive(Clone, Copy)]
pub enum Loads<'a> {
    /// Those of carrying on if it has just those stops, so that its driver hears of no change.
    AsBefore,
    /// Those of this lawful route, whose stops it has.
    Of(&'a Route),
    /// No more than it delivers.
    Needed,
}

/// Stows one route. Each error is the place of a visit that has to go.
pub struct Stowing<'a> {
    problem: &'a Problem<'a>,
    supply: &'a Supply,
    ledger: &'a Ledger<'a>,
    route: &'a mut TimedRoute,
    hold: &'a mut Hold,
    left: &'a mut [u32],
    keeps_idle_calls: bool,
}

impl<'a> Stowing<'a> {
    pub fn new(
        supply: &'a Supply,
        ledger: &'a Ledger<'a>,
        route: &'a mut TimedRoute,
        holds: &'a mut Holds,
    ) -> Self {
        holds.release(route.vehicle);
        Self {
            problem: ledger.problem,
            supply,
            ledger,
            keeps_idle_calls: holds.keeps_idle_calls == Some(route.vehicle),
            hold: &mut holds.holds[route.vehicle],
            left: &mut holds.left,
            route,
        }
    }

    pub fn run(mut self, loads: Loads) -> Result<(), usize> {
        let given = match loads {
            Loads::AsBefore => {
                self.supply.bays[self.route.vehicle].baseline.as_ref().filter(|it| self.repeats(it))
            }
            Loads::Of(route) => Some(route),
            Loads::Needed => None,
        };
        self.number_calls(given)?;
        self.hold.is_given = given.is_some_and(|route| self.take_given(route));
        self.weigh()?;
        if !self.hold.is_given {
            self.check_room()?;
            self.idle_call().map_or(Ok(()), Err)?;
        }
        self.mind_calls();
        Ok(())
    }

    /// Whether it has the stops of a route, whatever its calls load.
    fn repeats(&self, other: &Route) -> bool {
        let (route, supply) = (&*self.route, self.supply);
        let stops = || route.free().map(|at| (route.visits[at].order, &other.stops[at - 1]));
        let is_alike = |(order, stop): (u32, &Stop)| match supply.source_at(order) {
            None => order as usize == stop.order(),
            source => source == supply.source_at(stop.order() as u32),
        };
        let brings = |order: u32| self.ledger.quantity(order as usize, route.vehicle);
        other.stops.len() + 2 == route.visits.len()
            && stops().all(is_alike)
            && stops().all(|(order, stop)| stop.quantity == brings(order))
    }

    /// Lists the calls, and numbers them so that the same stops always make the same route.
    fn number_calls(&mut self, given: Option<&Route>) -> Result<(), usize> {
        let (vehicle, mut sources) = (self.route.vehicle, SmallVec::<[_; 16]>::new());
        self.hold.calls.clear();
        for place in 1..self.route.visits.len() - 1 {
            let Some(source) = self.supply.source_at(self.route.visits[place].order) else {
                continue;
            };
            let earlier = sources.iter().filter(|&&other| other == source).count();
            sources.push(source);
            if place < self.route.first_free {
                continue;
            }
            let call = match given {
                Some(route) => route.stops[place - 1].order(),
                None => self.supply.call(vehicle, source, earlier).ok_or(place)?,
            };
            if let [visit, next, ..] = &mut self.route.visits[place..]
                && visit.order as usize != call
            {
                visit.order = call as u32;
                visit.planned = self.problem.jobs[call].planned_leg(vehicle);
                (visit.stale, next.stale) = (true, true);
            }
            self.hold.calls.push((place, source));
        }
        Ok(())
    }

    /// Takes what a route's calls load, and says whether the sources still had it all.
    fn take_given(&mut self, given: &Route) -> bool {
        let vehicle = &self.problem.plan.vehicles[self.route.vehicle];
        let locked = vehicle.locked().iter();
        let mut needed = locked
            .fold(given.quantity().minus(&vehicle.load), |needed, stop| needed.minus(&stop.loads));
        for index in 0..self.hold.calls.len() {
            let (call, source) = self.hold.calls[index];
            let loads = &given.stops[call - 1].loads;
            for (product, units) in loads.iter() {
                if self.take((call, source), call, product, units) < units {
                    self.put_back();
                    return false;
                }
                if let Some(take) = self.hold.takes.last_mut() {
                    take.used = units.min(needed.get(product));
                }
            }
            needed = needed.minus(loads);
        }
        true
    }

    fn put_back(&mut self) {
        for take in self.hold.takes.drain(..) {
            self.left.get_mut(take.slot as usize).into_iter().for_each(|it| *it += take.units);
        }
    }

    /// Loads as many of the `wanted` units as a call's source has, and says how many.
    #[inline]
    fn take(
        &mut self,
        (call, source): (usize, usize),
        stop: usize,
        product: ProductIndex,
        wanted: u32,
    ) -> u32 {
        let Some(slot) = self.supply.slot(source, product) else { return 0 };
        let mut units = wanted;
        if let Some(left) = self.left.get_mut(slot as usize) {
            units = units.min(*left);
            *left -= units;
        }
        if units > 0 {
            let (call, stop, product) = (call as u32, stop as u32, product as u32);
            self.hold.takes.push(Take { call, stop, product, slot, units, used: units });
        }
        units
    }

    /// Finds each stop its goods, unless the loads were given, and sums up what is on board.
    fn weigh(&mut self) -> Result<(), usize> {
        let (problem, supply, ledger) = (self.problem, self.supply, self.ledger);
        let (vehicle, width) = (self.route.vehicle, supply.dimensions);
        for sizes in [&mut self.hold.aboard, &mut self.hold.collected] {
            sizes.clear();
            sizes.resize(self.route.visits.len() * width, 0.0);
        }
        let slots = problem.vans[vehicle].stock.clone();
        let mut own: SmallVec<[u32; 32]> =
            problem.stock[slots.clone()].iter().map(|entry| entry.1).collect();
        let mut calls_made = 0;
        for place in self.route.free() {
            if self.hold.calls.get(calls_made).is_some_and(|call| call.0 == place) {
                calls_made += 1;
                continue;
            }
            for parcel in ledger.parcels(self.route.visits[place].order as usize, vehicle) {
                let (product, mut wanted) =
                    (problem.lines[parcel.line as usize].product, parcel.units);
                let (size, units) = (supply.size(product), f64::from(wanted));
                if supply.goods[product].is_collected {
                    add(&mut self.hold.collected[place * width..], size, units);
                    continue;
                }
                add(&mut self.hold.aboard[place * width..], size, -units);
                if self.hold.is_given {
                    continue;
                }
                if let Some(slot) = problem.stock_slot(vehicle, product) {
                    let own = &mut own[slot - slots.start];
                    (*own, wanted) = (own.saturating_sub(wanted), wanted.saturating_sub(*own));
                }
                let mut call = calls_made;
                while wanted > 0 {
                    call = call.checked_sub(1).ok_or(place)?;
                    wanted -= self.take(self.hold.calls[call], place, product, wanted);
                }
            }
        }
        self.sum_up();
        Ok(())
    }

    /// Turns the changes at each visit into what is on board after it.
    fn sum_up(&mut self) {
        let (supply, Hold { calls, takes, aboard, collected, .. }) = (self.supply, &mut *self.hold);
        let (bay, width) = (&supply.bays[self.route.vehicle], supply.dimensions);
        for take in takes {
            let size = supply.size(take.product as usize);
            add(&mut aboard[take.call as usize * width..], size, f64::from(take.used));
        }
        for dimension in 0..width {
            let mut picked_up = bay.collected[dimension];
            let mut goods = bay.aboard[dimension] - picked_up;
            let mut calls = calls.iter().peekable();
            for place in self.route.first_free - 1..self.route.visits.len() - 1 {
                if calls.next_if(|it| it.0 == place).is_some_and(|it| supply.stores[it.1].unloads) {
                    picked_up = 0.0;
                }
                let cell = place * width + dimension;
                (goods, picked_up) = (goods + aboard[cell], picked_up + collected[cell]);
                (aboard[cell], collected[cell]) = (goods + picked_up, picked_up);
            }
        }
    }

    /// A stop that takes nothing on needs no room.
    fn check_room(&self) -> Result<(), usize> {
        let (supply, vehicle) = (self.supply, self.route.vehicle);
        for (dimension, &most) in supply.bays[vehicle].capacity.iter().enumerate() {
            for place in self.route.free() {
                if self.hold.aboard(supply, place, dimension) <= most {
                    continue;
                }
                if let Some(take) = self.hold.takes.iter().rfind(|it| it.call as usize == place) {
                    return Err(take.stop as usize);
                }
                let goods = self.ledger.quantity(self.route.visits[place].order as usize, vehicle);
                if goods.iter().any(|(product, _)| supply.goods[product].is_collected) {
                    return Err(place);
                }
            }
        }
        Ok(())
    }

    /// One that loads nothing, and makes no room that is needed.
    fn idle_call(&self) -> Option<usize> {
        let (supply, hold) = (self.supply, &*self.hold);
        let makes_room = |place: usize| {
            let until = hold.next_unloading(supply, place + 1).unwrap_or(self.route.free().end);
            supply.bays[self.route.vehicle].capacity.iter().enumerate().any(|(dimension, &most)| {
                let unloaded = hold.collected(supply, place - 1, dimension)
                    - hold.collected(supply, place, dimension);
                unloaded > 0.0 && unloaded + hold.peak(supply, place + 1..until, dimension) > most
            })
        };
        let loads = |place: usize| hold.takes.iter().any(|take| take.call as usize == place);
        let mut places = hold.calls.iter().map(|call| call.0);
        places.find(|&place| !(self.keeps_idle_calls || loads(place) || makes_room(place)))
    }

    /// Brings the calls in line with what they load: when it is ready, and that it spoils only from
    /// then on, which a negative rate takes off what the deliveries pay.
    fn mind_calls(&mut self) {
        let (problem, route) = (self.problem, &mut *self.route);
        let vehicle = &problem.plan.vehicles[route.vehicle];
        let is_planned = problem.tariff.is_some()
            && route.visits.windows(2).all(|leg| leg[0].planned.to == leg[1].order);
        for &(place, _) in &self.hold.calls {
            let visit = &mut route.visits[place];
            let (mut opens, mut rate) = (problem.jobs[visit.order as usize].terms.opens, 0.0);
            for take in self.hold.takes.iter().filter(|take| take.call as usize == place) {
                let goods = &self.supply.goods[take.product as usize];
                opens = opens.max(goods.ready);
                rate -= goods.spoilage_rate * f64::from(take.used);
            }
            visit.stale |= opens != visit.terms.opens;
            (visit.terms.opens, visit.rate.cost) = (opens, rate);
            visit.has_new_goods =
                is_planned && self.hold.loads(place) != vehicle.route.stops[place - 1].loads;
        }
        self.mind_locked_calls();
    }

    /// The goods that were loaded last are those that stay on board.
    fn mind_locked_calls(&mut self) {
        let (problem, vehicle) = (self.problem, self.route.vehicle);
        let locked = problem.plan.vehicles[vehicle].locked();
        for (index, stop) in locked.iter().enumerate().filter(|(_, stop)| stop.is_call()) {
            let worth = |(product, units): (ProductIndex, u32)| {
                let later = locked[index + 1..].iter().map(|later| later.loads.get(product));
                let spare = later.fold(self.ledger.spare_of(vehicle, product), u32::saturating_sub);
                self.supply.goods[product].spoilage_rate * f64::from(units.saturating_sub(spare))
            };
            self.route.visits[index + 1].rate.cost = -stop.loads.iter().map(worth).sum::<f64>();
        }
    }
}

#[inline]
fn add(sums: &mut [f64], size: &[f64], units: f64) {
    sums.iter_mut().zip(size).for_each(|(sum, size)| *sum += size * units);
}
