//! What an operator may choose about a fleet's behaviour.

use super::{Receipt, wording};
use crate::model::{Prices, Refusal, Seconds, UnixTime};

/// What moves a fleet's time on.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Clock {
    /// The broker's and the machine's time.
    #[default]
    Wall,
    /// The latest of the plan's start and the accepted inputs' times.
    Event,
}

impl Clock {
    /// How far ahead the future begins: a phone's clock may be a little off, and a replay may
    /// skip a night.
    fn horizon(self) -> Seconds {
        match self {
            Self::Wall => Seconds::new(300.0),
            Self::Event => Seconds::new(12.0 * 3600.0),
        }
    }

    /// Nothing is said after it has come. Otherwise the word of a phone that is fast would
    /// outrank what is reported later with the true time.
    pub fn at_latest(self, time: UnixTime, receipt: Receipt) -> UnixTime {
        if self == Self::Wall { time.min(receipt.time) } else { time }
    }

    /// Refuses a time from the future, which would otherwise make all later inputs stale.
    pub fn admit(
        self,
        time: UnixTime,
        now: Option<UnixTime>,
        receipt: Receipt,
    ) -> Result<(), Refusal> {
        // The broker's stamp, unlike the machine's time, is the same when the log is read again.
        let reference = if self == Self::Wall { Some(receipt.time) } else { now };
        match reference {
            Some(now) if time > now + self.horizon() => Err(Refusal::new(
                "future_time",
                format!(
                    "time: {} is more than {} after the fleet's time, {}; correct the sender's clock",
                    wording::moment(time),
                    wording::span(self.horizon()),
                    wording::moment(now),
                ),
            )),
            _ => Ok(()),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Settings {
    pub clock: Clock,
    /// Whether a road engine answers [`super::RoadRequest`]s. A plan with layers makes none.
    pub roads: bool,
    /// How long an incident with no end counts after its last refresh.
    pub incident_lifetime: Seconds,
    /// How long a vehicle that should be moving may say nothing before it is given no new stops.
    pub silent_after: Seconds,
    /// How much longer until its own stops may go to others.
    pub release_after: Seconds,
    /// What a revision has to be expected to gain, net of all prices, as a length of lateness.
    pub min_lateness_gain: Seconds,
    /// Before a plan's policy scales them.
    pub prices: Prices,
    /// The most drivers that one revision changes, beyond those whose routes cannot be kept.
    pub max_drivers: Option<usize>,
    /// Whether each search looks at all vans for all of its time.
    pub is_thorough: bool,
    /// Whether a search's revisions wait for the dispatcher, unless a command says otherwise.
    pub approval: bool,
    /// How long a route may go unacknowledged before that raises an alert. None: for ever.
    pub acknowledge_within: Option<Seconds>,
    /// The least shift in time that a customer is told of. None: customers are told nothing.
    pub min_eta_change: Option<Seconds>,
    /// Whether what a plan learns of doors and of hours is kept for the fleet's later plans.
    pub remembers_places: bool,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            clock: Clock::Wall,
            roads: false,
            incident_lifetime: Seconds::new(4.0 * 3600.0),
            silent_after: Seconds::new(600.0),
            release_after: Seconds::new(1200.0),
            min_lateness_gain: Seconds::new(180.0),
            // Dearer than `solve`'s, which answers one certain snapshot: these are at the knee of
            // late minutes against route changes, over whole days in a traffic simulator.
            prices: Prices {
                late_order: 15.0,
                driving_minute: 28.0 / 60.0,
                changed_driver: 5.0,
                ..Prices::default()
            },
            max_drivers: None,
            is_thorough: false,
            approval: false,
            remembers_places: true,
            acknowledge_within: Some(Seconds::new(180.0)),
            min_eta_change: Some(Seconds::new(120.0)),
        }
    }
}
