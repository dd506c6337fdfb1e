//! What no answer can change has to be possible: the locked stops, and the way to a route's end.

use super::vehicles::VEHICLES;
use crate::model::{Network, Order, PathId, Product, Quantity, Vehicle};
use crate::wire::faults::{Faults, Field, Quoted};

/// Notes each locked stop that delivers nothing, or more than is on board or owed.
///
/// `owed` is what the locked stops of earlier vehicles have left of each order.
pub fn check_quantities(
    faults: &mut Faults,
    index: usize,
    vehicle: &Vehicle,
    owed: &mut [Quantity],
    products: &[Product],
) {
    let at = VEHICLES.item(index);
    let route = at.named("route");
    let stops = route.named("stops");
    let mut on_board = vehicle.load.clone();
    for (place, stop) in vehicle.locked().iter().enumerate() {
        let at = stops.item(place);
        if stop.quantity.is_empty() {
            faults.add(at, "is locked and delivers nothing", "give it a quantity, or take it out");
        }
        for (stock, what, cure) in [
            (&mut on_board, "on board", "raise the load"),
            (&mut owed[stop.order()], "owed", "raise the demand"),
        ] {
            if let Some((product, _)) = stop.quantity.minus(stock).iter().next() {
                let (wanted, left) = (stop.quantity.get(product), stock.get(product));
                let product = Quoted(&products[product].id);
                let problem =
                    format_args!("locks {wanted} of {product}, with only {left} still {what}");
                faults.add(at, problem, format_args!("lower its quantity, unlock it, or {cure}"));
            }
            *stock = stock.minus(&stop.quantity);
        }
    }
}

/// Notes each leg through the locked stops to the end location that has no path at all.
pub fn check_paths(
    faults: &mut Faults,
    index: usize,
    vehicle: &Vehicle,
    orders: &[Order],
    network: &Network,
) {
    let at = VEHICLES.item(index);
    let route = at.named("route");
    let stops = route.named("stops");
    let mut from = vehicle.start;
    let mut reach = |at: Field, to, otherwise: &str| {
        if (0..network.path_count()).all(|path| network.path(PathId { from, to, path }).is_none()) {
            let [from, to] = [from, to].map(|index| Quoted(&network.locations[index].id));
            let remedy = format_args!("give one in network.layers, or {otherwise}");
            faults.add(at, format_args!("there is no path from {from} to {to}"), remedy);
        }
        from = to;
    };
    for (place, stop) in vehicle.locked().iter().enumerate() {
        reach(stops.item(place), orders[stop.order()].location, "unlock the stop");
    }
    if let Some(end) = vehicle.end {
        reach(at.named("endLocation"), end, "end the route elsewhere");
    }
}
