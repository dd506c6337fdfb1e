//! Drivers' breaks, and the one rule that places them. docs/model.md states it for users.

use serde::{Deserialize, Serialize};

use super::{Moment, Network, Order, PathId, Seconds, Window};

/// Keeps the rule's edges off the whole seconds at which plans put them, so that rounding cannot
/// decide on which side of a stop a break falls.
pub const BREAK_SLACK: Seconds = Seconds::new(1e-4);

/// A break that is still to be taken.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Break {
    pub id: String,
    /// When it may start.
    pub window: Window,
    pub length: Seconds,
}

/// A break with its place on a route. It repeats the id, and so outlives the vehicle's list.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct TimedBreak {
    pub id: String,
    /// The place of the next stop to be served, or the count of stops on the way to the end.
    pub before_stop: usize,
    pub start: Moment,
    pub end: Moment,
}

/// A vehicle's clock along its route, with the breaks that it has taken and those still due.
#[derive(Clone, Debug)]
pub struct Shift<'a> {
    /// When the vehicle is free to go on.
    pub now: Moment,
    pub driving: Seconds,
    pub taken: Vec<TimedBreak>,
    due: &'a [Break],
    stops: usize,
}

impl<'a> Shift<'a> {
    pub fn new(now: Moment, due: &'a [Break]) -> Self {
        Self { now, driving: Seconds::ZERO, taken: Vec::new(), due, stops: 0 }
    }

    /// Drives one path. None: there is no such path, and nothing has changed.
    pub fn drive(&mut self, network: &Network, id: PathId) -> Option<()> {
        self.travel(|departure, pauses| network.arrival_pausing(id, departure, pauses))
    }

    /// Drives a leg, and pulls over for each break whose window would close on the way.
    ///
    /// `arrival` times the leg from a departure, for a vehicle that stands during some breaks.
    pub fn travel(
        &mut self,
        arrival: impl Fn(Moment, &[TimedBreak]) -> Option<Moment>,
    ) -> Option<()> {
        let (departure, first) = (self.now, self.taken.len());
        let (mut arrives, mut paused) = (arrival(departure, &[])?, Seconds::ZERO);
        while let Some(next) = self.due.first() {
            let start = next.window.end.max(self.now);
            if arrives <= start + BREAK_SLACK {
                break;
            }
            self.take(next, start);
            paused += next.length;
            arrives = arrival(departure, &self.taken[first..])?;
        }
        self.driving += arrives - departure - paused;
        self.now = arrives;
        Some(())
    }

    /// Serves the order at which the vehicle has arrived, and says when that starts. A break comes
    /// first if it fits into the wait, or if its window would close before the service ends.
    pub fn serve(&mut self, order: &Order) -> Moment {
        while let Some(next) = self.due.first() {
            let (service, start) = (order.service_start(self.now), next.window.start.max(self.now));
            let fits = start + next.length <= service + BREAK_SLACK;
            if !fits && service + order.service_time <= next.window.end + BREAK_SLACK {
                break;
            }
            self.take(next, start);
        }
        let start = order.service_start(self.now);
        (self.now, self.stops) = (start + order.service_time, self.stops + 1);
        start
    }

    fn take(&mut self, next: &Break, start: Moment) {
        (self.now, self.due) = (start + next.length, &self.due[1..]);
        let id = next.id.clone();
        self.taken.push(TimedBreak { id, before_stop: self.stops, start, end: self.now });
    }
}
