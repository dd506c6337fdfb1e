//! The one rule that places breaks. docs/model.md states it for users.

use super::{BREAK_SLACK, Break, Moment, Order, Seconds, TimedBreak};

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
    /// Goods that are to be loaded are not `ready` before some time.
    pub fn serve(&mut self, order: &Order, ready: Moment, length: Seconds) -> Moment {
        let service_start = |now: Moment| order.service_start(now.max(ready));
        while let Some(next) = self.due.first() {
            let (service, start) = (service_start(self.now), next.window.start.max(self.now));
            let fits = start + next.length <= service + BREAK_SLACK;
            if !fits && service + length <= next.window.end + BREAK_SLACK {
                break;
            }
            self.take(next, start);
        }
        let start = service_start(self.now);
        (self.now, self.stops) = (start + length, self.stops + 1);
        start
    }

    fn take(&mut self, next: &Break, start: Moment) {
        (self.now, self.due) = (start + next.length, &self.due[1..]);
        let id = next.id.clone();
        self.taken.push(TimedBreak { id, before_stop: self.stops, start, end: self.now });
    }
}
