//! The kinds of goods, and the room that they take.
//!
//! A packed order's goods, and goods that are collected, are products of their own beside the
//! plan's. So one count of units by product serves for what is owed, on board or at a source.

use std::collections::BTreeMap;

use super::{Moment, ProductIndex, Quantity};

/// By dimension, such as "kg".
pub type Size = BTreeMap<String, f64>;

/// Sums of sizes that differ by less than this share differ only by rounding.
const ROUNDING: f64 = 1e-9;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Product {
    /// As the plan names it. Products of different kinds may share it.
    pub id: String,
    pub spoilage_cost_per_hour: f64,
    /// Of one unit.
    pub size: Size,
    pub kind: ProductKind,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub enum ProductKind {
    /// Any of its units serves any order.
    #[default]
    Shared,
    /// The own goods of the order with this id. They cannot be loaded before `ready_time`.
    Packed { order: String, ready_time: Moment },
    /// A stop that serves units of it takes them on board. Any vehicle with room can.
    Collected,
}

impl Product {
    pub fn is_shared(&self) -> bool {
        self.kind == ProductKind::Shared
    }

    pub fn is_collected(&self) -> bool {
        self.kind == ProductKind::Collected
    }

    /// The id of the order that it is packed for.
    pub fn packed_for(&self) -> Option<&str> {
        if let ProductKind::Packed { order, .. } = &self.kind { Some(order) } else { None }
    }

    pub fn ready_time(&self) -> Moment {
        match self.kind {
            ProductKind::Packed { ready_time, .. } => ready_time,
            ProductKind::Shared | ProductKind::Collected => Moment::EARLIEST,
        }
    }

    /// What tells it from every other product of its plan.
    pub fn key(&self) -> (&str, Option<&str>, bool) {
        (&self.id, self.packed_for(), self.is_collected())
    }
}

impl Quantity {
    /// The part whose products are of some kind.
    pub fn of_kind(&self, products: &[Product], is_wanted: impl Fn(&Product) -> bool) -> Self {
        self.iter().filter(|&(product, _)| is_wanted(&products[product])).collect()
    }

    /// The part that a stop hands over, and so has to be on board.
    pub fn handed_over(&self, products: &[Product]) -> Self {
        self.of_kind(products, |product| !product.is_collected())
    }

    pub fn collected(&self, products: &[Product]) -> Self {
        self.of_kind(products, Product::is_collected)
    }

    /// From when all of it can be loaded.
    pub fn ready_time(&self, products: &[Product]) -> Moment {
        self.iter().map(|(it, _)| products[it].ready_time()).fold(Moment::EARLIEST, Moment::max)
    }

    pub fn size_in(&self, products: &[Product], dimension: &str) -> f64 {
        let size = |product: ProductIndex| products[product].size.get(dimension).unwrap_or(&0.0);
        self.iter().map(|(product, units)| size(product) * f64::from(units)).sum()
    }

    /// A dimension in which it is more than a vehicle holds.
    pub fn exceeds<'a>(&self, products: &[Product], capacity: &'a Size) -> Option<&'a str> {
        let is_over = |&(name, &most): &(&String, &f64)| {
            self.size_in(products, name) > most + ROUNDING * most.max(1.0)
        };
        capacity.iter().find(is_over).map(|(name, _)| name.as_str())
    }
}
