//! Ranks the vans of a fleet by how well they are placed to help those in trouble.

use crate::fleet::forecast::Forecast;
use crate::model::{
    LocationIndex, Moment, Order, OrderIndex, PathId, Plan, Quantity, Seconds, VehicleIndex,
};

/// The stops that stand for one van's route, and for all trouble together. Each costs a look at
/// every stop of the fleet.
const STOPS_PER_VAN: usize = 3;
const MAX_STOPS: usize = 48;
/// What a second of waiting for a window counts for, against one of driving or of lateness.
const WAITING_SHARE: f64 = 0.2;
/// A cautious search takes each van's wait to be longer than in this share of the futures.
const LONG_WAIT: f64 = 0.8;

/// What is expected of one van.
#[derive(Clone, Debug)]
pub struct VanTimes {
    /// Of the services on its route.
    pub starts: Vec<Moment>,
    /// When it goes on if its wait is a long one.
    pub long_wait: Moment,
}

impl VanTimes {
    pub fn of(forecast: &Forecast) -> Self {
        let long_wait = forecast.departure_quantile(LONG_WAIT);
        Self { starts: forecast.schedule.starts.clone(), long_wait }
    }
}

/// The vans that could take over some of the troubled vans' work, or of what no route serves.
/// The best placed come first. `troubled` is ascending, and is left out.
pub fn helpers(plan: &Plan, times: &[VanTimes], troubled: &[VehicleIndex]) -> Vec<VehicleIndex> {
    let others = (0..plan.vehicles.len()).filter(|van| troubled.binary_search(van).is_err());
    let others: Vec<(VehicleIndex, Quantity)> = others
        .map(|van| (van, plan.vehicles[van].load.minus(&plan.vehicles[van].route.quantity())))
        .collect();
    // By van: its best place on any order's lists, and then its cost there.
    let mut ranks: Vec<Option<(usize, Seconds)>> = vec![None; plan.vehicles.len()];
    for order in orders_in_trouble(plan, troubled) {
        let wanted = &plan.orders[order];
        // Any van can fetch goods from a source, or collect them.
        let is_for_any = wanted.demand.handed_over(&plan.products) != wanted.demand
            || plan.sources.iter().any(|it| !it.offer(&plan.products, &wanted.demand).is_empty());
        let has_some = |goods: &Quantity| is_for_any || !goods.capped_by(&wanted.demand).is_empty();
        let mut able: Vec<(Seconds, VehicleIndex, bool)> = (others.iter())
            .filter(|(van, _)| plan.may_serve(*van, order) && has_some(&plan.vehicles[*van].load))
            .map(|(van, spare)| {
                (remoteness(plan, *van, &times[*van], wanted), *van, has_some(spare))
            })
            .collect();
        able.sort_by(|a, b| a.0.total_cmp(&b.0));
        // One with goods to spare needs no trade, and so may help from much further away.
        let with_spare = able.iter().filter(|it| it.2).enumerate();
        for (place, &(cost, van, _)) in able.iter().enumerate().chain(with_spare) {
            if ranks[van].is_none_or(|best| (place, cost) < best) {
                ranks[van] = Some((place, cost));
            }
        }
    }
    let ranked = ranks.into_iter().enumerate().filter_map(|(van, rank)| Some((rank?, van)));
    let mut ranked: Vec<_> = ranked.collect();
    ranked.sort_by(|(a, _), (b, _)| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
    ranked.into_iter().map(|(_, van)| van).collect()
}

/// What no route serves or a van may not keep, and a few stops of each troubled van.
fn orders_in_trouble(plan: &Plan, troubled: &[VehicleIndex]) -> Vec<OrderIndex> {
    let unplanned = plan.unplanned().into_iter().enumerate().filter(|(_, left)| !left.is_empty());
    let mut homeless: Vec<OrderIndex> = unplanned.map(|(order, _)| order).collect();
    let mut usual = Vec::new();
    for &van in troubled {
        let free = plan.vehicles[van].route.stops.iter().skip(plan.vehicles[van].locked_stops);
        let (kept, barred): (Vec<_>, Vec<_>) = free
            .filter(|stop| !stop.is_call())
            .map(|stop| stop.order())
            .partition(|&order| plan.orders[order].allows(van));
        usual.extend(spread(&kept, STOPS_PER_VAN));
        homeless.extend(barred);
    }
    spread(&homeless, MAX_STOPS / 2).chain(spread(&usual, MAX_STOPS / 2)).collect()
}

/// At most `count` of them, evenly spaced.
fn spread(all: &[OrderIndex], count: usize) -> impl Iterator<Item = OrderIndex> + '_ {
    let count = count.min(all.len());
    (0..count).map(move |index| all[(2 * index + 1) * all.len() / (2 * count)])
}

/// The least that it would cost a van to go there from somewhere on its route.
fn remoteness(plan: &Plan, van: VehicleIndex, times: &VanTimes, order: &Order) -> Seconds {
    let vehicle = &plan.vehicles[van];
    let stops = vehicle.route.stops.iter().zip(&times.starts).map(|(stop, &start)| {
        let served = &plan.orders[stop.order()];
        (served.location, start + served.service_time)
    });
    let cost = |(from, leaves): (LocationIndex, Moment)| {
        let path = plan.network.path(PathId { from, to: order.location, path: 0 });
        let driving = if from == order.location { Seconds::ZERO } else { path?.seconds };
        let start = order.service_start(leaves + driving);
        Some(driving + WAITING_SHARE * (start - (leaves + driving)) + order.lateness(start))
    };
    let departures = [(vehicle.start, vehicle.ready_time)].into_iter().chain(stops);
    departures.filter_map(cost).fold(Seconds::INFINITY, Seconds::min)
}
