//! All that is known of one vehicle.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use serde::{Deserialize, Serialize};

use super::acknowledgements::Unconfirmed;
use super::dwell::Dwell;
use super::fix_filter::FixFilter;
use super::motion::Motion;
use super::rests::Rests;
use super::whereabouts::Whereabouts;
use crate::model::{LatLng, OrderIndex, Plan, ProductIndex, Quantity, Route, Stop, Vehicle};

/// A report for a stop that was taken away can still name its revision this many changes later.
/// A calm day has a handful.
const MAX_FORMER_STOPS: usize = 256;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Van {
    /// Without what is being handed over at `visit`.
    pub on_board: Quantity,
    /// The stops that it has not begun.
    pub route: Route,
    /// How many of them the plan itself has locked.
    pub locked_stops: usize,
    /// The route that the driver has, while a repair to it waits to be published.
    pub told: Option<Route>,
    pub visit: Option<Visit>,
    /// Deliveries that only GPS speaks for, oldest first. A report confirms or corrects them.
    pub inferred: Vec<Stop>,
    /// Stops that were taken away or resized, each with the revision that did so.
    pub former_stops: VecDeque<(u64, Stop)>,
    pub report_ids: VecDeque<String>,
    #[serde(default)]
    pub unconfirmed: Option<Unconfirmed>,

    pub whereabouts: Whereabouts,
    pub filter: FixFilter,
    pub motion: Motion,
    pub dwell: Option<Dwell>,
    /// A stop at which it stood and then left before the window opened.
    pub left_early: Option<OrderIndex>,
    /// Stops that it drove past when their turn had come. They are still owed.
    #[serde(default)]
    pub passed: Vec<OrderIndex>,

    /// It cannot move before this: its ready time, or the end of a reported delay.
    pub held_until: f64,
    /// The time of the delay or breakdown report that stands.
    pub state_reported_at: f64,
    pub broken_down: bool,
    #[serde(default)]
    pub withdrawn: bool,
    /// The dispatcher has locked all its stops.
    #[serde(default)]
    pub frozen: bool,
    /// What counts have taken off its load, and added to it.
    #[serde(default)]
    pub written_off: Quantity,
    #[serde(default)]
    pub found: Quantity,
    /// When it last finished a stop, or got work after having none.
    pub free_since: f64,
    pub heard_at: f64,
    pub silent: bool,
    #[serde(default)]
    pub rests: Rests,
    /// Products whose use-by time has passed.
    #[serde(default)]
    pub expired: BTreeSet<ProductIndex>,
    /// Where on the road it was when it took over each order from another van.
    #[serde(default)]
    pub took_over_at: BTreeMap<OrderIndex, LatLng>,
}

/// A stop that is being served. Its goods are already booked as delivered.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Visit {
    pub stop: Stop,
    pub start: f64,
    pub end: f64,
}

impl Van {
    pub fn new(plan: &Plan, vehicle: &Vehicle, now: f64) -> Self {
        let (position, ready) =
            (plan.network.locations[vehicle.start].position, vehicle.ready_time);
        Self {
            on_board: vehicle.load.clone(),
            route: vehicle.route.clone(),
            locked_stops: vehicle.locked_stops,
            told: None,
            visit: None,
            inferred: Vec::new(),
            former_stops: VecDeque::new(),
            report_ids: VecDeque::new(),
            unconfirmed: None,
            whereabouts: Whereabouts::at(&plan.network, vehicle.start, ready.get()),
            filter: FixFilter::starting(position, ready.get()),
            motion: Motion::resting(position, ready.get()),
            dwell: None,
            left_early: None,
            passed: Vec::new(),
            held_until: ready.get(),
            state_reported_at: f64::NEG_INFINITY,
            broken_down: false,
            withdrawn: false,
            frozen: false,
            written_off: Quantity::default(),
            found: Quantity::default(),
            free_since: ready.get(),
            // Silence from before the plan arrived is nobody's fault.
            heard_at: now,
            silent: false,
            rests: Rests::default(),
            expired: BTreeSet::new(),
            took_over_at: BTreeMap::new(),
        }
    }

    /// The route as its driver knows it.
    pub fn told_route(&self) -> &Route {
        self.told.as_ref().unwrap_or(&self.route)
    }

    /// The stop that it is predicted to be serving at this time.
    pub fn visit_at(&self, now: f64) -> Option<&Visit> {
        self.visit.as_ref().filter(|visit| now < visit.end)
    }

    /// It cannot move before this.
    pub fn free_from(&self) -> f64 {
        self.held_until.max(self.free_since).max(self.rests.until().unwrap_or(f64::NEG_INFINITY))
    }

    /// Takes a stop off the route because the driver has made it, which is no news to the driver.
    pub fn strike(&mut self, order: OrderIndex) -> Option<Stop> {
        if let Some(told) = &mut self.told {
            told.stops.retain(|stop| stop.order() != order);
        }
        self.passed.retain(|&passed| passed != order);
        let place = self.route.stops.iter().position(|stop| stop.order() == order)?;
        self.locked_stops -= usize::from(place < self.locked_stops);
        Some(self.route.stops.remove(place))
    }

    /// Replaces the route with one that the driver has yet to hear of.
    pub fn amend(&mut self, route: Route) {
        let locked = &self.route.stops[..self.locked_stops];
        let kept = locked.iter().filter(|stop| route.stop_for(stop.order()).is_some());
        self.locked_stops = kept.count();
        let before = std::mem::replace(&mut self.route, route);
        self.told.get_or_insert(before);
    }

    /// Remembers what a revision took from `before`, for reports that cross it on the way.
    pub fn remember_replaced(&mut self, before: &Route, revision: u64) {
        for stop in &before.stops {
            if self.route.stop_for(stop.order()).is_none_or(|now| now.quantity != stop.quantity) {
                self.former_stops.push_back((revision, stop.clone()));
            }
        }
        let excess = self.former_stops.len().saturating_sub(MAX_FORMER_STOPS);
        self.former_stops.drain(..excess);
    }
}
