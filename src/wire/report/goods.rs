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
