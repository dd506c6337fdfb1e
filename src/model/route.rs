//! One vehicle's stops, and the times at which it makes them.

use serde::{Deserialize, Serialize};

use super::{
    Moment, OrderIndex, PathId, PathIndex, Plan, Quantity, Seconds, Shift, TimedBreak, Vehicle,
    VehicleIndex,
};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Route {
    pub stops: Vec<Stop>,
    /// The path from the last stop to the end location.
    pub end_path: PathIndex,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Stop {
    #[serde(rename = "order")]
    pub kind: StopKind,
    pub quantity: Quantity,
    /// The path that leads here.
    pub path: PathIndex,
}

/// What a vehicle does at a stop.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(untagged)]
pub enum StopKind {
    Delivery(OrderIndex),
}

impl Stop {
    pub fn delivery(order: OrderIndex, quantity: Quantity, path: PathIndex) -> Self {
        Self { kind: StopKind::Delivery(order), quantity, path }
    }

    /// The order that it serves.
    pub fn order(&self) -> OrderIndex {
        let StopKind::Delivery(order) = self.kind;
        order
    }
}

/// From stop, to stop, path. None is the vehicle's start, or its end.
pub type Leg = (Option<OrderIndex>, Option<OrderIndex>, PathIndex);

impl Route {
    pub fn stop_for(&self, order: OrderIndex) -> Option<&Stop> {
        self.stops.iter().find(|stop| stop.order() == order)
    }

    /// All that it delivers.
    pub fn quantity(&self) -> Quantity {
        self.stops.iter().map(|stop| &stop.quantity).sum()
    }

    /// The paths that it takes, when driven by this vehicle.
    pub fn paths<'a>(
        &'a self,
        plan: &'a Plan,
        vehicle: &'a Vehicle,
    ) -> impl Iterator<Item = PathId> + 'a {
        let place = |stop: Option<OrderIndex>| stop.map(|order| plan.orders[order].location);
        self.legs().filter_map(move |(from, to, path)| {
            Some(PathId {
                from: place(from).unwrap_or(vehicle.start),
                to: place(to).or(vehicle.end)?,
                path,
            })
        })
    }

    /// Every leg, the first and the last included.
    pub fn legs(&self) -> impl Iterator<Item = Leg> + '_ {
        let origins = std::iter::once(None).chain(self.stops.iter().map(|stop| Some(stop.order())));
        let goals = self.stops.iter().map(|stop| (Some(stop.order()), stop.path));
        origins.zip(goals.chain([(None, self.end_path)])).map(|(from, (to, path))| (from, to, path))
    }
}

/// A route with its times.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Schedule {
    pub route: Route,
    /// When service starts at each stop.
    pub starts: Vec<Moment>,
    /// When the vehicle is back, or its last service ends.
    pub end: Moment,
    /// Without the breaks.
    pub driving: Seconds,
    /// Those that fall due before the route ends, in order.
    #[serde(default)]
    pub breaks: Vec<TimedBreak>,
}

impl Schedule {
    /// Drives a route by the paths that it names. The error is the first one that does not exist.
    pub fn drive(plan: &Plan, vehicle: VehicleIndex, route: Route) -> Result<Self, PathId> {
        let vehicle = &plan.vehicles[vehicle];
        let (mut at, mut shift) = (vehicle.start, Shift::new(vehicle.ready_time, &vehicle.breaks));
        let mut travel = |shift: &mut Shift, to, path| {
            let id = PathId { from: std::mem::replace(&mut at, to), to, path };
            shift.drive(&plan.network, id).ok_or(id)
        };
        let mut starts = Vec::with_capacity(route.stops.len());
        for stop in &route.stops {
            let order = &plan.orders[stop.order()];
            travel(&mut shift, order.location, stop.path)?;
            starts.push(shift.serve(order));
        }
        if let Some(end) = vehicle.end {
            travel(&mut shift, end, route.end_path)?;
        }
        Ok(Self { route, starts, end: shift.now, driving: shift.driving, breaks: shift.taken })
    }

    /// Each stop with the start of its service.
    pub fn visits(&self) -> impl Iterator<Item = (&Stop, Moment)> {
        self.route.stops.iter().zip(self.starts.iter().copied())
    }
}
