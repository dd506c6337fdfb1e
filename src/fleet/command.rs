//! What a dispatcher may tell a fleet, and how each command is answered.

use std::collections::BTreeMap;

use crate::model::{
    Location, Moment, Order, OrderIndex, Product, ProductIndex, Refusal, Route, UnixTime, Vehicle,
    VehicleIndex,
};

#[derive(Clone, Debug, PartialEq)]
pub struct Command {
    pub id: String,
    pub time: UnixTime,
    /// None: the current one.
    pub plan: Option<String>,
    /// Resolved against [`super::Fleet::plan`]. A command that is merely repeated may no longer
    /// resolve, so the fleet is handed the failure too.
    pub action: Result<Action, Refusal>,
}

/// A new location gets the first index that the plan does not have.
#[derive(Clone, Debug, PartialEq)]
pub enum Action {
    PutOrder {
        order: Order,
        location: Option<Location>,
        /// Its packed and collected goods. One that is new has the first index that is free.
        products: Vec<(ProductIndex, Product)>,
    },
    CancelOrder(OrderIndex),
    /// The units that are really on board, for the products that were counted.
    CorrectStock {
        vehicle: VehicleIndex,
        counted: Vec<(ProductIndex, u32)>,
    },
    AddVehicle {
        vehicle: Vehicle,
        location: Option<Location>,
    },
    WithdrawVehicle(VehicleIndex),
    RejoinVehicle(VehicleIndex),
    /// A stop with no quantity has the default.
    SetRoutes(Vec<(VehicleIndex, Route)>),
    UndoRevision(u64),
    SetUseBy {
        vehicle: VehicleIndex,
        use_by: BTreeMap<ProductIndex, Moment>,
    },
    /// None lifts the pin.
    PinOrder {
        order: OrderIndex,
        vehicle: Option<VehicleIndex>,
    },
    FreezeRoute {
        vehicle: VehicleIndex,
        frozen: bool,
    },
    ClosePlan {
        force: bool,
    },
    SetApproval(bool),
    /// By its number.
    ApproveProposal(u64),
    RefuseProposal(u64),
}

#[derive(Clone, Debug, PartialEq)]
pub struct CommandResult {
    pub command: String,
    /// The revision that stands once the command has had its effect.
    pub outcome: Result<u64, Refusal>,
    /// The one that is open by then.
    pub proposal: Option<u64>,
}

impl CommandResult {
    pub fn refused(command: String, refusal: Refusal) -> Self {
        Self { command, outcome: Err(refusal), proposal: None }
    }
}
