//! A recovery's routes as plain values, with the plan's ids and real times.

use std::collections::BTreeMap;
use std::time::{Duration, SystemTime};

use crate::model::{self, Moment, Plan, Schedule, Seconds, TimedBreak};
use crate::wire::{self, proto};

/// What one vehicle does. Its times are rounded to the millisecond.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Route {
    /// The vehicle's id.
    pub vehicle: String,
    /// In the order in which they are made.
    pub stops: Vec<Stop>,
    /// The vehicle's breaks that fall due on this route, in order.
    pub breaks: Vec<Break>,
    /// The path from the last stop to the end location.
    pub end_path: usize,
    /// When the vehicle reaches its end location, or has done its work if it has none.
    pub end_time: SystemTime,
}

impl Route {
    pub(super) fn of(plan: &Plan, vehicle: &model::Vehicle, schedule: &Schedule) -> Self {
        Self {
            vehicle: vehicle.id.clone(),
            stops: schedule.visits().map(|(stop, start)| Stop::of(plan, stop, start)).collect(),
            breaks: schedule.breaks.iter().map(|timed| Break::of(plan, timed)).collect(),
            end_path: schedule.route.end_path,
            end_time: system_time(plan, schedule.end),
        }
    }
}

/// One visit on a route.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Stop {
    /// What the vehicle does there.
    pub kind: StopKind,
    /// When that starts, after any wait.
    pub start_time: SystemTime,
    /// The path that leads here, as the number of its layer in the plan's network.
    pub path: usize,
}

/// What a vehicle does at a stop. Later versions may add kinds.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum StopKind {
    /// It hands over an order, or a part of one.
    #[non_exhaustive]
    Delivery {
        /// The order's id.
        order: String,
        /// The units, by product id.
        quantity: BTreeMap<String, u32>,
        /// How long after the end of the order's last window it starts. Zero if it is on time.
        lateness: Duration,
        /// The units that it takes on there, by product id.
        collect: BTreeMap<String, u32>,
    },
    /// It takes on goods at a source, and leaves what it has collected.
    #[non_exhaustive]
    Load {
        /// The source's id.
        source: String,
        /// The units, by product id, without those of packed orders.
        quantity: BTreeMap<String, u32>,
        /// The ids of the packed orders.
        orders: Vec<String>,
    },
}

impl Stop {
    fn of(plan: &Plan, stop: &model::Stop, start: Moment) -> Self {
        let proto::Stop { order, source, quantity, orders, collect, .. } =
            wire::write_stop(plan, stop);
        let kind = match stop.kind {
            model::StopKind::Delivery(index) => {
                let lateness = duration(plan.orders[index].lateness(start));
                StopKind::Delivery { order, quantity, lateness, collect }
            }
            model::StopKind::Call(_) => StopKind::Load { source, quantity, orders },
        };
        Self { kind, start_time: system_time(plan, start), path: stop.path }
    }
}

/// A driver's break, at the time when it is taken.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Break {
    /// Its id among the vehicle's breaks.
    pub id: String,
    /// The index of the next stop in [`Route::stops`], or their count on the way to the end.
    pub before_stop: usize,
    /// When it starts.
    pub start_time: SystemTime,
    /// When it ends.
    pub end_time: SystemTime,
}

impl Break {
    fn of(plan: &Plan, timed: &TimedBreak) -> Self {
        Self {
            id: timed.id.clone(),
            before_stop: timed.before_stop,
            start_time: system_time(plan, timed.start),
            end_time: system_time(plan, timed.end),
        }
    }
}

/// The part of an order that no route delivers.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Unserved {
    /// The order's id.
    pub order: String,
    /// The missing units, by product id.
    pub quantity: BTreeMap<String, u32>,
    /// The main cause, by its stable name in `freshroute.v1.Unserved.Reason`, such as `NO_STOCK`.
    pub reason: &'static str,
    /// Every cause, in plain words.
    pub message: String,
}

impl Unserved {
    pub(super) fn of(part: &proto::Unserved) -> Self {
        Self {
            order: part.order.clone(),
            quantity: part.quantity.clone(),
            reason: part.reason().as_str_name(),
            message: part.message.clone(),
        }
    }
}

/// By way of the message's timestamp, so that the two agree exactly.
fn system_time(plan: &Plan, moment: Moment) -> SystemTime {
    SystemTime::try_from(wire::timestamp(plan.unix_time(moment)))
        .expect("a checked route lies between the years 1968 and 9999")
}

/// A negative length becomes zero.
fn duration(seconds: Seconds) -> Duration {
    wire::duration(seconds).try_into().unwrap_or_default()
}
