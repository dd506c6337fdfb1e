//! Drives one path through changes of speed.

use crate::model::{Hindrance, Moment, Period, Seconds, Slowdown};

/// When a vehicle that leaves at `departure` has used up a path of this `length`.
pub fn arrival(
    length: Seconds,
    periods: &[Period],
    slowdowns: &[Slowdown],
    departure: Moment,
) -> Moment {
    let (mut now, mut done) = (departure, Seconds::ZERO);
    let mut next_period = periods.partition_point(|period| period.start <= now);
    while done < length && now.is_finite() {
        let usual = next_period.checked_sub(1).map_or(1.0, |period| periods[period].factor);
        let mut stretch = Stretch {
            until: periods.get(next_period).map_or(Moment::NEVER, |period| period.start),
            as_far_as: length,
            factor: f64::INFINITY,
            drag: 0.0,
        };
        slowdowns.iter().for_each(|slowdown| stretch.meet(slowdown, length, now, done));
        let factor = if stretch.factor.is_finite() { stretch.factor } else { 1.0 };
        let pace = 1.0 / (usual * factor) + stretch.drag;
        let through = now + (stretch.as_far_as - done) * pace;
        if through <= stretch.until {
            (now, done) = (through, stretch.as_far_as);
        } else {
            (now, done) = (stretch.until, done + (stretch.until - now) / pace);
        }
        while periods.get(next_period).is_some_and(|period| period.start <= now) {
            next_period += 1;
        }
    }
    now
}

/// A part of a journey at one speed.
struct Stretch {
    until: Moment,
    as_far_as: Seconds,
    factor: f64,
    drag: f64,
}

impl Stretch {
    /// Takes in a slowdown, and ends where or when that could begin or cease to hold.
    fn meet(&mut self, slowdown: &Slowdown, length: Seconds, now: Moment, done: Seconds) {
        let (enters, leaves) = (slowdown.enters * length, slowdown.leaves * length);
        if now >= slowdown.end || done >= leaves {
            return;
        }
        if done < enters {
            self.as_far_as = self.as_far_as.min(enters);
        } else if now < slowdown.start {
            self.until = self.until.min(slowdown.start);
        } else {
            self.until = self.until.min(slowdown.end);
            self.as_far_as = self.as_far_as.min(leaves);
            match slowdown.hindrance {
                Hindrance::Factor(factor) => self.factor = self.factor.min(factor),
                Hindrance::Drag(drag) => self.drag += drag,
            }
        }
    }
}
