//! The one timing of a route outside the search.

use super::shift::Shift;
use super::{
    Course, Hindrance, LocationIndex, Moment, Network, Order, PathId, PathIndex, Plan, Product,
    Seconds, Slowdown, Stop, TimedBreak, Vehicle,
};

/// Walks a vehicle from its start, one stop at a time. A clone can try another way on from there.
#[derive(Clone)]
pub struct RouteTimer<'a> {
    orders: &'a [Order],
    products: &'a [Product],
    network: &'a Network,
    /// Set where the vehicle finds things otherwise than the plan has them.
    conditions: Option<&'a dyn Conditions>,
    end: Option<LocationIndex>,
    at: LocationIndex,
    shift: Shift<'a>,
}

pub trait Conditions {
    /// None: there is no such path.
    fn course(&self, id: PathId) -> Option<Course<'_>>;

    fn service_time(&self, order: &Order) -> Seconds;
}

/// Which of the parallel paths a leg takes.
#[derive(Clone, Copy, PartialEq)]
pub enum PathChoice {
    Given(PathIndex),
    /// Whichever arrives first, with the breaks on the way.
    Earliest,
    /// The same, as if nothing were closed and a missing path took no time.
    EarliestIfOpen,
}

impl<'a> RouteTimer<'a> {
    pub fn new(plan: &'a Plan, vehicle: &'a Vehicle) -> Self {
        let shift = Shift::new(vehicle.ready_time, &vehicle.breaks);
        let (orders, products, network) = (&plan.orders[..], &plan.products[..], &plan.network);
        Self {
            orders,
            products,
            network,
            conditions: None,
            end: vehicle.end,
            at: vehicle.start,
            shift,
        }
    }

    /// Takes its times from these, and not from the plan.
    pub fn under(self, conditions: &'a dyn Conditions) -> Self {
        Self { conditions: Some(conditions), ..self }
    }

    /// When the vehicle is free to go on.
    pub fn now(&self) -> Moment {
        self.shift.now
    }

    /// So far, without the breaks.
    pub fn driving(&self) -> Seconds {
        self.shift.driving
    }

    pub fn into_breaks(self) -> Vec<TimedBreak> {
        self.shift.taken
    }

    /// Drives to a stop and serves it, and says when the service starts. The error is a path that
    /// does not exist, and then nothing has changed.
    pub fn visit(&mut self, stop: &Stop, choice: PathChoice) -> Result<Moment, PathId> {
        let order = &self.orders[stop.order()];
        self.drive(order.location, choice)?;
        let length = self.conditions.map_or(order.service_time, |it| it.service_time(order));
        Ok(self.shift.serve(order, stop.loads.ready_time(self.products), length))
    }

    /// Drives to the vehicle's end location, if it has one, and says when the route ends.
    pub fn finish(&mut self, choice: PathChoice) -> Result<Moment, PathId> {
        if let Some(end) = self.end {
            self.drive(end, choice)?;
        }
        Ok(self.now())
    }

    /// The path to a stop, or else to the end location, that is fastest if no break falls on it.
    pub fn fastest_path(&self, stop: Option<&Stop>) -> Option<PathIndex> {
        let to = stop.map(|stop| self.orders[stop.order()].location).or(self.end)?;
        Some(self.network.fastest(self.at, to, self.now())?.1)
    }

    fn drive(&mut self, to: LocationIndex, choice: PathChoice) -> Result<(), PathId> {
        let (network, from) = (self.network, self.at);
        let is_open = choice == PathChoice::EarliestIfOpen;
        let paths = match choice {
            PathChoice::Given(path) => path..=path,
            PathChoice::Earliest | PathChoice::EarliestIfOpen => 0..=network.path_count() - 1,
        };
        let driven = self.shift.travel(|departure, pauses| {
            let by = |path| {
                let id = PathId { from, to, path };
                let course =
                    self.conditions.map_or_else(|| network.course(id), |it| it.course(id))?;
                let course =
                    course.keeping(|it| !is_open || it.hindrance != Hindrance::Factor(0.0));
                Some(course.with(pauses.iter().map(Slowdown::from)).arrival(departure))
            };
            paths.clone().filter_map(by).reduce(Moment::min)
        });
        if driven.is_none() && !is_open {
            return Err(PathId { from, to, path: *paths.start() });
        }
        self.at = to;
        Ok(())
    }
}
