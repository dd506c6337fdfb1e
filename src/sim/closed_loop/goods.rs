//! What is really owed, and where the goods are that no moving van carries.

use std::collections::BTreeMap;

use super::morning::DEPOT_ID;
use crate::model::{Packing, Plan, Point, Quantity, VehicleIndex};

/// Where a van can load.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Store {
    Depot,
    Van(VehicleIndex),
}

impl Store {
    /// As a source.
    pub fn id(self, plan: &Plan) -> &str {
        match self {
            Self::Depot => DEPOT_ID,
            Self::Van(van) => &plan.vehicles[van].id,
        }
    }
}

pub struct Goods {
    /// What each order lacks.
    pub owed: Vec<Quantity>,
    depot: Quantity,
    /// Each van that has broken down, with its place and what is left in it.
    stranded: BTreeMap<VehicleIndex, (Point, Quantity)>,
}

impl Goods {
    pub fn new(plan: &Plan) -> Self {
        let depot = plan.sources.iter().map(|source| &source.stock).sum();
        Self { owed: plan.demands(), depot, stranded: BTreeMap::new() }
    }

    pub fn strand(&mut self, van: VehicleIndex, place: Point, load: Quantity) {
        self.stranded.insert(van, (place, load));
    }

    /// None: that van has not broken down.
    pub fn stranded(&self, van: VehicleIndex) -> Option<&(Point, Quantity)> {
        self.stranded.get(&van)
    }

    pub fn stranded_units(&self) -> u64 {
        self.stranded.values().map(|(_, load)| load.total()).sum()
    }

    /// Gives out as much as is there and fits into so many crates, and no part of a packed order.
    pub fn take(
        &mut self,
        plan: &Plan,
        store: Store,
        wanted: &Quantity,
        mut room: u32,
    ) -> Quantity {
        let stock = match store {
            Store::Depot => Some(&mut self.depot),
            Store::Van(van) => self.stranded.get_mut(&van).map(|(_, load)| load),
        };
        let Some(stock) = stock else { return Quantity::default() };
        let fit = |(product, units): (_, u32)| {
            let units = units.min(room);
            room -= units;
            (product, units)
        };
        let taken =
            Packing::of(plan).whole_orders(&wanted.capped_by(stock).iter().map(fit).collect());
        *stock = stock.minus(&taken);
        taken
    }
}
