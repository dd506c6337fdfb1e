//! Resolves the ids of a plan to places in its lists.

use std::collections::hash_map::Entry;
use std::collections::{BTreeMap, HashMap};

use crate::model::{Plan, Quantity};
use crate::wire::faults::{Faults, Field, Quoted, suggestion};
use crate::wire::proto;

/// The ids of one list.
pub struct Ids<'a> {
    list: &'static str,
    ids: Vec<&'a str>,
    places: HashMap<&'a str, usize>,
}

impl<'a> Ids<'a> {
    /// Notes each id that is missing, too long or repeated.
    fn of(faults: &mut Faults, list: &'static str, ids: impl Iterator<Item = &'a String>) -> Self {
        let ids: Vec<_> = ids.map(String::as_str).collect();
        let mut places = HashMap::with_capacity(ids.len());
        let all = Field::top(list);
        for (place, &id) in ids.iter().enumerate() {
            let item = all.item(place);
            faults.id(item.named("id"), id);
            match places.entry(id) {
                _ if id.is_empty() => {}
                Entry::Vacant(free) => drop(free.insert(place)),
                Entry::Occupied(first) => {
                    let problem =
                        format_args!("{} is also the id of {list}[{}]", Quoted(id), first.get());
                    faults.add(item.named("id"), problem, "give each its own id");
                }
            }
        }
        Self { list, ids, places }
    }

    pub fn len(&self) -> usize {
        self.ids.len()
    }

    pub fn get(&self, id: &str) -> Option<usize> {
        self.places.get(id).copied()
    }

    /// Like [`Self::get`], but an unknown id is a fault.
    pub fn find(&self, faults: &mut Faults, at: Field, id: &str) -> Option<usize> {
        let (found, list) = (self.get(id), self.list);
        if id.is_empty() {
            faults.add_unusable(at, "is missing", format_args!("give the id of one of the {list}"));
        } else if found.is_none() {
            let add = format_args!("add it there, or correct the id");
            let remedy = suggestion(id, self.ids.iter().copied(), add);
            faults.add_unusable(at, format_args!("{} is not among the {list}", Quoted(id)), remedy);
        }
        found
    }
}

/// All the ids of a plan.
pub struct Names<'a> {
    pub locations: Ids<'a>,
    pub products: Ids<'a>,
    pub orders: Ids<'a>,
    pub vehicles: Ids<'a>,
    pub sources: Ids<'a>,
}

impl<'a> Names<'a> {
    pub fn of(faults: &mut Faults, plan: &'a proto::Plan) -> Self {
        Self {
            locations: Ids::of(faults, "locations", plan.locations.iter().map(|item| &item.id)),
            products: Ids::of(faults, "products", plan.products.iter().map(|item| &item.id)),
            orders: Ids::of(faults, "orders", plan.orders.iter().map(|item| &item.id)),
            vehicles: Ids::of(faults, "vehicles", plan.vehicles.iter().map(|item| &item.id)),
            sources: Ids::of(faults, "sources", plan.sources.iter().map(|item| &item.id)),
        }
    }

    /// Those of a plan that is running, and of a location that is about to join it.
    pub fn of_live(plan: &'a Plan, new_location: Option<&'a String>) -> Self {
        // The plan is valid. Places in mid-leg, calls, and packed or collected goods have no name.
        static NONE: String = String::new();
        let products = plan.products.iter().map(|it| if it.is_shared() { &it.id } else { &NONE });
        let orders = plan.orders.iter().map(|it| if it.is_call() { &NONE } else { &it.id });
        let faults = &mut Faults::default();
        let locations = plan.network.locations.iter().map(|item| &item.id).chain(new_location);
        Self {
            locations: Ids::of(faults, "locations", locations),
            products: Ids::of(faults, "products", products),
            orders: Ids::of(faults, "orders", orders),
            vehicles: Ids::of(faults, "vehicles", plan.vehicles.iter().map(|item| &item.id)),
            sources: Ids::of(faults, "sources", plan.sources.iter().map(|item| &item.id)),
        }
    }

    pub fn quantity(
        &self,
        faults: &mut Faults,
        at: Field,
        units: &BTreeMap<String, u32>,
    ) -> Quantity {
        let resolve = |(product, &units): (&String, &u32)| {
            Some((self.products.find(faults, at.entry(product), product)?, units))
        };
        units.iter().filter_map(resolve).collect()
    }
}
