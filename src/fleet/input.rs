//! What a fleet is told. Each value is well formed, and its ids are not yet looked up.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::command::Command;
use crate::model::{Effect, LatLng, PathIndex, Plan, Seconds, Shape, UnixTime};

#[derive(Clone, Debug)]
pub enum Input {
    Plan(Arc<Plan>),
    /// `sender` is the id of a vehicle, or of its driver.
    Fix {
        sender: String,
        fix: Fix,
    },
    Report {
        sender: String,
        report: Report,
    },
    Command(Box<Command>),
    Incident(Incident),
    /// One that was sent to every fleet, and so may name locations that this one does not have.
    SharedIncident(Incident),
}

impl Input {
    /// When it happened, by its sender's word. A plan has no such time.
    pub(super) fn time(&self) -> Option<UnixTime> {
        match self {
            Self::Plan(_) => None,
            Self::Command(command) => Some(command.time),
            Self::Fix { fix, .. } => Some(fix.time),
            Self::Report { report, .. } => Some(report.time),
            Self::Incident(incident) | Self::SharedIncident(incident) => Some(incident.time),
        }
    }
}

/// Where an input stands in the log.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Receipt {
    pub sequence: u64,
    /// When the broker stored it.
    pub time: UnixTime,
    pub trace: Option<Trace>,
}

impl Receipt {
    pub const fn new(sequence: u64, time: UnixTime) -> Self {
        Self { sequence, time, trace: None }
    }
}

/// An input's place in a distributed trace. A fleet only keeps it with the causes that it leads to.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Trace {
    pub id: [u8; 16],
    pub span: [u8; 8],
    pub is_sampled: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Fix {
    pub time: UnixTime,
    pub position: LatLng,
    pub speed_mps: Option<f64>,
    pub accuracy_m: Option<f64>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Incident {
    pub id: String,
    pub time: UnixTime,
    /// None: it is cleared.
    pub obstruction: Option<Obstruction>,
}

impl Incident {
    pub(super) fn points(&self) -> usize {
        match self.obstruction.as_ref().map(|obstruction| &obstruction.place) {
            Some(Place::Map(Shape::Road { points, .. })) => points.len(),
            _ => 0,
        }
    }

    /// When it stops counting, unless there is more news of it.
    pub(super) fn expiry(&self, lifetime: Seconds) -> UnixTime {
        self.obstruction.as_ref().map_or(self.time, |obstruction| {
            obstruction.end.unwrap_or(self.time.max(obstruction.start) + lifetime)
        })
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Obstruction {
    pub place: Place,
    pub effect: Effect,
    pub start: UnixTime,
    /// None: until it is cleared, or goes unrefreshed.
    pub end: Option<UnixTime>,
    pub description: String,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Place {
    Map(Shape),
    Leg { from: String, to: String, path: PathIndex },
}

#[derive(Clone, Debug, PartialEq)]
pub struct Report {
    pub id: String,
    pub time: UnixTime,
    /// Those of the route that the driver saw. None: the latest.
    pub plan: Option<String>,
    pub revision: Option<u64>,
    pub kind: ReportKind,
}

#[derive(Clone, Debug, PartialEq)]
pub enum ReportKind {
    Delivered(Delivered),
    Delayed {
        until: UnixTime,
    },
    Breakdown,
    Acknowledged,
    /// With the break's id. None: the first that is not yet taken.
    BreakBegun(Option<String>),
    /// With the driver's reason, which may be empty.
    Declined(String),
    Loaded(Loaded),
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Delivered {
    pub order: String,
    /// Units by product id, zeros included. Empty: what the stop was to deliver.
    pub quantity: BTreeMap<String, u32>,
    pub retry_after: Option<UnixTime>,
    pub reason: String,
    /// Empty: what the stop was to collect, unless nothing at all was delivered.
    pub collected: BTreeMap<String, u32>,
}

/// With no quantity and no orders, it is what the stop was to load.
#[derive(Clone, Debug, PartialEq)]
pub struct Loaded {
    pub source: String,
    pub quantity: BTreeMap<String, u32>,
    pub orders: Vec<String>,
}

/// What became of an input that was not refused.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Applied {
    Accepted,
    /// The same plan, a report's or command's id again, or an incident's older news. It changed nothing.
    Repeated,
    DroppedFix(DropReason),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DropReason {
    Stale,
    Duplicate,
    NullIsland,
    Inaccurate,
    TooFar,
    /// The van has two devices, and the other one is being followed.
    OtherDevice,
}

impl DropReason {
    pub fn label(self) -> &'static str {
        match self {
            Self::Stale => "stale",
            Self::Duplicate => "duplicate",
            Self::NullIsland => "null_island",
            Self::Inaccurate => "inaccurate",
            Self::TooFar => "too_far",
            Self::OtherDevice => "other_device",
        }
    }
}
