//! A plan whose routes are still to be made, and the same plan once it has them.

use std::collections::{HashMap, HashSet};

use super::depots;
use super::report::Report;
use crate::model::{Moment, Plan, Refusal, Schedule, VehicleIndex};
use crate::wire::faults::Quoted;
use crate::wire::write::write_stop;
use crate::wire::{proto, read_plan, timestamp};

/// A plan with no routes, whose vans that have no load can get one at a source.
pub struct Morning {
    message: proto::Plan,
    /// By order, the vehicles whose routes had it.
    assigned: HashMap<String, Vec<VehicleIndex>>,
    /// What was assumed.
    pub notes: Vec<String>,
}

impl Morning {
    /// `van_cost` is for each vehicle that has no fixed cost.
    pub fn new(mut message: proto::Plan, van_cost: Option<f64>) -> Result<Self, Refusal> {
        let (mut report, mut assigned) = (Report::default(), HashMap::<_, Vec<_>>::new());
        if let Some(van) = message.vehicles.iter().find(|van| van.locked_stops > 0) {
            let van = Quoted(&van.id);
            let problem = format!(
                "vehicle {van} has locked stops, so its day has begun; use `freshroute solve`"
            );
            return Err(Refusal::new("invalid_plan", problem));
        }
        for (index, van) in message.vehicles.iter_mut().enumerate() {
            for stop in van.route.take().into_iter().flat_map(|route| route.stops) {
                assigned.entry(stop.order).or_default().push(index);
            }
            van.fixed_cost = van_cost.filter(|_| van.fixed_cost == 0.0).unwrap_or(van.fixed_cost);
        }
        let has_empty_van = message.vehicles.iter().any(|van| van.load.is_empty());
        if message.sources.is_empty() && (has_empty_van || depots::strands_goods(&message)) {
            report.note(
                "the plan has no sources, so vans can load any goods where one of them starts",
            );
            depots::add_at_starts(&mut message);
        }
        for index in 0..message.orders.len() {
            let order = &message.orders[index];
            let van = assigned.get(&order.id).filter(|_| order.packed && order.source.is_empty());
            let start = van.map(|vans| &message.vehicles[vans[0]].start_location);
            if let Some(source) = message.sources.iter().find(|it| Some(&it.location) == start) {
                message.orders[index].source = source.id.clone();
            }
        }
        depots::place_packed(&mut message, &mut report);
        Ok(Self { message, assigned, notes: report.verdict()? })
    }

    pub fn plan(&self) -> Result<Plan, Refusal> {
        read_plan(self.message.clone())
    }

    /// The vehicles whose routes had this order.
    pub fn vehicles_of(&self, order: &str) -> &[VehicleIndex] {
        self.assigned.get(order).map_or(&[], Vec::as_slice)
    }

    /// The plan with these routes. A first stop at the van's own start becomes its load, so that
    /// the driver of a single trip has only customers to call at.
    pub fn with_routes(self, plan: &Plan, schedules: &[Schedule]) -> proto::Plan {
        let (mut message, mut on_board) = (self.message, HashSet::new());
        for (index, (van, schedule)) in message.vehicles.iter_mut().zip(schedules).enumerate() {
            let mut stops: Vec<_> =
                schedule.route.stops.iter().map(|it| write_stop(plan, it)).collect();
            if let Some(departure) = departure(plan, index, schedule) {
                let loading = stops.remove(0);
                let source = message.sources.iter_mut().find(|it| it.id == loading.source);
                let mut stock = source.map(|source| &mut source.stock);
                for (product, units) in loading.quantity {
                    if let Some(left) = stock.as_mut().and_then(|it| it.get_mut(&product)) {
                        *left -= units;
                    }
                    *van.load.entry(product).or_default() += units;
                }
                on_board.extend(loading.orders);
                van.ready_time = Some(timestamp(plan.unix_time(departure)));
                // Its default would move with the time of leaving.
                van.latest_end = Some(timestamp(plan.unix_time(plan.vehicles[index].latest_end)));
            }
            let end_path = schedule.route.end_path as u32;
            van.route =
                (!stops.is_empty()).then(|| proto::Route { stops, end_path, ..Default::default() });
        }
        for order in message.orders.iter_mut().filter(|order| on_board.contains(&order.id)) {
            (order.source, order.ready_time) = (String::new(), None);
        }
        message
    }
}

/// When a vehicle has loaded at its own start and leaves. None: its route begins otherwise.
pub fn departure(plan: &Plan, vehicle: VehicleIndex, schedule: &Schedule) -> Option<Moment> {
    let (stop, start) = schedule.visits().next().filter(|(stop, _)| stop.is_call())?;
    let (call, places) = (&plan.orders[stop.order()], &plan.network.locations);
    let [here, there] = [plan.vehicles[vehicle].start, call.location];
    let is_same_spot = places[here].position.is_some()
        && places[here].position == places[there].position
        && plan.network.fastest(here, there, start).is_some_and(|(arrival, _)| arrival <= start);
    let has_rested = schedule.breaks.iter().any(|it| it.before_stop == 0);
    ((here == there || is_same_spot) && !has_rested).then(|| start + call.service_time)
}
