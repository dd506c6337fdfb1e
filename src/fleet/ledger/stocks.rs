//! What is at each source, and the books of goods that move between sources and vans.

use super::state::LedgerState;
use crate::model::{Plan, Product, Quantity, Source, SourceIndex, VehicleIndex};

/// The sources with all their stock. A packed order waits at its source for as long as it is owed
/// and on no van, and a van that has broken down offers what it carries.
pub fn sources(plan: &Plan, state: &LedgerState) -> Vec<Source> {
    let mut sources = state.sources.clone();
    if sources.is_empty() {
        return sources;
    }
    let mut on_vans = vec![0_u32; plan.products.len()];
    for (product, units) in state.vans.iter().flat_map(|van| van.on_board.iter()) {
        on_vans[product] = on_vans[product].saturating_add(units);
    }
    for (order, account) in plan.orders.iter().zip(&state.accounts) {
        if let Some(source) = order.source {
            let owed = account.owed.of_kind(&plan.products, |it| it.packed_for().is_some());
            let waiting = owed.iter().map(|(it, units)| (it, units.saturating_sub(on_vans[it])));
            sources[source].stock.add(&waiting.collect());
        }
    }
    for source in &mut sources {
        let van = vehicle_of(plan, source).map(|vehicle| &state.vans[vehicle]);
        if let Some(van) = van.filter(|van| van.broken_down && plan.policy.transfer_time.is_some())
        {
            source.stock = van.fresh(&van.on_board).handed_over(&plan.products);
        }
    }
    sources
}

pub fn vehicle_of(plan: &Plan, source: &Source) -> Option<VehicleIndex> {
    plan.vehicles.iter().take_while(|_| source.is_vehicle).position(|it| it.id == source.id)
}

/// Moves goods from a source onto a van. The caller has made sure that they are there.
pub fn take(
    plan: &Plan,
    state: &mut LedgerState,
    (vehicle, source): (VehicleIndex, SourceIndex),
    goods: &Quantity,
) {
    let van = &mut state.vans[vehicle];
    van.on_board.add(goods);
    van.found.add(goods);
    match vehicle_of(plan, &state.sources[source]).map(|it| &mut state.vans[it]) {
        Some(stranded) => {
            stranded.on_board = stranded.on_board.minus(goods);
            stranded.handed_on.add(goods);
        }
        None => state.sources[source].stock = state.sources[source].stock.minus(goods),
    }
}

/// Undoes [`take`], for goods that are still on board.
pub fn put_back(
    plan: &Plan,
    state: &mut LedgerState,
    (vehicle, source): (VehicleIndex, SourceIndex),
    goods: &Quantity,
) {
    let van = &mut state.vans[vehicle];
    (van.on_board, van.found) = (van.on_board.minus(goods), van.found.minus(goods));
    match vehicle_of(plan, &state.sources[source]).map(|it| &mut state.vans[it]) {
        Some(stranded) => {
            stranded.on_board.add(goods);
            stranded.handed_on = stranded.handed_on.minus(goods);
        }
        None if state.sources[source].is_unlimited => {}
        None => state.sources[source].stock.add(&goods.of_kind(&plan.products, Product::is_shared)),
    }
}

/// A van leaves what it has collected at a source, unless that is another van. Gives those goods.
pub fn unload(
    plan: &Plan,
    state: &mut LedgerState,
    (vehicle, source): (VehicleIndex, SourceIndex),
) -> Quantity {
    if state.sources[source].is_vehicle {
        return Quantity::default();
    }
    let van = &mut state.vans[vehicle];
    let collected = van.on_board.collected(&plan.products);
    van.on_board = van.on_board.minus(&collected);
    collected
}

/// Takes goods off a source's stock that a driver did not find there, so that nobody is sent for them again.
pub fn write_off(plan: &Plan, state: &mut LedgerState, source: SourceIndex, goods: &Quantity) {
    match vehicle_of(plan, &state.sources[source]).map(|it| &mut state.vans[it]) {
        Some(stranded) => {
            stranded.written_off.add(&goods.capped_by(&stranded.on_board));
            stranded.on_board = stranded.on_board.minus(goods);
        }
        None => state.sources[source].stock = state.sources[source].stock.minus(goods),
    }
}
