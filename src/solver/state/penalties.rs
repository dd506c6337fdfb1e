//! Prices that rise for as long as an order is unserved or a vehicle lacks goods, until the search
//! finds a way out. They steer it, and are no part of the score.

use super::Ledger;
use crate::model::{OrderIndex, VehicleIndex};

/// What each review does to a vehicle's penalty: while it is overcommitted, and once it is not.
const SURCHARGE_RISE: f64 = 1.6;
const SURCHARGE_FALL: f64 = 0.95;
/// By then any lawful way out is cheaper than the penalty.
const MAX_SURCHARGE: f64 = 1e4;
/// The share of its importance that an order gains if it stays unserved.
const MAX_URGENCY: f64 = 0.5;
/// The share of the way there, or back to none, that each review goes.
const URGENCY_STEP: f64 = 0.05;

impl Ledger<'_> {
    pub fn urgency(&self, order: OrderIndex) -> f64 {
        self.accounts[order].urgency
    }

    pub fn lacking(&self, vehicle: VehicleIndex) -> u64 {
        self.vehicle_accounts[vehicle].lacking
    }

    /// What it would add to `overcommit_penalty` if a vehicle lacked so many more units.
    pub fn extra_penalty(&self, vehicle: VehicleIndex, units: u64) -> f64 {
        let (stock, typical) = (&self.vehicle_accounts[vehicle], self.problem.typical_units);
        stock.overcommit_penalty(stock.lacking + units, typical)
            - stock.overcommit_penalty(stock.lacking, typical)
    }

    /// Moves the prices on by one review. The score is out of date until it is recounted.
    ///
    /// Orders have an urgency only while the search `minds_unserved`.
    pub fn review_prices(&mut self, minds_unserved: bool) {
        for stock in &mut self.vehicle_accounts {
            let factor = if stock.lacking > 0 { SURCHARGE_RISE } else { SURCHARGE_FALL };
            stock.surcharge = ((1.0 + stock.surcharge) * factor - 1.0).clamp(0.0, MAX_SURCHARGE);
        }
        for (account, job) in self.accounts.iter_mut().zip(&self.problem.jobs) {
            let goal = if account.owed > 0 { MAX_URGENCY * job.importance } else { 0.0 };
            let next = account.urgency + URGENCY_STEP * (goal - account.urgency);
            account.urgency = if minds_unserved { next } else { 0.0 };
        }
    }
}
