//! A packed order is loaded whole or not at all.

use std::cell::OnceCell;

use super::{OrderIndex, Plan, ProductIndex, Quantity};

/// Finds the orders that goods are packed for. It lists them once, when it first meets such goods.
pub struct Packing<'a> {
    plan: &'a Plan,
    /// By product, the order that is owed it.
    owners: OnceCell<Vec<Option<OrderIndex>>>,
}

impl<'a> Packing<'a> {
    pub fn of(plan: &'a Plan) -> Self {
        Self { plan, owners: OnceCell::new() }
    }

    /// These goods, without any packed order of which they have only a part.
    pub fn whole_orders(&self, goods: &Quantity) -> Quantity {
        let Plan { products, orders, .. } = self.plan;
        let list = || {
            let mut owners = vec![None; products.len()];
            for (index, order) in orders.iter().enumerate() {
                order.demand.iter().for_each(|(product, _)| owners[product] = Some(index));
            }
            owners
        };
        let is_whole = |&(product, _): &(ProductIndex, u32)| {
            let owner =
                products[product].packed_for().and_then(|_| self.owners.get_or_init(list)[product]);
            owner.is_none_or(|order| goods.covers(&orders[order].demand.handed_over(products)))
        };
        goods.iter().filter(is_whole).collect()
    }
}
