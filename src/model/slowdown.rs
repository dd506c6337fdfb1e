//! A spell of slower travel on a part of one path.

use super::Moment;

/// Holds from `start` up to `end`, on the part of a path from share `enters` up to share `leaves`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Slowdown {
    pub start: Moment,
    /// Finite, so that every journey ends.
    pub end: Moment,
    pub enters: f64,
    pub leaves: f64,
    pub hindrance: Hindrance,
}

/// A second of a path's length takes `1 / (profile's factor × lowest factor) + sum of drags`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Hindrance {
    /// Speed as a share of the usual. 0 closes the path.
    Factor(f64),
    /// Seconds lost for each second of the path's length.
    Drag(f64),
}

impl Slowdown {
    /// One that holds on the whole of a path.
    pub fn throughout(start: Moment, end: Moment, hindrance: Hindrance) -> Self {
        Self { start, end, enters: 0.0, leaves: 1.0, hindrance }
    }
}
