//! What each route loads at its calls, how full that makes its vehicle, and what the sources have
//! left. Every change can be undone.

use crate::model::{ProductIndex, Quantity, SourceIndex, VehicleIndex};
use crate::solver::supply::{Slot, Supply, UNLIMITED};

/// The goods of one settled route. Places are those of its visits.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Hold {
    /// The unlocked calls, in order, with their sources.
    pub calls: Vec<(usize, SourceIndex)>,
    pub takes: Vec<Take>,
    /// Whether the loads were given with the route, and not worked out from its deliveries.
    pub is_given: bool,
    /// By place and dimension, the size of what is on board after a visit. Spare loads are left
    /// out, since any change to the route drops them.
    pub(super) aboard: Vec<f64>,
    /// The part of `aboard` that was collected.
    pub(super) collected: Vec<f64>,
}

/// Units of one product that a call loads.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Take {
    pub call: u32,
    /// The place of the stop that they are for, or of the call where loads were given.
    pub stop: u32,
    pub product: u32,
    pub slot: Slot,
    pub units: u32,
    /// Those of them that the route delivers.
    pub used: u32,
}

#[derive(Default)]
pub struct Holds {
    /// One for each vehicle. None at all, in a plan with no [`Supply`].
    pub(super) holds: Vec<Hold>,
    /// For each slot of the supply's stock.
    pub(super) left: Vec<u32>,
    /// The holds of the opened routes as they were, in the same order.
    originals: Vec<Hold>,
    /// A vehicle whose idle calls stay for now, since a rebuild may find a use for them.
    pub keeps_idle_calls: Option<VehicleIndex>,
}

impl Hold {
    #[inline]
    pub fn aboard(&self, supply: &Supply, place: usize, dimension: usize) -> f64 {
        self.aboard[place * supply.dimensions + dimension]
    }

    #[inline]
    pub fn collected(&self, supply: &Supply, place: usize, dimension: usize) -> f64 {
        self.collected[place * supply.dimensions + dimension]
    }

    /// The most that is on board after any of these visits.
    #[inline]
    pub fn peak(&self, supply: &Supply, places: std::ops::Range<usize>, dimension: usize) -> f64 {
        let loads = places.map(|place| self.aboard(supply, place, dimension));
        loads.fold(0.0, |most, load| if load > most { load } else { most })
    }

    /// The first call from a place on at which collected goods are left.
    pub fn next_unloading(&self, supply: &Supply, from: usize) -> Option<usize> {
        let mut calls = self.calls.iter();
        calls.find(|&&(place, it)| place >= from && supply.stores[it].unloads).map(|call| call.0)
    }

    pub fn loads(&self, place: usize) -> Quantity {
        let takes = self.takes.iter().filter(|take| take.call as usize == place);
        takes.map(|take| (take.product as usize, take.units)).collect()
    }

    fn counted(&self) -> impl Iterator<Item = (usize, u32)> {
        let takes = self.takes.iter().filter(|take| take.slot != UNLIMITED);
        takes.map(|take| (take.slot as usize, take.units))
    }

    /// Like `clone_from`, and keeps its memory.
    fn copy_from(&mut self, other: &Self) {
        self.calls.clone_from(&other.calls);
        self.takes.clone_from(&other.takes);
        self.aboard.clone_from(&other.aboard);
        self.collected.clone_from(&other.collected);
        self.is_given = other.is_given;
    }
}

impl Holds {
    pub fn new(supply: &Supply) -> Self {
        let holds = vec![Hold::default(); supply.bays.len()];
        Self { holds, left: supply.stock.clone(), ..Self::default() }
    }

    #[inline]
    pub fn of(&self, vehicle: VehicleIndex) -> &Hold {
        &self.holds[vehicle]
    }

    /// The units that no route takes from a slot.
    #[inline]
    pub fn left(&self, slot: Slot) -> u32 {
        self.left.get(slot as usize).copied().unwrap_or(u32::MAX)
    }

    /// The further units that a vehicle could deliver from a source, with any that it loads there
    /// for no one.
    #[inline]
    pub fn on_offer(
        &self,
        supply: &Supply,
        vehicle: VehicleIndex,
        (source, product): (SourceIndex, ProductIndex),
    ) -> u32 {
        let Some(slot) = supply.slot(source, product) else { return 0 };
        let hold = &self.holds[vehicle];
        if !hold.is_given {
            return self.left(slot);
        }
        let own = hold.takes.iter().filter(|take| take.slot == slot);
        own.fold(self.left(slot), |sum, take| sum.saturating_add(take.units - take.used))
    }

    /// Puts what a route loads back at the sources, until it is stowed again.
    pub fn release(&mut self, vehicle: VehicleIndex) {
        if let Some(hold) = self.holds.get_mut(vehicle) {
            hold.counted().for_each(|(slot, units)| self.left[slot] += units);
            hold.takes.clear();
        }
    }

    /// Keeps the hold of the route that is opened after so many `others`.
    pub fn open(&mut self, vehicle: VehicleIndex, others: usize) {
        if let Some(hold) = self.holds.get(vehicle) {
            self.originals.resize_with(self.originals.len().max(others + 1), Hold::default);
            self.originals[others].copy_from(hold);
        }
    }

    pub fn undo(&mut self, opened: &[VehicleIndex]) {
        if self.holds.is_empty() {
            return;
        }
        self.keeps_idle_calls = None;
        opened.iter().for_each(|&vehicle| self.release(vehicle));
        for (&vehicle, original) in opened.iter().zip(&mut self.originals) {
            original.counted().for_each(|(slot, units)| self.left[slot] -= units);
            std::mem::swap(&mut self.holds[vehicle], original);
        }
    }
}
