//! What a revision gains and costs, and why an order at risk is left as it is.

use crate::fleet::forecast::Outlook;
use crate::fleet::output::{Impact, Objection};
use crate::model::{OrderIndex, Plan, Schedule, Seconds, VehicleIndex};

/// Against what the drivers were told, for what is still owed.
pub fn impact(
    outlook: &Outlook,
    [before, schedules]: [&[Schedule]; 2],
    expected_gain: f64,
) -> Impact {
    let ledger = outlook.ledger();
    let mut planned = vec![[0_u64; 2]; ledger.plan().orders.len()];
    for (vehicle, schedule) in schedules.iter().enumerate() {
        for (side, route) in
            [ledger.van(vehicle).told_route(), &schedule.route].into_iter().enumerate()
        {
            route
                .stops
                .iter()
                .for_each(|stop| planned[stop.order()][side] += stop.quantity.total());
        }
    }
    let planned = planned
        .iter()
        .enumerate()
        .map(|(order, units)| units.map(|it| it.min(ledger.account(order).owed.total())));
    let driving = |schedules: &[Schedule]| schedules.iter().map(|it| it.driving).sum::<Seconds>();
    Impact {
        orders_lost: planned.clone().filter(|[before, after]| after < before).count(),
        orders_rescued: planned.filter(|[before, after]| after > before).count(),
        late_orders_before: late_orders(ledger.plan(), before),
        late_orders_after: late_orders(ledger.plan(), schedules),
        extra_driving: driving(schedules) - driving(before),
        expected_gain: Seconds::new(60.0 * expected_gain),
    }
}

fn late_orders(plan: &Plan, schedules: &[Schedule]) -> usize {
    let visits = schedules.iter().flat_map(Schedule::visits).filter(|(stop, _)| !stop.is_call());
    let late =
        visits.filter(|(stop, start)| plan.orders[stop.order()].lateness(*start) > Seconds::ZERO);
    late.map(|(stop, _)| stop.order()).collect::<std::collections::BTreeSet<_>>().len()
}

/// Why a vehicle is still to be late for an order. `rejected` is why the best change to its route
/// was not made, if one was found.
pub fn objection(
    outlook: &Outlook,
    vehicle: VehicleIndex,
    order: OrderIndex,
    rejected: Option<Objection>,
) -> Objection {
    let wanted = &outlook.ledger().plan().orders[order];
    let Plan { sources, products, .. } = outlook.ledger().plan();
    let is_stocked = sources.iter().any(|it| !it.offer(products, &wanted.demand).is_empty());
    let has_goods = |other: VehicleIndex| {
        let entry = &outlook.forecast(other).vehicle;
        other != vehicle
            && entry.takes_new_orders
            && wanted.allows(other)
            && (is_stocked || !entry.load.capped_by(&wanted.demand).is_empty())
    };
    let otherwise = if outlook.ledger().van(vehicle).is_kept() {
        Objection::Refused
    } else if outlook.ledger().vehicles().any(has_goods) {
        Objection::NoWay
    } else {
        Objection::NoGoods
    };
    rejected.unwrap_or(otherwise)
}
