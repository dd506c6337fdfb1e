//! Books deliveries: those that drivers report, and those that GPS suggests.

use std::collections::BTreeMap;

use super::account::Served;
use super::state::Inferred;
use super::{Ledger, stocks};
use crate::fleet::input::Delivered;
use crate::fleet::output::Made;
use crate::fleet::wording::{self, quoted};
use crate::model::{Moment, OrderIndex, Product, Quantity, Refusal, VehicleIndex};

/// The visits that are remembered for one order. Few have more than two.
const MAX_VISITS: usize = 32;

/// A delivery that only GPS speaks for: whose it is, and for which order.
type Inference = (VehicleIndex, OrderIndex);

/// A driver's report that the books can take.
#[derive(Clone, Debug)]
pub struct Delivery {
    pub vehicle: VehicleIndex,
    pub order: OrderIndex,
    /// Of the service, and of the report.
    pub start: Moment,
    pub time: Moment,
    /// Whether GPS had shown this stop already.
    pub was_inferred: bool,
    /// The inferred deliveries that it replaces or proves wrong.
    pub undone: Vec<Inference>,
    quantity: Quantity,
    expected: Quantity,
    retry_after: Option<Moment>,
    reason: String,
    /// The stops at sources that it shows to have been made.
    implied_calls: Vec<OrderIndex>,
    /// Whether the driver has counted what there was to collect.
    is_counted: bool,
}

impl Ledger {
    /// Books the stop for an order as made, until a report says otherwise.
    pub fn infer_delivery(&mut self, vehicle: VehicleIndex, order: OrderIndex, start: Moment) {
        let wanted = self.van(vehicle).route.quantity_for(order);
        for call in self.implied_calls(vehicle, order, &wanted).0 {
            self.infer_delivery(vehicle, call, start);
        }
        let Some((place, stop)) = self.strike(vehicle, order) else { return };
        let mut unloaded = Quantity::default();
        if let Some(source) = self.plan.source_at(order) {
            unloaded = stocks::unload(&self.plan, &mut self.state, (vehicle, source));
            stocks::take(&self.plan, &mut self.state, (vehicle, source), &stop.loads);
            self.restock();
        } else {
            let (quantity, reason) = (stop.quantity.clone(), String::new());
            self.book(order, Made { vehicle, start, quantity, is_confirmed: false, reason });
        }
        let van = &mut self.state.vans[vehicle];
        van.held_until = van.held_until.min(start);
        van.inferred.push(Inferred {
            stop,
            place,
            unloaded,
            is_dropped: false,
            is_superseded: false,
        });
    }

    /// Goods that are delivered have been loaded, whether or not anybody has said so. Gives the stops
    /// at sources that this takes, and what they load.
    fn implied_calls(
        &self,
        vehicle: VehicleIndex,
        order: OrderIndex,
        wanted: &Quantity,
    ) -> (Vec<OrderIndex>, Quantity) {
        let (van, mut calls, mut loaded) = (self.van(vehicle), Vec::new(), Quantity::default());
        let lacking = wanted.handed_over(&self.plan.products).minus(&van.on_board);
        let lacking = lacking
            .minus(&van.inferred_stop(order).map(|it| it.quantity.clone()).unwrap_or_default());
        for stop in van.route.stops.iter().take_while(|stop| stop.order() != order) {
            if !lacking.minus(&loaded).capped_by(&stop.loads).is_empty() {
                calls.push(stop.order());
                loaded.add(&stop.loads);
            }
        }
        (calls, loaded)
    }

    /// Puts an inferred stop back on the route. True if the driver has to be told of that.
    pub fn retract_delivery(&mut self, vehicle: VehicleIndex, order: OrderIndex) -> bool {
        let Some(undone) = self.undo((vehicle, order)).filter(|it| !it.is_superseded) else {
            return false;
        };
        let van = &mut self.state.vans[vehicle];
        if undone.is_dropped {
            van.told.get_or_insert_with(|| van.route.clone());
        }
        van.locked_stops +=
            usize::from(undone.place < van.locked_stops && van.route.stop_for(order).is_none());
        for route in [Some(&mut van.route), van.told.as_mut().filter(|_| !undone.is_dropped)]
            .into_iter()
            .flatten()
        {
            match route.stops.iter_mut().find(|stop| stop.order() == order) {
                Some(stop) => {
                    stop.quantity.add(&undone.stop.quantity);
                    stop.loads.add(&undone.stop.loads);
                }
                None => {
                    route.stops.insert(undone.place.min(route.stops.len()), undone.stop.clone())
                }
            }
        }
        undone.is_dropped
    }

    /// An order is cancelled or put anew, and what was inferred for it no longer bears on it.
    pub(super) fn supersede_inferences(&mut self, order: OrderIndex) {
        let all = self.state.vans.iter_mut().flat_map(|van| &mut van.inferred);
        all.filter(|it| it.stop.order() == order).for_each(|it| it.is_superseded = true);
    }

    /// Works out what a report means, or why it cannot be true. It changes nothing.
    pub fn check_delivery(
        &self,
        vehicle: VehicleIndex,
        report: &Delivered,
        revision: Option<u64>,
        time: Moment,
    ) -> Result<Delivery, Refusal> {
        let order = self.order_named(&report.order).ok_or_else(|| {
            let (order, plan) = (quoted(&report.order), quoted(&self.plan.id));
            let message = format!(
                "delivered.order: {order} is not in plan {plan}; give the order of one of its stops"
            );
            Refusal::new("unknown_order", message)
        })?;
        let expected = self.expected_quantity(vehicle, order, revision);
        let quantity = self.reported_quantity(order, report, expected.as_ref())?;
        let (implied_calls, loaded) = self.implied_calls(vehicle, order, &quantity);
        // More may be handed back than was expected.
        let given = quantity.handed_over(&self.plan.products);
        let undone = self.inferences_to_undo(vehicle, order, &given, &loaded)?;
        let was_inferred = undone.contains(&(vehicle, order));
        let seen = self.account(order).last_served.filter(|_| was_inferred);
        Ok(Delivery {
            vehicle,
            order,
            start: seen.map_or(time - self.plan.orders[order].service_time, |seen| seen.start),
            time,
            was_inferred,
            undone,
            quantity,
            expected: expected.unwrap_or_default(),
            retry_after: report.retry_after.map(|time| self.plan.moment(time)),
            reason: wording::name(&report.reason),
            implied_calls,
            is_counted: !report.collected.is_empty(),
        })
    }

    /// Applies a driver's word. Gives the news, if it differs from what was planned.
    pub fn deliver(&mut self, delivery: &Delivery) -> Option<String> {
        let &Delivery { vehicle, order, start, time, ref quantity, .. } = delivery;
        delivery.implied_calls.iter().for_each(|&call| self.infer_delivery(vehicle, call, start));
        let mut standing = self.strike(vehicle, order).map(|(_, stop)| stop.quantity);
        for &inference in &delivery.undone {
            let undone = self.undo(inference).map(|undone| undone.stop.quantity);
            standing = if inference == (vehicle, order) { undone } else { standing };
        }
        let (units, reason) = (quantity.clone(), delivery.reason.clone());
        self.book(order, Made { vehicle, start, quantity: units, is_confirmed: true, reason });
        if delivery.is_counted && delivery.retry_after.is_none() {
            // There was no more to collect.
            let account = &mut self.state.accounts[order];
            account.owed = account
                .owed
                .minus(&delivery.expected.minus(quantity).collected(&self.plan.products));
            account.withheld = account.withheld.capped_by(&account.owed);
            self.restate(order);
        }
        let shortfall = delivery.expected.minus(quantity).capped_by(&self.account(order).owed);
        self.settle_shortfall(order, &shortfall, delivery.retry_after);
        let van = &mut self.state.vans[vehicle];
        van.reported_deliveries = van.reported_deliveries.saturating_add(1);
        van.former_stops.retain(|former| former.stop.order() != order);
        if time >= van.state_reported_at {
            van.held_until = van.held_until.min(time);
        }
        let as_planned = standing.as_ref() == Some(quantity)
            && delivery.undone.len() == usize::from(delivery.was_inferred);
        let short = (&shortfall, delivery.reason.as_str());
        (!as_planned).then(|| wording::delivery(&self.plan, vehicle, order, quantity, short))
    }

    /// Moves goods between a van and an order. The caller has made sure that both have room.
    fn book(&mut self, order: OrderIndex, visit: Made) {
        let Made { vehicle, start, quantity: ref units, .. } = visit;
        let (van, account) = (&mut self.state.vans[vehicle], &mut self.state.accounts[order]);
        van.on_board = van.on_board.minus(&units.handed_over(&self.plan.products));
        van.on_board.add(&units.collected(&self.plan.products));
        account.owed = account.owed.minus(units);
        account.withheld = account.withheld.capped_by(&account.owed);
        account.visits = account.visits.saturating_add(1);
        if !units.is_empty() {
            account.last_served = Some(Served { vehicle, start });
        }
        account.made.push(visit);
        account.made.drain(..account.made.len().saturating_sub(MAX_VISITS));
        self.restate(order);
    }

    /// What the stop was to deliver, on the route that the driver saw.
    fn expected_quantity(
        &self,
        vehicle: VehicleIndex,
        order: OrderIndex,
        revision: Option<u64>,
    ) -> Option<Quantity> {
        let van = self.van(vehicle);
        let mut former = van.former_stops.iter().filter(|former| former.stop.order() == order);
        let seen = revision.and_then(|seen| former.clone().find(|former| seen < former.revision));
        let stop = (seen.map(|former| &former.stop))
            .or_else(|| van.told_route().stop_for(order))
            .or_else(|| van.inferred_stop(order))
            .or_else(|| former.next_back().map(|former| &former.stop));
        stop.map(|stop| stop.quantity.clone())
    }

    fn reported_quantity(
        &self,
        order: OrderIndex,
        report: &Delivered,
        expected: Option<&Quantity>,
    ) -> Result<Quantity, Refusal> {
        if expected.is_none() && report.quantity.is_empty() && report.collected.is_empty() {
            let order = quoted(&report.order);
            let remedy = "give `quantity` to report a delivery that was not planned";
            let message =
                format!("delivered.order: this vehicle has no stop for {order}; {remedy}");
            return Err(Refusal::new("not_on_route", message));
        }
        let (products, expected) = (&self.plan.products, expected.cloned().unwrap_or_default());
        let own = self.terms(order).demand.iter().find_map(|it| products[it.0].packed_for());
        let is_its_own = |it: &Product| !it.is_collected() && it.packed_for() == own;
        let mut quantity = match report.quantity.is_empty() {
            true => expected.handed_over(products),
            false => self.goods_named("delivered.quantity", &report.quantity, is_its_own)?,
        };
        if !report.collected.is_empty() {
            quantity.add(&self.goods_named(
                "delivered.collected",
                &report.collected,
                Product::is_collected,
            )?);
        } else if report.quantity.is_empty() || !quantity.is_empty() {
            quantity.add(&expected.collected(products));
        }
        Ok(quantity)
    }

    /// The units of a report, as products of some kind. None of a product is none of any kind.
    pub(super) fn goods_named(
        &self,
        field: &str,
        units: &BTreeMap<String, u32>,
        is_meant: impl Fn(&Product) -> bool,
    ) -> Result<Quantity, Refusal> {
        let entries = units.iter().map(|(id, &units)| {
            let is_named = |it: &Product| it.id == *id && (units == 0 || is_meant(it));
            self.plan.products.iter().position(is_named).map(|product| (product, units)).ok_or_else(
                || {
                    let whose = if self.plan.products.iter().any(|it| it.id == *id) {
                        "this stop"
                    } else {
                        "the plan"
                    };
                    let message = format!(
                        "{field}: {} is not a product of {whose}; use the ids of the stop",
                        quoted(id)
                    );
                    Refusal::new("unknown_product", message)
                },
            )
        });
        entries.collect()
    }

    /// The inferences that a report replaces or proves wrong; or why the report cannot be true.
    fn inferences_to_undo(
        &self,
        vehicle: VehicleIndex,
        order: OrderIndex,
        quantity: &Quantity,
        loaded: &Quantity,
    ) -> Result<Vec<Inference>, Refusal> {
        let mut on_board: Quantity = [&self.van(vehicle).on_board, loaded].into_iter().sum();
        let mut owed = self.account(order).owed.clone();
        let vans = self.state.vans.iter().enumerate();
        let mut inferences: Vec<_> = vans
            .flat_map(|(by, van)| van.inferred.iter().rev().map(move |it| (by, &it.stop)))
            .filter(|(by, stop)| *by == vehicle || stop.order() == order)
            .collect();
        inferences.sort_by_key(|(by, stop)| (*by, stop.order()) != (vehicle, order));
        let mut undone = Vec::new();
        for (by, stop) in inferences {
            let (is_own, is_same) = (by == vehicle, stop.order() == order);
            let lacking = quantity.minus(if is_own { &on_board } else { &owed });
            let is_replaced = is_own && is_same && undone.is_empty();
            if is_replaced || !lacking.capped_by(&stop.quantity).is_empty() {
                undone.push((by, stop.order()));
                if is_own {
                    on_board.add(&stop.quantity);
                }
                if is_same {
                    owed.add(&stop.quantity);
                }
            }
        }
        for (code, limit, holder) in [
            ("more_than_owed", owed, "the order is owed"),
            ("more_than_on_board", on_board, "the van carries"),
        ] {
            if !limit.covers(quantity) {
                let [quantity, limit] =
                    [quantity, &limit].map(|units| wording::goods(&self.plan, units));
                let message = format!(
                    "delivered.quantity: {quantity} is more than {holder}, which is {limit}; report what was handed over"
                );
                return Err(Refusal::new(code, message));
            }
        }
        Ok(undone)
    }

    /// Puts the goods of an inferred stop back. None too for loading that deliveries have proved.
    fn undo(&mut self, (vehicle, order): Inference) -> Option<Inferred> {
        let (van, account) = (&mut self.state.vans[vehicle], &mut self.state.accounts[order]);
        let undone =
            van.inferred.remove(van.inferred.iter().rposition(|it| it.stop.order() == order)?);
        if let Some(source) = self.plan.source_at(order) {
            if !van.on_board.covers(&undone.stop.loads) {
                return None;
            }
            van.on_board.add(&undone.unloaded);
            stocks::put_back(&self.plan, &mut self.state, (vehicle, source), &undone.stop.loads);
            self.restock();
            return Some(undone);
        }
        van.on_board.add(&undone.stop.quantity.handed_over(&self.plan.products));
        van.on_board = van.on_board.minus(&undone.stop.quantity.collected(&self.plan.products));
        if !undone.is_superseded {
            account.owed.add(&undone.stop.quantity);
        }
        account.visits = account.visits.saturating_sub(1);
        let is_undone = |visit: &Made| visit.vehicle == vehicle && !visit.is_confirmed;
        if let Some(place) = account.made.iter().rposition(is_undone) {
            account.made.remove(place);
        }
        self.restate(order);
        Some(undone)
    }

    fn settle_shortfall(&mut self, order: OrderIndex, shortfall: &Quantity, retry: Option<Moment>) {
        if shortfall.is_empty() {
            return;
        }
        let retry = retry.filter(|&retry| retry <= self.terms(order).deadline());
        let account = &mut self.state.accounts[order];
        match retry {
            Some(retry) => account.retry_after = Some(retry),
            None => {
                account.withheld.add(shortfall);
                account.withheld = account.withheld.capped_by(&account.owed);
                self.state.must_publish = true;
            }
        }
        self.restate(order);
    }
}
