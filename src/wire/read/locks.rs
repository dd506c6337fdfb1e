//! What no answer can change has to be possible: the locked stops, and the way to a route's end.

use super::vehicles::VEHICLES;
use crate::model::{Cargo, Misfit, Network, Order, PathId, Plan, Quantity, Source, Vehicle};
use crate::wire::faults::{Faults, Field, Quoted};

/// Notes each locked stop that delivers nothing, or takes more than is there or has room.
///
/// `owed` and `sources` are what the locked stops of earlier vehicles have left.
pub fn check_quantities(
    faults: &mut Faults,
    index: usize,
    vehicle: &Vehicle,
    (owed, sources): (&mut [Quantity], &mut [Source]),
    plan: &Plan,
) {
    let at = VEHICLES.item(index);
    let route = at.named("route");
    let (stops, products) = (route.named("stops"), &plan.products);
    let mut cargo = Cargo::new(plan, &vehicle.capacity, vehicle.load.clone());
    for (place, stop) in vehicle.locked().iter().enumerate() {
        let at = stops.item(place);
        if stop.quantity.is_empty() && !stop.is_call() {
            faults.add(at, "is locked and delivers nothing", "give it a quantity, or take it out");
        }
        let source = plan.source_at(stop.order());
        let stocked = source.map(|it| sources[it].offer(products, &stop.loads)).unwrap_or_default();
        for (wanted, stock, what, cure) in [
            (&stop.quantity.handed_over(products), cargo.on_board(), "on board", "raise the load"),
            (&stop.quantity, &owed[stop.order()], "owed", "raise the demand"),
            (&stop.loads, &stocked, "at the source", "raise the stock"),
        ] {
            if let Some((product, _)) = wanted.minus(stock).iter().next() {
                let (wanted, left) = (wanted.get(product), stock.get(product));
                let product = Quoted(&products[product].id);
                let problem =
                    format_args!("locks {wanted} of {product}, with only {left} still {what}");
                faults.add(at, problem, format_args!("lower its quantity, unlock it, or {cure}"));
            }
        }
        if cargo.serve(stop) == Err(Misfit::LacksRoom) {
            faults.add(
                at,
                "is locked and takes on more than fits",
                "unlock it, or raise the capacity",
            );
        }
        owed[stop.order()] = owed[stop.order()].minus(&stop.quantity);
        source.into_iter().for_each(|it| _ = sources[it].take(products, &stop.loads));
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
