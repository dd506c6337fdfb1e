//! A span of time in which something may start.

use super::Moment;

/// When a service or a break may start. Both ends are included.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Window {
    pub start: Moment,
    pub end: Moment,
}

impl Window {
    pub const ALWAYS: Self = Self { start: Moment::START, end: Moment::NEVER };
}
