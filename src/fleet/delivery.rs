//! Books deliveries, so that what is on board and what is owed always add up.

use super::Delivered;
use super::day::Day;
use super::motion::Motion;
use super::whereabouts::Whereabouts;
use super::wording::{self, quoted};
use crate::model::{OrderIndex, Quantity, Refusal, UnixTime, VehicleIndex};

/// A delivery that only GPS speaks for: whose it is, and for which order.
type Inference = (VehicleIndex, OrderIndex);

impl Day {
    /// Moves goods from a van to an order. The caller has made sure that both have room.
    pub fn book(
        &mut self,
        vehicle: VehicleIndex,
        order: OrderIndex,
        quantity: &Quantity,
        start: f64,
    ) {
        let (van, account) = (&mut self.state.vans[vehicle], &mut self.state.accounts[order]);
        van.on_board = van.on_board.minus(quantity);
        account.owed = account.owed.minus(quantity);
        account.withheld = account.withheld.capped_by(&account.owed);
        account.visits = account.visits.saturating_add(1);
        account.last_served = Some((vehicle, start));
        self.restate(order);
    }

    /// Applies a driver's word. Gives the news, if it differs from what was planned.
    pub fn deliver(
        &mut self,
        vehicle: VehicleIndex,
        report: &Delivered,
        revision: Option<u64>,
        time: f64,
    ) -> Result<Option<String>, Refusal> {
        let order = self.order_named(&report.order).ok_or_else(|| {
            let (order, plan) = (quoted(&report.order), quoted(&self.given.id));
            let message = format!(
                "delivered.order: {order} is not in plan {plan}; give the order of one of its stops"
            );
            Refusal::new("unknown_order", message)
        })?;
        let expected = self.expected_quantity(vehicle, order, revision);
        let quantity = self.reported_quantity(report, expected.as_ref())?;
        let disproved = self.inferences_to_undo(vehicle, order, &quantity)?;

        let was_inferred = disproved.contains(&(vehicle, order));
        let seen_start = self.state.accounts[order].last_served.filter(|_| was_inferred);
        let mut standing = self.state.vans[vehicle].strike(order).map(|stop| stop.quantity);
        for &inference in &disproved {
            let undone = self.undo(inference);
            standing = if inference == (vehicle, order) { undone } else { standing };
        }
        let start = seen_start
            .map_or(time - self.live.orders[order].service_time.get(), |(_, start)| start);
        if !was_inferred {
            self.learn_leg(vehicle, order, start);
        }
        self.book(vehicle, order, &quantity, start);
        let shortfall = expected
            .unwrap_or_default()
            .minus(&quantity)
            .capped_by(&self.state.accounts[order].owed);
        self.settle_shortfall(order, &shortfall, report.retry_after.map(UnixTime::get));
        self.leave_stop(vehicle, order, time, was_inferred);

        let as_planned =
            standing.as_ref() == Some(&quantity) && disproved.len() == usize::from(was_inferred);
        Ok((!as_planned)
            .then(|| wording::delivery(&self.live, vehicle, order, &quantity, &shortfall)))
    }

    /// What the stop was to deliver, on the route that the driver saw.
    fn expected_quantity(
        &self,
        vehicle: VehicleIndex,
        order: OrderIndex,
        revision: Option<u64>,
    ) -> Option<Quantity> {
        let van = &self.state.vans[vehicle];
        let mut former = van.former_stops.iter().filter(|(_, stop)| stop.order() == order);
        let seen =
            revision.and_then(|seen| former.clone().find(|(replaced_by, _)| seen < *replaced_by));
        let stop = (seen.map(|(_, stop)| stop))
            .or_else(|| van.told_route().stop_for(order))
            .or_else(|| van.inferred.iter().rfind(|stop| stop.order() == order))
            .or_else(|| former.next_back().map(|(_, stop)| stop));
        stop.map(|stop| stop.quantity.clone())
    }

    fn reported_quantity(
        &self,
        report: &Delivered,
        expected: Option<&Quantity>,
    ) -> Result<Quantity, Refusal> {
        if report.quantity.is_empty() {
            return expected.cloned().ok_or_else(|| {
                let order = quoted(&report.order);
                let remedy = "give `quantity` to report a delivery that was not planned";
                Refusal::new(
                    "not_on_route",
                    format!("delivered.order: this vehicle has no stop for {order}; {remedy}"),
                )
            });
        }
        let entries = report.quantity.iter().map(|(id, &units)| {
            let product = self.live.products.iter().position(|product| product.id == *id);
            product.map(|product| (product, units)).ok_or_else(|| {
                let id = quoted(id);
                let message = format!(
                    "delivered.quantity: {id} is not a product of the plan; use the ids of the stop"
                );
                Refusal::new("unknown_product", message)
            })
        });
        entries.collect()
    }

    /// The guesses that a report replaces or proves wrong; or why the report cannot be true.
    fn inferences_to_undo(
        &self,
        vehicle: VehicleIndex,
        order: OrderIndex,
        quantity: &Quantity,
    ) -> Result<Vec<Inference>, Refusal> {
        let mut on_board = self.state.vans[vehicle].on_board.clone();
        let mut owed = self.state.accounts[order].owed.clone();
        let vans = self.state.vans.iter().enumerate();
        let mut guesses: Vec<_> = vans
            .flat_map(|(by, van)| van.inferred.iter().rev().map(move |stop| (by, stop)))
            .filter(|(by, stop)| *by == vehicle || stop.order() == order)
            .collect();
        guesses.sort_by_key(|(by, stop)| (*by, stop.order()) != (vehicle, order));
        let mut undone = Vec::new();
        for (by, stop) in guesses {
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
                    [quantity, &limit].map(|units| wording::goods(&self.live, units));
                let message = format!(
                    "delivered.quantity: {quantity} is more than {holder}, which is {limit}; report what was handed over"
                );
                return Err(Refusal::new(code, message));
            }
        }
        Ok(undone)
    }

    /// Puts the goods of a guessed delivery back, and gives them.
    fn undo(&mut self, (vehicle, order): Inference) -> Option<Quantity> {
        let (van, account) = (&mut self.state.vans[vehicle], &mut self.state.accounts[order]);
        let stop =
            van.inferred.remove(van.inferred.iter().rposition(|stop| stop.order() == order)?);
        van.on_board.add(&stop.quantity);
        account.owed.add(&stop.quantity);
        account.visits = account.visits.saturating_sub(1);
        van.visit.take_if(|visit| visit.stop.order() == order);
        self.forecasts[vehicle].outdate(None);
        self.restate(order);
        Some(stop.quantity)
    }

    fn settle_shortfall(
        &mut self,
        order: OrderIndex,
        shortfall: &Quantity,
        retry_after: Option<f64>,
    ) {
        if shortfall.is_empty() {
            return;
        }
        let account = &mut self.state.accounts[order];
        let retry = retry_after.map(|time| time - self.given.start_time.get());
        match retry.filter(|&retry| retry <= self.given.orders[order].deadline().get()) {
            Some(retry) => account.retry_after = Some(retry),
            None => {
                account.withheld.add(shortfall);
                account.withheld = account.withheld.capped_by(&account.owed);
                self.state.agenda.must_publish = true;
            }
        }
        self.restate(order);
    }

    /// Places the van at the stop at the time of its report, unless GPS has followed it since.
    fn leave_stop(
        &mut self,
        vehicle: VehicleIndex,
        order: OrderIndex,
        time: f64,
        was_inferred: bool,
    ) {
        let van = &mut self.state.vans[vehicle];
        van.former_stops.retain(|(_, stop)| stop.order() != order);
        van.left_early.take_if(|early| *early == order);
        if time >= van.state_reported_at {
            van.held_until = van.held_until.min(time);
        }
        if was_inferred {
            // While it is still at the stop, the report tells when service really ended.
            if van.visit.is_none() && van.whereabouts.share() == 0.0 && van.free_since > time {
                van.free_since = time;
            }
        } else if van.visit.is_none() && time >= van.free_since.min(van.whereabouts.time) {
            van.whereabouts =
                Whereabouts::at(&self.live.network, self.live.orders[order].location, time);
            van.free_since = time;
            van.filter.supersede(time);
            van.motion = Motion::resting(van.whereabouts.position, time);
        }
        self.aim(vehicle);
        let van = &mut self.state.vans[vehicle];
        if let Some(fix) = van
            .filter
            .last_fix()
            .filter(|fix| fix.time > van.whereabouts.time && van.visit.is_none())
        {
            van.whereabouts.locate(&self.live.network, fix.position, fix.time);
            van.motion = Motion::resting(Some(fix.position), fix.time);
        }
    }
}
