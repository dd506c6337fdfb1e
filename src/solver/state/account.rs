//! The entries of the ledger.

use smallvec::SmallVec;

/// What lacking anything counts for, in typical orders: even one unit takes a split to mend.
const BASE_PENALTY: f64 = 0.3;

/// What one order gets.
#[derive(Clone, Default)]
pub struct OrderAccount {
    pub parcels: SmallVec<[Parcel; 2]>,
    pub vehicles: SmallVec<[u32; 4]>,
    pub owed: u64,
    /// Whether it was owed something at the last commit.
    pub was_short: bool,
    /// Under a tariff: whether a vehicle brings units that its present route does not.
    pub moved: bool,
    /// What each unit owed adds to the score's `overdue`.
    pub urgency: f64,
}

/// What one vehicle has left.
#[derive(Clone, Default)]
pub struct VehicleAccount {
    /// Units of all products that are promised to no one.
    pub spare: u64,
    /// Units of all products that are promised and not on board.
    pub lacking: u64,
    /// How many times dearer than at first it is for this vehicle to lack goods, less one.
    pub surcharge: f64,
    /// The orders that this vehicle serves together with another.
    pub shared: SmallVec<[u32; 4]>,
}

impl VehicleAccount {
    /// What it counts for to lack so many units, where a typical order has `typical` units.
    pub fn overcommit_penalty(&self, lacking: u64, typical: f64) -> f64 {
        if lacking == 0 {
            0.0
        } else {
            (1.0 + self.surcharge) * (BASE_PENALTY + lacking as f64 / typical)
        }
    }

    pub fn supplies(&self) -> bool {
        (self.spare > 0) | !self.shared.is_empty()
    }
}

/// What one vehicle brings of one line of an order.
#[derive(Clone, Copy)]
pub struct Parcel {
    pub vehicle: u32,
    pub line: u32,
    pub units: u32,
}
