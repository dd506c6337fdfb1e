//! A plan's sources, and the calls that stand for them among the orders.

use super::ids::Names;
use super::limits;
use super::timeline::Timeline;
use crate::model::{Call, Order, Product, Quantity, Seconds, Source, Window};
use crate::wire::faults::{Faults, Field, Quoted};
use crate::wire::proto;

const SOURCES: Field = Field::top("sources");

/// Adds their calls to `orders`, whose packed goods go into their stock.
pub fn read(
    faults: &mut Faults,
    given: &[proto::Source],
    (names, products): (&Names, &[Product]),
    timeline: Timeline,
    orders: &mut Vec<Order>,
) -> Vec<Source> {
    let mut waiting = vec![Vec::new(); given.len()];
    for order in orders.iter() {
        order
            .source
            .into_iter()
            .for_each(|it| waiting[it].extend(order.demand.handed_over(products).iter()));
    }
    let mut sources = Vec::with_capacity(given.len());
    for (index, (source, waiting)) in given.iter().zip(waiting).enumerate() {
        let at = SOURCES.item(index);
        if names.vehicles.get(&source.id).is_some() {
            let problem = format_args!("{} also names a vehicle", Quoted(&source.id));
            faults.add(at.named("id"), problem, "give each its own id");
        }
        let location =
            names.locations.find(faults, at.named("location"), &source.location).unwrap_or(0);
        let window = source
            .window
            .map_or(Window::ALWAYS, |it| timeline.window(faults, at.named("window"), &it));
        let length = |time| faults.duration(at.named("serviceTime"), time, limits::WAIT);
        let hours = (window, source.service_time.map_or(Seconds::ZERO, length));
        let call =
            |number| Order::for_call(&source.id, Call { source: index, number }, location, hours);
        orders.extend((0..Source::CALLS).map(call));
        let shared = names.quantity(faults, at.named("stock"), &source.stock);
        sources.push(Source {
            id: source.id.clone(),
            stock: shared.iter().chain(waiting).collect::<Quantity>(),
            is_unlimited: source.stock.is_empty(),
            is_vehicle: false,
        });
    }
    faults.units_within(SOURCES, "the stocks", sources.iter().map(|it| it.stock.total()).sum());
    sources
}
