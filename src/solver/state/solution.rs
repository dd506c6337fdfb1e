//! Routes and ledger together: lawful after every step but for overcommitted vehicles, and able to
//! go back to the last commit.

use std::ops::Range;

use super::stowing::Stowing;
use super::{Holds, Ledger, Loads, TimedRoute, TimedVisit};
use crate::model::{OrderIndex, Route, Stop, VehicleIndex};
use crate::solver::index_set::IndexSet;
use crate::solver::problem::Problem;
use crate::solver::score::{Rate, SearchScore};
use crate::solver::travel::Roads;

pub struct Solution<'a> {
    pub problem: &'a Problem<'a>,
    pub roads: Roads<'a>,
    pub ledger: Ledger<'a>,
    pub holds: Holds,
    /// Read them freely; change one only after [`Self::open`], and then [`Self::settle`] it.
    pub routes: Vec<TimedRoute>,
    /// The orders that have lost a stop since the last commit.
    pub displaced: IndexSet,
    /// The cap on changed drivers, once it is in force.
    pub(super) max_drivers: Option<usize>,
    /// The vehicles whose routes have been opened since the last commit.
    opened: IndexSet,
    /// Those routes as they were, in the same order. Further ones are only kept for their memory.
    originals: Vec<TimedRoute>,
    /// Of all routes, at the last commit.
    committed: SearchScore,
    /// The lateness that they counted twice then.
    committed_twice: f64,
}

impl<'a> Solution<'a> {
    /// From lawful routes, one for each vehicle.
    pub fn new(problem: &'a Problem<'a>, routes: &[Route]) -> Self {
        let mut solution = Self {
            problem,
            roads: Roads::new(&problem.plan.network, &problem.paces),
            ledger: Ledger::new(problem),
            holds: problem.supply.as_ref().map(Holds::new).unwrap_or_default(),
            routes: (0..routes.len()).map(|vehicle| TimedRoute::new(problem, vehicle)).collect(),
            displaced: IndexSet::new(problem.jobs.len()),
            max_drivers: None,
            committed_twice: 0.0,
            opened: IndexSet::new(problem.vans.len()),
            originals: Vec::new(),
            committed: SearchScore::default(),
        };
        routes.iter().enumerate().for_each(|(vehicle, route)| solution.follow(vehicle, route));
        solution.routes.iter_mut().for_each(|route| route.intact = !route.changed);
        solution.recount();
        solution
    }

    /// Gives a vehicle that has only its locked stops the rest of a lawful route.
    pub fn follow(&mut self, vehicle: VehicleIndex, route: &Route) {
        for stop in &route.stops[self.routes[vehicle].first_free - 1..] {
            for (product, units) in stop.quantity.iter() {
                if let Some(line) = self.problem.line_of(stop.order(), product) {
                    self.ledger.give(stop.order(), line, vehicle, units);
                }
            }
            self.place(vehicle, self.routes[vehicle].free().end, stop.order());
        }
        let paths = route.stops.iter().map(|stop| stop.path).chain([route.end_path]);
        let visits = &mut self.routes[vehicle].visits;
        for (place, path) in paths.enumerate().take(visits.len() - 1) {
            visits[place + 1].keeps_path = visits[place].planned.path as usize == path;
            visits[place + 1].stale = true;
        }
        self.settle_with(vehicle, Loads::Of(route));
    }

    pub fn route(&self, vehicle: VehicleIndex) -> Route {
        let route = &self.routes[vehicle];
        let locked = self.problem.plan.vehicles[vehicle].locked();
        let end = route.visits.len() - 1;
        let stops = route.visits[1..end].iter().enumerate().map(|(place, visit)| {
            let order = visit.order as usize;
            let path = visit.path as usize;
            match locked.get(place) {
                Some(stop) => Stop { path, ..stop.clone() },
                None if self.problem.is_call(visit.order) => {
                    Stop::call(order, self.holds.of(vehicle).loads(place + 1), path)
                }
                None => Stop::delivery(order, self.ledger.quantity(order, vehicle), path),
            }
        });
        Route { stops: stops.collect(), end_path: route.visits[end].path as usize }
    }

    pub fn score(&self) -> SearchScore {
        let mut score = self.routes_score() + self.ledger.score();
        score.dissatisfaction -= self.lateness_counted_twice();
        score
    }

    /// The change in the score since the last commit.
    pub fn difference(&self) -> SearchScore {
        let mut difference = (self.routes_score() - self.committed) + self.ledger.difference();
        difference.dissatisfaction -= self.lateness_counted_twice() - self.committed_twice;
        difference
    }

    fn routes_score(&self) -> SearchScore {
        let opened = self.opened().iter().zip(&self.originals);
        opened.fold(self.committed, |sum, (&vehicle, original)| {
            sum + (self.routes[vehicle].score - original.score)
        })
    }

    pub fn opened(&self) -> &[VehicleIndex] {
        self.opened.members()
    }

    /// Keeps a route for undoing, and frees its paths: whether a slower one is worth it is a
    /// question for the finished route.
    pub fn open(&mut self, vehicle: VehicleIndex) {
        if !self.opened.insert(vehicle) {
            return;
        }
        let count = self.opened().len();
        if self.originals.len() < count {
            self.originals.push(TimedRoute::default());
        }
        self.originals[count - 1].copy_from(&self.routes[vehicle]);
        self.holds.open(vehicle, count - 1);
        for visit in &mut self.routes[vehicle].visits {
            visit.stale |= std::mem::take(&mut visit.keeps_path);
        }
    }

    /// Puts in a stop for what the ledger says that the vehicle brings to an order, or a call.
    pub fn place(&mut self, vehicle: VehicleIndex, place: usize, order: OrderIndex) {
        if let Some(rate) = self.ledger.rate(order, vehicle) {
            self.routes[vehicle].insert(place, TimedVisit::to(self.problem, vehicle, order, rate));
            self.mind_goods(vehicle, place);
        } else if self.problem.is_call(order as u32) {
            let call = TimedVisit::to(self.problem, vehicle, order, Rate::default());
            self.routes[vehicle].insert(place, call);
        }
    }

    /// Brings a stop in line with the goods that it now delivers.
    #[inline]
    fn mind_goods(&mut self, vehicle: VehicleIndex, place: usize) {
        if let Some(tariff) = &self.problem.tariff {
            let visit = &mut self.routes[vehicle].visits[place];
            let order = visit.order as usize;
            visit.has_new_goods = (tariff.planned(order, vehicle))
                .is_none_or(|planned| *planned != self.ledger.quantity(order, vehicle));
        }
        if self.routes[vehicle].has_own_limits {
            let visit = &mut self.routes[vehicle].visits[place];
            let order = visit.order as usize;
            let goods = self.ledger.quantity(order, vehicle);
            let use_by = self.problem.plan.vehicles[vehicle].use_by_of(&goods);
            visit.terms.deadline = self.problem.jobs[order].terms.deadline.min(use_by.get());
            visit.stale = true;
        }
    }

    /// Takes stops out, and their goods back on board or to the sources.
    pub fn remove(&mut self, vehicle: VehicleIndex, places: Range<usize>) {
        self.holds.release(vehicle);
        for visit in &self.routes[vehicle].visits[places.clone()] {
            self.ledger.take_all(visit.order as usize, vehicle);
            self.displaced.insert(visit.order as usize);
        }
        self.routes[vehicle].remove(places);
    }

    /// Takes out every unlocked stop for an order.
    pub fn withdraw(&mut self, order: OrderIndex) {
        self.displaced.insert(order);
        while let Some(&vehicle) = self.ledger.vehicles(order).last() {
            self.open(vehicle as usize);
            self.holds.release(vehicle as usize);
            self.ledger.take_all(order, vehicle as usize);
            self.restock(vehicle as usize, order);
        }
    }

    /// Makes a stop follow a change in the ledger, which may have left it nothing to deliver.
    pub fn restock(&mut self, vehicle: VehicleIndex, order: OrderIndex) {
        let route = &mut self.routes[vehicle];
        match (route.place_of(order), self.ledger.rate(order, vehicle)) {
            (Some(place), Some(rate)) => {
                route.visits[place].rate = rate;
                self.mind_goods(vehicle, place);
            }
            (Some(place), None) => route.remove(place..place + 1),
            (None, _) => {}
        }
    }

    /// Times a changed route, and takes out the stops that can no longer be kept. Even taking a
    /// stop out can cause that, since a detour may be quicker than the direct path.
    pub fn settle(&mut self, vehicle: VehicleIndex) {
        self.settle_with(vehicle, Loads::AsBefore);
    }

    /// With a supply it first stows the route, and also takes out idle calls, and stops for which
    /// there are no goods or no room.
    pub fn settle_with(&mut self, vehicle: VehicleIndex, mut loads: Loads) {
        loop {
            let route = &mut self.routes[vehicle];
            let stowed = self.problem.supply.as_ref().map_or(Ok(()), |supply| {
                Stowing::new(supply, &self.ledger, route, &mut self.holds).run(loads)
            });
            let Err(place) = stowed.and_then(|()| route.retime(self.problem, &mut self.roads))
            else {
                return;
            };
            self.remove(vehicle, place..place + 1);
            if let Loads::Of(_) = loads {
                loads = Loads::AsBefore;
            }
        }
    }

    /// Ends the wait for a use of idle calls.
    pub fn drop_idle_calls(&mut self) {
        if let Some(vehicle) = self.holds.keeps_idle_calls.take() {
            self.settle(vehicle);
        }
    }

    pub fn settle_all(&mut self) {
        for index in 0..self.opened().len() {
            self.settle(self.opened()[index]);
        }
    }

    pub fn commit(&mut self) {
        self.committed = self.routes_score();
        self.committed_twice = self.lateness_counted_twice();
        for &vehicle in self.opened.members() {
            self.routes[vehicle].intact = !self.routes[vehicle].changed;
        }
        self.ledger.commit();
        self.opened.clear();
        self.displaced.clear();
    }

    pub fn undo(&mut self) {
        for (&vehicle, original) in self.opened.members().iter().zip(&mut self.originals) {
            std::mem::swap(&mut self.routes[vehicle], original);
        }
        self.holds.undo(self.opened.members());
        self.ledger.undo();
        self.opened.clear();
        self.displaced.clear();
    }

    /// Commits, and sheds the rounding that running sums gather.
    pub fn recount(&mut self) {
        self.commit();
        self.ledger.recount();
        self.committed =
            self.routes.iter().fold(SearchScore::default(), |sum, route| sum + route.score);
    }
}
