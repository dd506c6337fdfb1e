//! All that a forecast is made from.

use crate::fleet::ledger::Ledger;
use crate::fleet::settings::Settings;
use crate::fleet::tracking::{Context, Tracker};
use crate::fleet::travel::Travel;
use crate::model::{Moment, VehicleIndex};

#[derive(Clone, Copy)]
pub struct Evidence<'a> {
    pub ledger: &'a Ledger,
    /// One for each vehicle.
    pub trackers: &'a [Tracker],
    pub travel: &'a Travel,
    pub settings: &'a Settings,
    pub now: Moment,
    /// By how much past forecasts have shown that the spreads have to be widened.
    pub widening: f64,
}

impl<'a> Evidence<'a> {
    pub fn context(&self, vehicle: VehicleIndex) -> Context<'a> {
        Context { van: self.ledger.view(vehicle), roads: self.travel }
    }
}
