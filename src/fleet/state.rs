//! All that a fleet has to remember, but for its plan, as plain records. Each part takes its own
//! back when it is restored. `wire` turns them into the stored format.

pub use super::day::DayState;
pub use super::ledger::{
    Account, AddedVehicle, Closed, FormerStop, Inferred, LedgerState, Replacement, Revised, Served,
    VanFacts,
};
pub use super::notify::{
    EtasChecked, Foretold, NotifyState, Opening, Prediction, Scores, SentEta, SentPart, ToldChange,
    Unconfirmed,
};
pub use super::replan::{Approval, Disturbance, Offer, ReplanState, Statement};
pub use super::tracking::{
    BreakUnderWay, Breaks, Departed, Device, Devices, Doubt, Goal, Hypothesis, Lag, Progress,
    Sender, Sighting, Stand, TrackerState, Turn, Visit,
};
pub use super::travel::{
    Cell, Door, Factor, IncidentsState, KeptRoad, Learned, LearnedLeg, Memory, Pace, TravelState,
};
use crate::model::UnixTime;

#[derive(Clone, Debug, PartialEq)]
pub struct State {
    pub now: Option<UnixTime>,
    pub incidents: IncidentsState,
    pub day: Option<DayState>,
}
