//! A plan's products: those that it lists, and those that stand for packed and collected goods.

use std::collections::{BTreeMap, HashMap};

use super::ids::Names;
use super::limits;
use crate::model::{Moment, Product, ProductIndex, ProductKind, Quantity, Size};
use crate::wire::faults::{Faults, Field};
use crate::wire::proto;

pub struct Catalog {
    products: Vec<Product>,
    /// By the id of their order.
    packed: HashMap<String, Vec<ProductIndex>>,
    /// By their own id.
    collected: HashMap<String, ProductIndex>,
}

pub fn size(faults: &mut Faults, at: Field, given: &BTreeMap<String, f64>) -> Size {
    faults.count_within(at, given.len(), limits::DIMENSIONS);
    let read_one = |(name, &value): (&String, &f64)| {
        faults.id(at.entry(name), name);
        (name.clone(), faults.number(at.entry(name), value, limits::SIZE))
    };
    given.iter().map(read_one).collect()
}

impl Catalog {
    pub fn read(faults: &mut Faults, given: &[proto::Product]) -> Self {
        let all = Field::top("products");
        let read_one = |(index, product): (usize, &proto::Product)| {
            let (at, cost) = (all.item(index), product.spoilage_cost_per_hour);
            Product {
                id: product.id.clone(),
                spoilage_cost_per_hour: faults.number(
                    at.named("spoilageCostPerHour"),
                    cost,
                    limits::COST,
                ),
                size: size(faults, at.named("size"), &product.size),
                kind: ProductKind::Shared,
            }
        };
        Self::of(given.iter().enumerate().map(read_one).collect())
    }

    pub fn of(products: Vec<Product>) -> Self {
        let mut catalog =
            Self { products: Vec::new(), packed: HashMap::new(), collected: HashMap::new() };
        products.into_iter().for_each(|product| _ = catalog.add(product));
        catalog
    }

    pub fn products(&self) -> &[Product] {
        &self.products
    }

    pub fn into_products(self) -> Vec<Product> {
        self.products
    }

    fn add(&mut self, product: Product) -> ProductIndex {
        let index = self.products.len();
        match &product.kind {
            ProductKind::Shared => {}
            ProductKind::Packed { order, .. } => {
                self.packed.entry(order.clone()).or_default().push(index)
            }
            ProductKind::Collected => _ = self.collected.insert(product.id.clone(), index),
        }
        self.products.push(product);
        index
    }

    /// The own product of an order that stands for a shared one.
    fn own(&self, order: &str, shared: ProductIndex) -> Option<ProductIndex> {
        let mut own = self.packed.get(order)?.iter().copied();
        own.find(|&it| self.products[it].id == self.products[shared].id)
    }

    /// Makes these goods one order's own. `whole` is their size together, if that is given.
    pub fn pack(
        &mut self,
        order: &str,
        goods: &Quantity,
        ready_time: Moment,
        whole: &Size,
    ) -> Quantity {
        let mut own = Quantity::default();
        for (shared, units) in goods.iter() {
            let mut product = self.products[shared].clone();
            product.kind = ProductKind::Packed { order: order.to_owned(), ready_time };
            if !whole.is_empty() {
                product.size = whole.clone();
                product.size.values_mut().for_each(|size| *size /= goods.total() as f64);
            }
            let index = self.own(order, shared).unwrap_or_else(|| self.add(product.clone()));
            self.products[index] = product;
            own.add(&Quantity::of(index, units));
        }
        own
    }

    /// The same goods, as they are collected.
    pub fn collect(&mut self, goods: &Quantity) -> Quantity {
        let twin = |(shared, units): (ProductIndex, u32)| {
            let Product { id, size, .. } = self.products[shared].clone();
            let known = self.collected.get(&id).copied();
            let product =
                Product { id, spoilage_cost_per_hour: 0.0, size, kind: ProductKind::Collected };
            (known.unwrap_or_else(|| self.add(product)), units)
        };
        goods.iter().map(twin).collect()
    }

    /// What a stop for an order lists, in that order's own products where it is packed.
    pub fn listed(
        &self,
        faults: &mut Faults,
        at: Field,
        names: &Names,
        (order, is_packed): (&str, bool),
        [quantity, collect]: [&BTreeMap<String, u32>; 2],
    ) -> Quantity {
        let own = |(shared, units)| {
            (self.own(order, shared).filter(|_| is_packed).unwrap_or(shared), units)
        };
        let mut goods: Quantity =
            names.quantity(faults, at.named("quantity"), quantity).iter().map(own).collect();
        for (id, &units) in collect.iter().filter(|entry| *entry.1 > 0) {
            match self.collected.get(id) {
                Some(&product) => goods.add(&Quantity::of(product, units)),
                None => {
                    let remedy = "give the order a `collect`, or correct the id";
                    faults.add_unusable(
                        at.named("collect").entry(id),
                        "is collected from no order",
                        remedy,
                    );
                }
            }
        }
        goods
    }

    /// A time for a shared product holds for the packed goods that stand for it too.
    pub fn for_packed_too(
        &self,
        times: BTreeMap<ProductIndex, Moment>,
        goods: impl Iterator<Item = ProductIndex>,
    ) -> BTreeMap<ProductIndex, Moment> {
        let by_id: HashMap<_, _> =
            times.iter().map(|(&it, &time)| (&self.products[it].id, time)).collect();
        let packed = goods.filter(|&it| self.products[it].packed_for().is_some());
        let packed: Vec<_> =
            packed.filter_map(|it| Some((it, *by_id.get(&self.products[it].id)?))).collect();
        times.into_iter().chain(packed).collect()
    }
}
