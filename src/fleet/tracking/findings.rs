//! What a tracker has concluded, for the other parts to act on.

use crate::model::{LatLng, LocationIndex, Moment, OrderIndex, Seconds};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Finding {
    /// A stop is probably made, or under way.
    Made {
        order: OrderIndex,
        start: Moment,
    },
    /// One that seemed to be made probably was not.
    Retracted(OrderIndex),
    /// A stop is over. Its length and its parking place are given where GPS has shown them.
    Finished {
        order: OrderIndex,
        start: Moment,
        took: Option<Seconds>,
        parked_at: Option<LatLng>,
    },
    Run(Run),
    Stretch(Stretch),
    /// The driver has made this stop before others that were to come first.
    OutOfOrder(OrderIndex),
    /// The van is on the move before the end of the delay that its driver reported.
    MovedOff(Moment),
    /// It has just been found to be held up.
    Stalled,
}

/// A whole leg that was driven with nothing but traffic in the way.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Run {
    pub from: LocationIndex,
    pub to: LocationIndex,
    pub left: Moment,
    pub arrived: Moment,
}

/// The way from one fix to the next, with what it took in traffic.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Stretch {
    pub from: LatLng,
    pub to: LatLng,
    pub took: Seconds,
    pub time: Moment,
}
