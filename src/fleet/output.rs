//! What a fleet has to say. Indices and times refer to [`super::Fleet::plan`].

use super::{CommandResult, Receipt};
use crate::model::{
    LatLng, LocationIndex, Moment, OrderIndex, Quantity, Reasons, Recovery, Road, RouteChange,
    Schedule, Seconds, Source, Transfer, VehicleIndex,
};

#[derive(Clone, Debug, PartialEq)]
pub enum Output {
    Alert(Alert),
    Revision(Box<Revision>),
    Result(CommandResult),
    Proposal(Box<Proposal>),
    Eta(Eta),
    /// For metrics alone. It is not published.
    Accuracy(Accuracy),
}

/// How something that was foretold has turned out.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Accuracy {
    Eta {
        horizon: Horizon,
        error: Seconds,
        is_inside: bool,
    },
    /// An order that was late, or of which the dispatcher was warned.
    Window(WindowOutcome),
}

/// How far ahead a time was given.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Horizon {
    Near,
    Middle,
    Far,
}

impl Horizon {
    pub fn of(ahead: Seconds) -> Self {
        match ahead.get() {
            ..600.0 => Self::Near,
            ..3600.0 => Self::Middle,
            _ => Self::Far,
        }
    }

    pub fn label(self) -> &'static str {
        match self {
            Self::Near => "under_10m",
            Self::Middle => "10m_to_1h",
            Self::Far => "over_1h",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum WindowOutcome {
    WarnedAndLate,
    WarnedAndOnTime,
    /// On time after a revision, which says nothing of the warning.
    Rescued,
    LateUnwarned,
}

impl WindowOutcome {
    pub fn label(self) -> &'static str {
        match self {
            Self::WarnedAndLate => "warned_late",
            Self::WarnedAndOnTime => "warned_on_time",
            Self::Rescued => "rescued",
            Self::LateUnwarned => "unwarned_late",
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Proposal {
    pub number: u64,
    pub time: Moment,
    pub state: ProposalState,
    pub message: String,
    /// While it is open: the revision that it would be, with 0 for a number.
    pub draft: Option<Revision>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ProposalState {
    Open,
    Approved,
    Refused,
    Withdrawn,
}

impl ProposalState {
    pub fn label(self) -> &'static str {
        match self {
            Self::Open => "open",
            Self::Approved => "approved",
            Self::Refused => "refused",
            Self::Withdrawn => "withdrawn",
        }
    }
}

/// What one order's customer may expect.
#[derive(Clone, Debug, PartialEq)]
pub struct Eta {
    /// Its id, since an order that has left the plan has no index in it.
    pub order: String,
    pub time: Moment,
    pub state: EtaState,
    /// Whether a driver has reported the delivery. Otherwise it is inferred from GPS.
    pub is_confirmed: bool,
    /// Earliest first.
    pub parts: Vec<EtaPart>,
    pub unserved: Quantity,
    /// Those that the van has left or reported.
    pub visits: Vec<Made>,
}

/// A stop that has been made.
#[derive(Clone, Debug, PartialEq)]
pub struct Made {
    pub vehicle: VehicleIndex,
    pub start: Moment,
    pub quantity: Quantity,
    /// Whether its driver has reported it. Otherwise it is inferred from GPS.
    pub is_confirmed: bool,
    /// The driver's word on why it fell short.
    pub reason: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum EtaState {
    Expected,
    Delivered,
    Cancelled,
}

#[derive(Clone, Debug, PartialEq)]
pub struct EtaPart {
    pub quantity: Quantity,
    pub start: Moment,
    /// Nine services in ten start between these.
    pub earliest: Moment,
    pub latest: Moment,
    pub lateness: Seconds,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Alert {
    pub time: Moment,
    pub message: String,
    pub kind: AlertKind,
}

#[derive(Clone, Debug, PartialEq)]
pub enum AlertKind {
    WindowAtRisk(WindowRisk),
    WindowSafe(WindowRisk),
    Unserved { order: OrderIndex, quantity: Quantity, reasons: Reasons },
    VehicleSilent(VehicleIndex),
    VehicleHeard(VehicleIndex),
    VehicleBrokenDown(VehicleIndex),
    IncidentExpired(String),
    RoadsUnavailable,
    RoadsRestored,
    RouteUnacknowledged(RouteNotice),
    RouteAcknowledged(RouteNotice),
    GoodsExpired { vehicle: VehicleIndex, quantity: Quantity },
    OutOfOrder { vehicle: VehicleIndex, order: OrderIndex },
    ClockWrong(VehicleIndex),
    LeftAlone(LeftAlone),
    PlanReplaced { plan: String, stops_left: usize },
    AmendmentConflict { vehicle: Option<VehicleIndex>, order: Option<OrderIndex> },
    RouteDeclined(RouteNotice),
}

#[derive(Clone, Debug, PartialEq)]
pub struct RouteNotice {
    pub vehicle: VehicleIndex,
    pub revision: u64,
    pub orders: Vec<OrderIndex>,
}

impl AlertKind {
    pub fn label(&self) -> &'static str {
        match self {
            Self::WindowAtRisk(_) => "window_at_risk",
            Self::WindowSafe(_) => "window_safe",
            Self::Unserved { .. } => "unserved",
            Self::VehicleSilent(_) => "vehicle_silent",
            Self::VehicleHeard(_) => "vehicle_heard",
            Self::VehicleBrokenDown(_) => "vehicle_broken_down",
            Self::IncidentExpired(_) => "incident_expired",
            Self::RoadsUnavailable => "roads_unavailable",
            Self::RoadsRestored => "roads_restored",
            Self::RouteUnacknowledged(_) => "route_unacknowledged",
            Self::RouteAcknowledged(_) => "route_acknowledged",
            Self::GoodsExpired { .. } => "goods_expired",
            Self::OutOfOrder { .. } => "out_of_order",
            Self::ClockWrong(_) => "clock_wrong",
            Self::LeftAlone(_) => "left_alone",
            Self::PlanReplaced { .. } => "plan_replaced",
            Self::AmendmentConflict { .. } => "amendment_conflict",
            Self::RouteDeclined(_) => "route_declined",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct WindowRisk {
    pub order: OrderIndex,
    pub vehicle: VehicleIndex,
    /// Infinite where the order has no closing time.
    pub window_end: Moment,
    pub predicted_start: Moment,
    /// That the order will be late if nothing changes.
    pub probability: f64,
}

/// One decision for the whole fleet.
#[derive(Clone, Debug, PartialEq)]
pub struct Revision {
    pub number: u64,
    pub time: Moment,
    /// Never empty, and oldest first.
    pub causes: Vec<Cause>,
    pub recovery: Recovery,
    /// For each of its unserved parts.
    pub reasons: Vec<Reasons>,
    pub transfers: Vec<Transfer>,
    pub lateness_before: Seconds,
    pub lateness_after: Seconds,
    /// One for each driver whose work changed.
    pub updates: Vec<RouteUpdate>,
    /// What those drivers had before. A stop that had no prediction starts at infinity.
    pub replaced: Vec<(VehicleIndex, Schedule)>,
    /// The one that was approved.
    pub proposal: Option<u64>,
    pub impact: Impact,
    /// All of that in a sentence or two. Empty for a plan's own routes.
    pub summary: String,
}

/// What a revision gains and costs, beside its lateness and its drivers.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Impact {
    /// Orders for which less is planned than before, and more.
    pub orders_lost: usize,
    pub orders_rescued: usize,
    pub late_orders_before: usize,
    pub late_orders_after: usize,
    pub extra_driving: Seconds,
    /// Over the sampled futures and net of all prices, as a length of lateness.
    pub expected_gain: Seconds,
}

/// Why an order that is at risk is left as it is.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Objection {
    NoGoods,
    /// Others have the goods, but no search has found a way.
    NoWay,
    /// In minutes of lateness.
    TooDear {
        saves: f64,
        costs: f64,
    },
    TooManyDrivers,
    Waiting {
        until: Moment,
    },
    Refused,
}

#[derive(Clone, Debug, PartialEq)]
pub struct LeftAlone {
    pub order: OrderIndex,
    pub objection: Objection,
    pub message: String,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Cause {
    pub kind: CauseKind,
    pub message: String,
    pub vehicle: Option<VehicleIndex>,
    pub incident: Option<String>,
    /// None: it came with the passing of time.
    pub input: Option<Receipt>,
}

impl Cause {
    /// One that names no incident and no input.
    pub(super) fn new(kind: CauseKind, message: String, vehicle: Option<VehicleIndex>) -> Self {
        Self { kind, message, vehicle, incident: None, input: None }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CauseKind {
    Plan,
    Incident,
    Report,
    Stall,
    Lateness,
    Silence,
    Command,
    UseBy,
}

impl CauseKind {
    pub fn label(self) -> &'static str {
        match self {
            Self::Plan => "plan",
            Self::Incident => "incident",
            Self::Report => "report",
            Self::Stall => "stall",
            Self::Lateness => "lateness",
            Self::Silence => "silence",
            Self::Command => "command",
            Self::UseBy => "use_by",
        }
    }
}

/// All that one driver has left to do.
#[derive(Clone, Debug, PartialEq)]
pub struct RouteUpdate {
    pub revision: u64,
    pub time: Moment,
    /// Ids, since a driver who has left the plan has no index in it.
    pub driver: String,
    pub vehicle: String,
    /// None: the driver is no longer in the plan.
    pub schedule: Option<Schedule>,
    /// The orders of which this driver delivers only a part.
    pub partial: Vec<OrderIndex>,
    pub end: Option<LocationIndex>,
    /// The road to each stop and then to the end, as far as they are known.
    pub roads: Vec<Option<Road>>,
    /// Each with its plain words.
    pub changes: Vec<(RouteChange, String)>,
    pub reason: String,
}

/// The fleet as it stands.
#[derive(Clone, Debug, PartialEq)]
pub struct Status {
    pub revision: u64,
    /// The one with which the plan began. 0: it is not known.
    pub first_revision: u64,
    pub time: Moment,
    /// One for each vehicle of the plan.
    pub vehicles: Vec<VehicleStatus>,
    pub orders_at_risk: Vec<OrderIndex>,
    /// For those of them that a search has left as they are.
    pub left_alone: Vec<LeftAlone>,
    pub unserved: Vec<(OrderIndex, Quantity)>,
    /// For each of those.
    pub reasons: Vec<Reasons>,
    pub needs_approval: bool,
    pub proposal: Option<Proposal>,
    pub is_closed: bool,
    /// With what is left at each.
    pub sources: Vec<Source>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct VehicleStatus {
    pub schedule: Schedule,
    pub activity: Activity,
    pub position: Option<LatLng>,
    pub on_board: Quantity,
    pub delivered: Quantity,
    pub written_off: Quantity,
    pub frozen: bool,
    /// Whether a person's word on its route stands.
    pub is_kept: bool,
    /// The end of a reported delay, while that is ahead.
    pub held_until: Option<Moment>,
    pub unacknowledged_revision: Option<u64>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Activity {
    #[default]
    Driving,
    Serving,
    Stalled,
    Held,
    Silent,
    Idle,
    BrokenDown,
    Withdrawn,
    OnBreak,
}

impl Activity {
    /// Whether it cannot move, for a time that is not known.
    pub fn is_held_up(self) -> bool {
        matches!(self, Self::Stalled | Self::Held)
    }
}
