//! A dispatcher's own routes: their defaults, and why some cannot be.

use std::collections::BTreeMap;

use super::{Restatement, Stated};
use crate::fleet::ledger::Ledger;
use crate::fleet::wording::{goods, quoted};
use crate::model::{OrderIndex, Quantity, Refusal, Route, Stop, VehicleIndex};

/// `is_at_door` tells the stops that are booked though they still
/// head a route.
pub fn by_hand(
    ledger: &Ledger,
    routes: &[(VehicleIndex, Route)],
    is_at_door: impl Fn(VehicleIndex, OrderIndex) -> bool,
) -> Result<Stated, Refusal> {
    let mut edit = Restatement::new(ledger);
    let (calls, mut claimed) = (ledger.plan.calls(), BTreeMap::<OrderIndex, Quantity>::new());
    for (index, (vehicle, given)) in routes.iter().enumerate() {
        let mut route = Route { stops: Vec::new(), end_path: given.end_path };
        for (place, stop) in given.stops.iter().enumerate() {
            let (order, account) = (stop.order(), ledger.account(stop.order()));
            if let Some(source) = ledger.plan.source_at(order) {
                let is_there =
                    place == 0 && calls[source].iter().any(|&it| is_at_door(*vehicle, it));
                route.stops.extend((!is_there).then(|| stop.clone()));
                continue;
            }
            if (account.owed.is_empty() && !account.is_cancelled()) || is_at_door(*vehicle, order) {
                continue;
            }
            let quantity = match stop.quantity.is_empty() {
                true => default_quantity(ledger, routes, *vehicle, order),
                false => stop.quantity.clone(),
            };
            let total = claimed.entry(order).or_default();
            total.add(&quantity);
            if let Some(problem) = fault(ledger, (*vehicle, order), &quantity, total) {
                let order = quoted(&ledger.plan.orders[order].id);
                let at = format!("setRoutes.routes[{index}].route.stops[{place}]");
                return Err(Refusal::new("cannot_set_routes", format!("{at}: {order} {problem}")));
            }
            route.stops.push(Stop { quantity, ..stop.clone() });
        }
        ledger.plan.number_calls(&mut route, &ledger.van(*vehicle).route);
        keep_paths(&mut route, &ledger.van(*vehicle).route);
        edit.replace(*vehicle, route);
    }
    let remedy = "take other stops off that van, or correct its stock";
    edit.finish().unless_lacking(ledger, "cannot_set_routes", "setRoutes.routes", remedy)
}

/// What the van has for the order and what the other listed vans give up, or else all that those
/// leave of it.
fn default_quantity(
    ledger: &Ledger,
    listed: &[(VehicleIndex, Route)],
    vehicle: VehicleIndex,
    order: OrderIndex,
) -> Quantity {
    let had = |van: VehicleIndex| ledger.van(van).route.quantity_for(order);
    let (mut pool, mut taken) = (had(vehicle), Quantity::default());
    for (other, route) in listed.iter().filter(|(other, _)| *other != vehicle) {
        pool.add(&had(*other));
        if let Some(Stop { quantity, .. }) = route.stop_for(order) {
            taken.add(&if quantity.is_empty() { had(*other) } else { quantity.clone() });
        }
    }
    if had(vehicle).is_empty() { &ledger.account(order).owed } else { &pool }.minus(&taken)
}

/// Why a dispatcher's stop cannot be. `total` is what the command gives that order so far.
fn fault(
    ledger: &Ledger,
    (vehicle, order): (VehicleIndex, OrderIndex),
    quantity: &Quantity,
    total: &Quantity,
) -> Option<String> {
    let (terms, owed) = (ledger.terms(order), &ledger.account(order).owed);
    let is_as_it_was = *quantity == ledger.van(vehicle).route.quantity_for(order);
    let words = |units| goods(&ledger.plan, units);
    Some(if owed.is_empty() {
        "is cancelled; leave it out, or put the order again".to_owned()
    } else if quantity.is_empty() {
        "gets all its goods from other stops; leave it out, or give each a quantity".to_owned()
    } else if !owed.covers(total) {
        format!("would get {}, and is owed {}; lower the quantity", words(total), words(owed))
    } else if is_as_it_was {
        return None;
    } else if !terms.allows(vehicle) {
        "does not have this van among its allowedVehicles; put the order again with it".to_owned()
    } else if terms.indivisible && quantity != owed {
        format!("is indivisible; give it all of {}", words(owed))
    } else {
        return None;
    })
}

/// A leg that the van has already keeps its way round an incident, unless another is named.
fn keep_paths(route: &mut Route, old: &Route) {
    let known: BTreeMap<_, _> = old.legs().map(|(from, to, path)| ((from, to), path)).collect();
    let legs: Vec<_> = route.legs().collect();
    let paths = route.stops.iter_mut().map(|stop| &mut stop.path).chain([&mut route.end_path]);
    for (path, (from, to, _)) in paths.zip(legs).filter(|(path, _)| **path == 0) {
        *path = known.get(&(from, to)).copied().unwrap_or(0);
    }
}
