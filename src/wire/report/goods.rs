//! Units by product id, as messages have them.

use std::collections::BTreeMap;

pub type Goods = BTreeMap<String, u32>;

pub fn units(goods: &Goods) -> u64 {
    goods.values().copied().map(u64::from).sum()
}

pub fn sum<'a>(parts: impl IntoIterator<Item = &'a Goods>) -> Goods {
    let mut sum = Goods::new();
    for (product, &units) in parts.into_iter().flatten().filter(|(_, units)| **units > 0) {
        let total = sum.entry(product.clone()).or_default();
        *total = total.saturating_add(units);
    }
    sum
}

pub fn minus(goods: &Goods, other: &Goods) -> Goods {
    let left = goods.iter().map(|(product, units)| {
        (product.clone(), units.saturating_sub(other.get(product).copied().unwrap_or(0)))
    });
    left.filter(|(_, units)| *units > 0).collect()
}

pub fn capped_by(goods: &Goods, limit: &Goods) -> Goods {
    minus(goods, &minus(goods, limit))
}

pub fn in_words(goods: &Goods) -> String {
    let each = goods.iter().map(|(product, units)| format!("{units} {product}"));
    each.collect::<Vec<_>>().join(", ")
}

/// Follows the id of a product that is collected. So one count serves for all that an order asks.
const COLLECTED: &str = " (collected)";

pub fn with_collected(delivered: &Goods, collected: &Goods) -> Goods {
    let collected =
        collected.iter().map(|(product, &units)| (format!("{product}{COLLECTED}"), units));
    delivered.clone().into_iter().chain(collected).collect()
}

/// What a driver's report means, where it leaves out what was delivered or what was collected.
pub fn completed(reported: &Goods, usual: &Goods) -> Goods {
    let halves = |goods: &Goods| -> (Goods, Goods) {
        goods.clone().into_iter().partition(|(product, _)| product.ends_with(COLLECTED))
    };
    let ((taken, given), (usually_taken, usually_given)) = (halves(reported), halves(usual));
    let has_failed = !given.is_empty() && units(&given) == 0;
    sum([
        if given.is_empty() { &usually_given } else { &given },
        if taken.is_empty() && !has_failed { &usually_taken } else { &taken },
    ])
}
