//! Whole units of several products.

use smallvec::SmallVec;

use super::ProductIndex;

/// Units by product. Kept sorted and free of zeros, so that equal amounts compare equal.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Quantity(SmallVec<[(u32, u32); 2]>);

impl Quantity {
    pub fn of(product: ProductIndex, units: u32) -> Self {
        Self::from_iter([(product, units)])
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The units of all products together.
    pub fn total(&self) -> u64 {
        self.iter().map(|(_, units)| u64::from(units)).sum()
    }

    pub fn get(&self, product: ProductIndex) -> u32 {
        self.slot(product).map_or(0, |slot| self.0[slot].1)
    }

    pub fn iter(&self) -> impl Iterator<Item = (ProductIndex, u32)> + '_ {
        self.0.iter().map(|&(product, units)| (product as usize, units))
    }

    /// Saturates, so a caller that must not lose units compares totals first.
    pub fn add(&mut self, other: &Self) {
        for (product, units) in other.iter() {
            self.add_units(product, units);
        }
    }

    /// What is left after taking `other` away, as far as there is any.
    pub fn minus(&self, other: &Self) -> Self {
        self.iter()
            .map(|(product, units)| (product, units.saturating_sub(other.get(product))))
            .collect()
    }

    /// The same in place, which is quicker where `other` has few of its products.
    pub fn subtract(&mut self, other: &Self) {
        for (product, units) in other.iter() {
            match self.slot(product) {
                Ok(slot) if self.0[slot].1 > units => self.0[slot].1 -= units,
                Ok(slot) => _ = self.0.remove(slot),
                Err(_) => {}
            }
        }
    }

    /// The lesser amount of each product.
    pub fn capped_by(&self, other: &Self) -> Self {
        self.iter().map(|(product, units)| (product, units.min(other.get(product)))).collect()
    }

    pub fn covers(&self, other: &Self) -> bool {
        other.iter().all(|(product, units)| units <= self.get(product))
    }

    fn slot(&self, product: ProductIndex) -> Result<usize, usize> {
        self.0.binary_search_by_key(&product, |entry| entry.0 as usize)
    }

    fn add_units(&mut self, product: ProductIndex, units: u32) {
        match self.slot(product) {
            Ok(slot) => self.0[slot].1 = self.0[slot].1.saturating_add(units),
            Err(slot) if units > 0 => self.0.insert(slot, (product as u32, units)),
            Err(_) => {}
        }
    }
}

impl FromIterator<(ProductIndex, u32)> for Quantity {
    fn from_iter<I: IntoIterator<Item = (ProductIndex, u32)>>(entries: I) -> Self {
        let mut quantity = Self::default();
        for (product, units) in entries {
            quantity.add_units(product, units);
        }
        quantity
    }
}

impl<'a> std::iter::Sum<&'a Quantity> for Quantity {
    fn sum<I: Iterator<Item = &'a Quantity>>(parts: I) -> Self {
        parts.flat_map(Quantity::iter).collect()
    }
}
