//! Drivers' breaks, as they are due and as they are taken.

use super::{Moment, Seconds, Window};

/// Keeps the edges of the rule for breaks off the whole seconds at which plans put them, so that
/// rounding cannot decide on which side of a stop a break falls.
pub const BREAK_SLACK: Seconds = Seconds::new(1e-4);

/// A break that is still to be taken.
#[derive(Clone, Debug, PartialEq)]
pub struct Break {
    pub id: String,
    /// When it may start.
    pub window: Window,
    pub length: Seconds,
}

/// A break with its place on a route. It repeats the id, and so outlives the vehicle's list.
#[derive(Clone, Debug, PartialEq)]
pub struct TimedBreak {
    pub id: String,
    /// The place of the next stop to be served, or the count of stops on the way to the end.
    pub before_stop: usize,
    pub start: Moment,
    pub end: Moment,
}
