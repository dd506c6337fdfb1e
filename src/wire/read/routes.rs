//! A route's stops, as a plan, a command or an answer gives them.

use std::collections::{BTreeMap, HashMap, HashSet};

use super::goods::Catalog;
use super::ids::Names;
use super::limits;
use crate::model::{Order, OrderIndex, Plan, Quantity, Route, Stop};
use crate::wire::faults::{Faults, Field, Quoted};
use crate::wire::proto;

pub struct RouteReader<'a> {
    plan: &'a Plan,
    names: &'a Names<'a>,
    catalog: Catalog,
    calls: Vec<Vec<OrderIndex>>,
}

/// Whether a stop leaves its goods to the default.
pub fn lists_nothing(stop: &proto::Stop) -> bool {
    stop.quantity.is_empty() && stop.collect.is_empty() && stop.orders.is_empty()
}

impl<'a> RouteReader<'a> {
    /// The plan needs no vehicles yet.
    pub fn new(plan: &'a Plan, names: &'a Names<'a>) -> Self {
        Self { plan, names, catalog: Catalog::of(plan.products.clone()), calls: plan.calls() }
    }

    pub fn catalog(&self) -> &Catalog {
        &self.catalog
    }

    /// A stop that lists no goods has none. None stands for each that cannot be resolved.
    pub fn stops(&self, faults: &mut Faults, at: Field, given: &proto::Route) -> Vec<Option<Stop>> {
        let (all, mut calls_made) = (at.named("stops"), HashMap::new());
        let read_one = |(place, stop): (usize, &proto::Stop)| match stop.source.is_empty() {
            true => self.delivery(faults, all.item(place), stop),
            false => self.call(faults, all.item(place), stop, &mut calls_made),
        };
        given.stops.iter().enumerate().map(read_one).collect()
    }

    /// `default` is the quantity of a delivery that lists none. Also gives, for each stop, whether
    /// it lists nothing.
    pub fn route(
        &self,
        faults: &mut Faults,
        at: Field,
        given: &proto::Route,
        default: impl Fn(&Order) -> Quantity,
    ) -> (Route, Vec<bool>) {
        let all = at.named("stops");
        faults.count_within(all, given.stops.len(), limits::STOPS_PER_ROUTE);
        let (mut places, mut stops, mut is_open) = (HashMap::new(), Vec::new(), Vec::new());
        for (place, (stop, given)) in
            self.stops(faults, at, given).into_iter().zip(&given.stops).enumerate()
        {
            let Some(mut stop) = stop else { continue };
            let first = *places.entry(stop.order()).or_insert(place);
            if first != place {
                let problem =
                    format_args!("{} is also stop {first} of this route", Quoted(&given.order));
                faults.add(all.item(place).named("order"), problem, "merge the two stops");
            }
            if lists_nothing(given) {
                stop.quantity = default(&self.plan.orders[stop.order()]);
            }
            stops.push(stop);
            is_open.push(lists_nothing(given));
        }
        faults.units_within(
            all,
            "the quantities",
            stops.iter().map(|it| it.quantity.total()).sum(),
        );
        faults.units_within(all, "the loads", stops.iter().map(|it| it.loads.total()).sum());
        (Route { stops, end_path: given.end_path as usize }, is_open)
    }

    /// What a stop or an unserved part lists for an order.
    pub fn goods(
        &self,
        faults: &mut Faults,
        at: Field,
        order: Option<OrderIndex>,
        listed: [&BTreeMap<String, u32>; 2],
    ) -> Quantity {
        let order = order.map(|order| &self.plan.orders[order]);
        let owner =
            order.map_or(("", false), |it| (it.id.as_str(), !self.packed_goods(it).is_empty()));
        self.catalog.listed(faults, at, self.names, owner, listed)
    }

    fn packed_goods(&self, order: &Order) -> Quantity {
        order.demand.of_kind(&self.plan.products, |product| product.packed_for().is_some())
    }

    fn delivery(&self, faults: &mut Faults, at: Field, given: &proto::Stop) -> Option<Stop> {
        let quantity = self.goods(
            faults,
            at,
            self.names.orders.get(&given.order),
            [&given.quantity, &given.collect],
        );
        if !given.orders.is_empty() {
            faults.add(
                at.named("orders"),
                "is for a stop at a source",
                "give `source`, or take it out",
            );
        }
        let order = self.names.orders.find(faults, at.named("order"), &given.order)?;
        Some(Stop::delivery(order, quantity, given.path as usize))
    }

    fn call(
        &self,
        faults: &mut Faults,
        at: Field,
        given: &proto::Stop,
        calls_made: &mut HashMap<usize, usize>,
    ) -> Option<Stop> {
        if !(given.order.is_empty() && given.collect.is_empty()) {
            faults.add(at, "has both a source and an order's fields", "make it two stops");
        }
        let mut loads: Vec<_> =
            self.names.quantity(faults, at.named("quantity"), &given.quantity).iter().collect();
        let mut listed = HashSet::new();
        for (index, id) in given.orders.iter().enumerate().filter(|it| listed.insert(it.1)) {
            let all = at.named("orders");
            let Some(order) = self.names.orders.find(faults, all.item(index), id) else { continue };
            let order = &self.plan.orders[order];
            if self.packed_goods(order).is_empty() && !order.demand.is_empty() {
                let remedy = "list its goods under `quantity`, or set its `packed`";
                faults.add(all.item(index), format_args!("{} is not packed", Quoted(id)), remedy);
            }
            loads.extend(self.packed_goods(order).iter());
        }
        let source = self.names.sources.find(faults, at.named("source"), &given.source)?;
        let made = calls_made.entry(source).or_default();
        *made += 1;
        let Some(&call) = self.calls[source].get(*made - 1) else {
            let problem = format_args!("is stop {made} of this route at {}", Quoted(&given.source));
            faults.add_unusable(
                at,
                problem,
                format_args!("stop there at most {} times", self.calls[source].len()),
            );
            return None;
        };
        Some(Stop::call(call, loads.into_iter().collect(), given.path as usize))
    }
}
