//! A second trip for the vans, with orders that are packed at the depot while they are out.

use super::morning::{
    DEPOT_ID, as_planned, order_book, planned_routes, take_orders, with_usual_speeds,
};
use super::random::{self, Stream};
use super::settings::*;
use super::{Kind, Morning};
use crate::model::{Moment, Plan, Quantity, Refusal, Schedule, Stop};
use crate::wire::{self, proto};

impl Morning {
    /// The orders and routes with which a day of this kind begins.
    pub fn for_kind(&self, kind: Kind) -> Result<Self, Refusal> {
        match kind {
            Kind::SecondWave => Ok(Self { seed: self.seed, plan: with_second_trips(self)? }),
            _ => Ok(self.clone()),
        }
    }
}

/// The morning's plan, with the second trips that the same planner adds to it.
fn with_second_trips(morning: &Morning) -> Result<Plan, Refusal> {
    let &Morning { seed, plan: ref first } = morning;
    let mut book = order_book(seed, first.vehicles.len());
    let rng = &mut random::rng(seed, Stream::SecondWave, 0);
    take_orders(&mut book, SECOND_WAVE_STOPS, SECOND_WAVE_HOURS, rng);
    let problem = after_first_trips(&with_usual_speeds(book.clone())?, first);
    pack(&mut book, first.orders.len());
    let mut plan = with_usual_speeds(book)?;
    let (trips, call) = (planned_routes(&problem, &plan, seed)?, plan.calls()[0][0]);
    plan.vehicles.clone_from(&first.vehicles);
    for (vehicle, trip) in plan.vehicles.iter_mut().zip(trips) {
        if !trip.stops.is_empty() {
            vehicle.route.stops.push(Stop::call(call, trip.quantity(), 0));
            vehicle.route.stops.extend(trip.stops);
        }
    }
    Ok(plan)
}

/// The planner's problem once the orders of `first` are done, and each van is back and loaded.
fn after_first_trips(both: &Plan, first: &Plan) -> Plan {
    let mut problem = as_planned(both);
    for (van, route) in first.present_routes().into_iter().enumerate() {
        let back = Schedule::drive(&problem, van, route).map_or(Moment::START, |trip| trip.end);
        problem.vehicles[van].ready_time = back.max(SECOND_WAVE_READY) + LOADING_TIME * PADDING;
    }
    for order in &mut problem.orders[..first.orders.len()] {
        order.demand = Quantity::default();
    }
    problem
}

/// Makes the orders from this one on wait at the depot, which has nothing else.
fn pack(book: &mut proto::Plan, from: usize) {
    for order in &mut book.orders[from..] {
        (order.packed, order.source) = (true, DEPOT_ID.into());
        order.ready_time = Some(wire::timestamp(unix_time(SECOND_WAVE_READY)));
    }
    book.sources.push(proto::Source {
        id: DEPOT_ID.into(),
        location: DEPOT_ID.into(),
        stock: PRODUCTS.iter().map(|&(id, ..)| (id.to_owned(), 0)).collect(),
        window: None,
        service_time: Some(wire::duration(LOADING_TIME)),
    });
}
