//! What one day came to, by the world's truth and not the fleet's belief.

use serde::Serialize;

use super::churn::Churn;
use super::goods::{Goods, Store};
use super::runner::Runner;
use super::settings::{HOUR, MINUTE};
use super::van::{ActualVisit, Van};
use crate::model::{Moment, Plan, Quantity, Schedule, Score, Seconds, Vehicle};

#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Figures {
    pub late_orders: u32,
    /// Of each order's last part.
    pub minutes_late: f64,
    /// Those that were late, or did not get all their goods.
    pub failed_orders: u32,
    pub dissatisfaction: f64,
    pub spoilage: f64,
    pub driving_hours: f64,
    pub ordered_units: u64,
    /// At the start, and at the depot later on. Each is delivered, returned or stranded.
    pub loaded_units: u64,
    /// Taken on at the depot during the day.
    pub reloaded_units: u64,
    /// Fetched from vans that had broken down.
    pub rescued_units: u64,
    /// Left in those vans.
    pub stranded_units: u64,
    pub delivered_units: u64,
    pub undelivered_units: u64,
    pub returned_units: u64,
    /// At the end, the fleet takes them to be delivered and they are not, or the reverse.
    pub misjudged_orders: u32,
    /// At the end, by how much the fleet's books differ from what the vans carry.
    pub misbooked_units: u64,
    pub searches: u32,
    pub refused_inputs: u32,
    pub revisions: u32,
    pub route_changes: u32,
    pub moved_back: u32,
    pub moved_back_without_cause: u32,
    /// For each driver, over the hours up to their last delivery, at least one.
    pub changes_per_hour: Vec<f64>,
    /// For each driver, the most route changes in any 60 minutes.
    pub worst_hour: Vec<u32>,
}

impl Figures {
    /// Without those that judge the fleet's beliefs.
    pub(super) fn of(
        plan: &Plan,
        vans: &[Van],
        goods: &Goods,
        churn: &Churn,
        runner: &Runner,
    ) -> Self {
        let schedules: Vec<Schedule> = vans.iter().map(as_driven).collect();
        let (mut lateness, mut spoilage) = (vec![Seconds::ZERO; plan.orders.len()], 0.0);
        for (stop, start) in schedules.iter().flat_map(Schedule::visits) {
            lateness[stop.order()] =
                lateness[stop.order()].max(plan.orders[stop.order()].lateness(start));
            for (product, units) in stop.quantity.iter() {
                let rate = plan.products[product].spoilage_cost_per_hour;
                spoilage += rate * f64::from(units) * (start - Moment::START) / HOUR;
            }
        }
        let loaded = |is_meant: fn(Store) -> bool| -> u64 {
            let visits = vans.iter().flat_map(|van| &van.visits);
            visits.filter(|it| it.store.is_some_and(is_meant)).map(|it| it.stop.loads.total()).sum()
        };
        let reloaded_units = loaded(|store| store == Store::Depot);
        let kept =
            |(van, vehicle): (&Van, &Vehicle)| kept_at_depot(plan, &vehicle.load, &van.visits);
        spoilage -= vans.iter().zip(&plan.vehicles).map(kept).sum::<f64>();
        let has_failed =
            |(late, owed): &(&Seconds, &Quantity)| **late > Seconds::ZERO || !owed.is_empty();
        let rate = |(van, changes): (&Van, &Vec<Moment>)| {
            changes.len() as f64
                / van.visits.last().map_or(1.0, |it| ((it.end - Moment::START) / HOUR).max(1.0))
        };
        Self {
            late_orders: lateness.iter().filter(|&&seconds| seconds > Seconds::ZERO).count() as u32,
            minutes_late: lateness.iter().sum::<Seconds>() / MINUTE,
            failed_orders: lateness.iter().zip(&goods.owed).filter(has_failed).count() as u32,
            dissatisfaction: Score::of(plan, &schedules).dissatisfaction,
            spoilage,
            driving_hours: vans.iter().map(|van| van.driving).sum::<Seconds>() / HOUR,
            ordered_units: plan.orders.iter().map(|order| order.demand.total()).sum(),
            loaded_units: plan.vehicles.iter().map(|vehicle| vehicle.load.total()).sum::<u64>()
                + reloaded_units,
            reloaded_units,
            rescued_units: loaded(|store| store != Store::Depot),
            stranded_units: goods.stranded_units(),
            delivered_units: schedules.iter().map(|it| it.route.quantity().total()).sum(),
            undelivered_units: goods.owed.iter().map(Quantity::total).sum(),
            returned_units: vans.iter().map(|van| van.on_board.total()).sum(),
            misjudged_orders: 0,
            misbooked_units: 0,
            searches: runner.searches,
            refused_inputs: runner.refusals,
            revisions: churn.revisions,
            route_changes: churn.changes.iter().map(|changes| changes.len() as u32).sum(),
            moved_back: churn.moved_back,
            moved_back_without_cause: churn.moved_back_without_cause,
            changes_per_hour: vans.iter().zip(&churn.changes).map(rate).collect(),
            worst_hour: churn.changes.iter().map(|changes| worst_hour(changes)).collect(),
        }
    }
}

/// The visits at which something was handed over.
fn as_driven(van: &Van) -> Schedule {
    let mut schedule = Schedule::default();
    for visit in van.visits.iter().filter(|visit| !visit.stop.quantity.is_empty()) {
        schedule.route.stops.push(visit.stop.clone());
        schedule.starts.push(visit.start);
    }
    schedule
}

/// The spoilage that a van's deliveries were spared while they were at the depot. The oldest goods
/// go first, and those from a broken van have been out since the start.
fn kept_at_depot(plan: &Plan, load: &Quantity, visits: &[ActualVisit]) -> f64 {
    let (from_depot, others): (Vec<_>, Vec<_>) =
        visits.iter().partition(|it| it.store == Some(Store::Depot));
    let old: Quantity = others.iter().map(|it| &it.stop.loads).chain([load]).sum();
    let mut fresh = others.iter().map(|it| &it.stop.quantity).sum::<Quantity>().minus(&old);
    let mut spared = 0.0;
    for visit in from_depot {
        for (product, units) in visit.stop.loads.capped_by(&fresh).iter() {
            let rate = plan.products[product].spoilage_cost_per_hour;
            spared += rate * f64::from(units) * (visit.start - Moment::START) / HOUR;
        }
        fresh = fresh.minus(&visit.stop.loads);
    }
    spared
}

/// The times are in order.
pub(super) fn worst_hour(times: &[Moment]) -> u32 {
    let within = |(first, start): (usize, &Moment)| {
        times[first..].partition_point(|time| *time < *start + HOUR) as u32
    };
    times.iter().enumerate().map(within).max().unwrap_or(0)
}
