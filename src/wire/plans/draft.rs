//! What the readers share in putting a plan together.

use std::collections::{BTreeMap, BTreeSet};

use super::PlanSettings;
use super::report::Report;
use crate::model::{Seconds, UnixTime};
use crate::wire::read::limits;
use crate::wire::{duration, proto, timestamp};

/// A matrix grows by the square of a short list of points. This many make 36 MB.
pub const MAX_MATRIX_SIDE: usize = 3_000;
/// The shift of a vehicle in a format where no end means no limit.
pub const ENDLESS: Seconds = Seconds::new(365.0 * 86_400.0);
/// The product of a file that names none.
pub const GOODS: &str = "goods";
/// An order for nothing counts as done, so a mere call is an order for one unit of this.
const VISIT: &str = "visit";

pub type Units = BTreeMap<String, u32>;

/// Stops that each deliver their order's whole demand.
pub fn route(orders: impl IntoIterator<Item = String>) -> Option<proto::Route> {
    let stops: Vec<_> =
        orders.into_iter().map(|order| proto::Stop { order, ..Default::default() }).collect();
    (!stops.is_empty()).then(|| proto::Route { stops, ..Default::default() })
}

pub fn matrix(side: usize, seconds: impl Fn(usize, usize) -> Seconds) -> Option<proto::Network> {
    let seconds =
        (0..side * side).map(|cell| seconds(cell / side, cell % side).get() as f32).collect();
    let layers = vec![proto::Layer { seconds, profile: Vec::new() }];
    Some(proto::Network { layers, ..Default::default() })
}

/// Names the plan by the day on which its first van leaves, and starts it at that day's midnight.
/// A corrected file then has the same id and start, whichever row has changed, and so amends it.
pub fn dated(mut plan: proto::Plan, settings: &PlanSettings) -> proto::Plan {
    let zone = settings.time_zone.as_ref().unwrap_or(settings.now.time_zone());
    let ready_times = plan.vehicles.iter().filter_map(|van| van.ready_time);
    plan.start_time = ready_times.min_by_key(|time| (time.seconds, time.nanos));
    let first = plan.start_time.and_then(|time| jiff::Timestamp::from_second(time.seconds).ok());
    let Some(day) = first.map(|time| zone.to_datetime(time).date()) else { return plan };
    // A night shift that is put off until 24:30 is still that of its date.
    let day =
        settings.date.filter(|date| date.tomorrow().is_ok_and(|next| next == day)).unwrap_or(day);
    if let Ok(midnight) = zone.to_timestamp(day.at(0, 0, 0, 0)) {
        plan.start_time = Some(timestamp(UnixTime::new(midnight.as_second() as f64)));
    }
    proto::Plan { id: day.to_string(), ..plan }
}

/// Gives locations ids that say what they are, and so stay when a corrected file adds or drops one.
#[derive(Default)]
pub struct LocationIds {
    /// How often each has been asked for.
    taken: BTreeMap<String, usize>,
}

impl LocationIds {
    pub fn next(&mut self, name: &str) -> String {
        /// Leaves room for a count.
        const NAME_BYTES: usize = limits::ID_BYTES - 16;
        // Without the sign, no name can look like another's with its count.
        let name = name[..name.floor_char_boundary(NAME_BYTES)].replace('#', "");
        let count = self.taken.entry(name.clone()).or_default();
        *count += 1;
        if *count == 1 && !name.is_empty() { name } else { format!("{name}#{count}") }
    }
}

/// Makes visits of orders for nothing, lists the products with the sizes that a reader has given
/// them, and applies `--id` and `--strict`.
pub fn finish(mut plan: proto::Plan, settings: &PlanSettings, report: &mut Report) -> proto::Plan {
    let mut visits = 0;
    for order in &mut plan.orders {
        order.indivisible |= settings.strict;
        order.demand.retain(|_, units| *units > 0);
        order.collect.retain(|_, units| *units > 0);
        if order.demand.is_empty() && order.collect.is_empty() {
            order.demand.insert(VISIT.to_owned(), 1);
            visits += 1;
        }
    }
    if visits > 0 {
        report.note(format!(
            "orders with no quantity ({visits}) each ask for one {VISIT:?}, which any vehicle with a load of visits can make"
        ));
        for vehicle in &mut plan.vehicles {
            // An empty load stands for what the route delivers, visits included.
            if !vehicle.load.is_empty() || (vehicle.route.is_none() && plan.sources.is_empty()) {
                vehicle.load.insert(VISIT.to_owned(), visits);
            }
        }
    }
    plan.id = settings.id.clone().unwrap_or(plan.id);
    if settings.strict {
        plan.policy.get_or_insert_default().max_lateness = Some(duration(Seconds::ZERO));
    }
    let demands = plan.orders.iter().flat_map(|order| [&order.demand, &order.collect]);
    let loads = plan.vehicles.iter().map(|vehicle| &vehicle.load);
    let stops = plan.vehicles.iter().flat_map(|van| &van.route).flat_map(|route| &route.stops);
    let ids: BTreeSet<_> = demands
        .chain(loads)
        .chain(stops.map(|stop| &stop.quantity))
        .flat_map(Units::keys)
        .collect();
    let mut sizes: BTreeMap<_, _> = plan.products.drain(..).map(|it| (it.id, it.size)).collect();
    let product = |id: &String| proto::Product {
        id: id.clone(),
        size: sizes.remove(id).unwrap_or_default(),
        ..Default::default()
    };
    plan.products = ids.into_iter().map(product).collect();
    plan
}

/// A sum too large stays too large, and the plan's own limit refuses it.
pub fn add_units(units: &mut Units, product: &str, count: u32) {
    let sum = units.entry(product.to_owned()).or_default();
    *sum = sum.saturating_add(count);
}
