//! The places where vehicles load.

use super::{Product, ProductIndex, Quantity, SourceIndex};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Source {
    pub id: String,
    /// With the goods of the packed orders that wait there.
    pub stock: Quantity,
    /// Whether it has as much of every shared product as is wanted.
    pub is_unlimited: bool,
    /// Whether it is a vehicle that has broken down, at which collected goods are not left.
    pub is_vehicle: bool,
}

/// Marks an entry among the orders that stands for a stop at a source.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Call {
    pub source: SourceIndex,
    /// Tells it from the other calls at that source.
    pub number: usize,
}

impl Source {
    /// How often one route may stop at one of the plan's sources.
    pub const CALLS: usize = 32;

    /// The units of a product that it has. `u32::MAX`: any number.
    pub fn units_of(&self, products: &[Product], product: ProductIndex) -> u32 {
        if self.is_unlimited && products[product].is_shared() {
            u32::MAX
        } else {
            self.stock.get(product)
        }
    }

    /// As much of these goods as it has.
    pub fn offer(&self, products: &[Product], wanted: &Quantity) -> Quantity {
        wanted.iter().map(|(it, units)| (it, units.min(self.units_of(products, it)))).collect()
    }

    /// Gives these goods away, and says whether it had them all.
    pub fn take(&mut self, products: &[Product], wanted: &Quantity) -> bool {
        let had_all = self.offer(products, wanted) == *wanted;
        self.stock.subtract(wanted);
        had_all
    }
}
