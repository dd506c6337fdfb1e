//! Puts a decision into words: a revision, with an update for each driver whose work changed.

use std::collections::BTreeMap;

use super::impact::impact;
use crate::fleet::forecast::Outlook;
use crate::fleet::ledger::Ledger;
use crate::fleet::output::{Cause, Impact, Proposal, ProposalState, Revision, RouteUpdate};
use crate::fleet::wording;
use crate::model::{
    Moment, OrderIndex, Quantity, Reason, Reasons, Recovery, Route, RouteChange, Schedule, Score,
    Seconds, Stop, VehicleIndex, carry_on_some, explain_unserved, route_changes, transfers,
};

/// A plan's own routes, and an empty one for each driver who is `released`.
pub fn first(outlook: &Outlook, cause: Cause, released: BTreeMap<String, String>) -> Revision {
    let (ledger, schedules) = (outlook.ledger(), outlook.standing());
    let (number, reason) = (ledger.revision(), &cause.message);
    let update = |(vehicle, schedule)| RouteUpdate {
        reason: reason.clone(),
        ..route(outlook, vehicle, schedule)
    };
    let mut updates: Vec<RouteUpdate> = schedules.iter().enumerate().map(update).collect();
    updates.retain(|update| !update.driver.is_empty());
    let farewell = if ledger.is_closed() {
        reason.clone()
    } else {
        format!("{reason} You have no stops in it.")
    };
    updates.extend(released.into_iter().map(|it| empty_route(outlook, number, it, &farewell)));
    let lateness = total_lateness(outlook, &schedules);
    let (recovery, reasons) = recovery(outlook, schedules);
    Revision {
        number,
        time: outlook.now(),
        causes: vec![cause],
        recovery,
        reasons,
        transfers: Vec::new(),
        lateness_before: lateness,
        lateness_after: lateness,
        updates,
        replaced: Vec::new(),
        proposal: None,
        impact: Impact::default(),
        summary: String::new(),
    }
}

/// For a driver who has no van in the plan.
fn empty_route(
    outlook: &Outlook,
    revision: u64,
    (driver, vehicle): (String, String),
    reason: &str,
) -> RouteUpdate {
    RouteUpdate {
        revision,
        time: outlook.now(),
        driver,
        vehicle,
        schedule: None,
        partial: Vec::new(),
        end: None,
        roads: Vec::new(),
        changes: Vec::new(),
        reason: reason.to_owned(),
    }
}

/// Whether anybody needs to know that these schedules stand.
pub fn has_news(ledger: &Ledger, schedules: &[Schedule]) -> bool {
    ledger.must_publish() || !changes_to(ledger, schedules).is_empty()
}

/// The revision that would lead to these schedules.
pub fn draft(
    outlook: &Outlook,
    number: u64,
    (schedules, gain): (Vec<Schedule>, f64),
    causes: Vec<Cause>,
) -> Revision {
    let ledger = outlook.ledger();
    let routes: Vec<Route> = schedules.iter().map(|schedule| schedule.route.clone()).collect();
    let told: Vec<Route> =
        ledger.vehicles().map(|it| ledger.van(it).told_route().clone()).collect();
    let changes = changes_to(ledger, &schedules);
    let replaced = changes.keys().map(|&vehicle| (vehicle, as_told(outlook, vehicle))).collect();
    let in_words = |change| {
        let words = wording::change(ledger.plan(), &change);
        (change, words)
    };
    let updates = changes.into_iter().map(|(vehicle, changes)| RouteUpdate {
        revision: number,
        changes: changes.into_iter().map(in_words).collect(),
        reason: wording::reason(&causes, vehicle),
        ..route(outlook, vehicle, &schedules[vehicle])
    });
    let has_van = |driver: &String| ledger.plan().vehicles.iter().any(|it| it.driver == *driver);
    let released = ledger.state().former_drivers.clone().into_iter().filter(|it| !has_van(&it.0));
    let farewells =
        released.map(|it| empty_route(outlook, number, it, "You no longer have this van."));
    let before: Vec<_> = ledger.vehicles().map(|it| without_revision(outlook, it)).collect();
    let [lateness_before, lateness_after] =
        [&before, &schedules].map(|it| total_lateness(outlook, it));
    let (updates, impact) =
        (updates.chain(farewells).collect(), impact(outlook, [&before, &schedules], gain));
    let (recovery, reasons) = recovery(outlook, schedules);
    let revision = Revision {
        number,
        time: outlook.now(),
        updates,
        replaced,
        transfers: transfers(&told, &routes),
        lateness_before,
        lateness_after,
        recovery,
        reasons,
        causes,
        proposal: None,
        impact,
        summary: String::new(),
    };
    Revision { summary: wording::summary(&revision), ..revision }
}

/// An open proposal. Its draft has 0 for a number.
pub fn proposal(
    outlook: &Outlook,
    number: u64,
    (schedules, gain): (Vec<Schedule>, f64),
    causes: Vec<Cause>,
) -> Proposal {
    let draft = draft(outlook, 0, (schedules, gain), causes);
    let (time, message) = (outlook.now(), draft.summary.clone());
    Proposal { number, time, state: ProposalState::Open, message, draft: Some(draft) }
}

/// What a van would do if its driver heard nothing more.
fn without_revision(outlook: &Outlook, vehicle: VehicleIndex) -> Schedule {
    let (ledger, standing) = (outlook.ledger(), &outlook.forecast(vehicle).schedule);
    let van = ledger.van(vehicle);
    let told = van.told.clone().filter(|_| !van.is_out_of_service()).and_then(|mut told| {
        told.stops
            .retain(|stop| stop.is_call() || !ledger.account(stop.order()).plannable().is_empty());
        outlook.schedule_of(vehicle, told)
    });
    told.unwrap_or_else(|| standing.clone())
}

/// The route that a driver knows, which may still have stops that have since been trimmed.
fn as_told(outlook: &Outlook, vehicle: VehicleIndex) -> Schedule {
    let standing = &outlook.forecast(vehicle).schedule;
    let route = outlook.ledger().van(vehicle).told_route().clone();
    let predicted: BTreeMap<_, _> =
        standing.visits().map(|(it, start)| (it.order(), start)).collect();
    let start = |stop: &Stop| predicted.get(&stop.order()).copied().unwrap_or(Moment::NEVER);
    let starts = route.stops.iter().map(start).collect();
    as_driver_sees(
        outlook,
        vehicle,
        Schedule { route, starts, end: standing.end, ..Schedule::default() },
    )
}

/// What is news to each driver to whom anything is.
fn changes_to(ledger: &Ledger, schedules: &[Schedule]) -> BTreeMap<VehicleIndex, Vec<RouteChange>> {
    let differences = |(vehicle, schedule): (VehicleIndex, &Schedule)| {
        let (old, new) = (ledger.van(vehicle).told_route(), &schedule.route);
        let kept = (ledger.state().amended.iter())
            .filter(|&&order| old.stop_for(order).and(new.stop_for(order)).is_some());
        let amended = kept.map(|&order| RouteChange::Amended { order });
        (vehicle, amended.chain(route_changes(old, new)).collect::<Vec<_>>())
    };
    let is_news = |(vehicle, changes): &(VehicleIndex, Vec<RouteChange>)| {
        (!changes.is_empty() || ledger.van(*vehicle).must_be_told)
            && !ledger.plan().vehicles[*vehicle].driver.is_empty()
    };
    schedules.iter().enumerate().map(differences).filter(is_news).collect()
}

fn total_lateness(outlook: &Outlook, schedules: &[Schedule]) -> Seconds {
    schedules.iter().map(|schedule| schedule.lateness(outlook.ledger().plan())).sum()
}

/// Scores the work that is left, and shows it with the stops under way and all that is withheld.
fn recovery(outlook: &Outlook, schedules: Vec<Schedule>) -> (Recovery, Vec<Reasons>) {
    let plan = outlook.plan();
    // A route that stays counts the same on both sides.
    let is_changed = |&van: &VehicleIndex| schedules[van].route != plan.vehicles[van].route;
    let changed: Vec<_> = outlook.ledger().vehicles().filter(is_changed).collect();
    let mut baseline = schedules.clone();
    for (&van, route) in changed.iter().zip(carry_on_some(plan, &changed)) {
        baseline[van] = outlook.schedule_of(van, route).unwrap_or_default();
    }
    let carry_on_score = Score::of(plan, &baseline);
    let mut recovery = Recovery::describing(plan, schedules, Some(carry_on_score));
    let accounts = outlook.ledger().state().accounts.iter().enumerate();
    for (order, account) in accounts.filter(|(_, account)| !account.withheld.is_empty()) {
        match recovery.unserved.binary_search_by_key(&order, |(order, _)| *order) {
            Ok(place) => recovery.unserved[place].1.add(&account.withheld),
            Err(place) => recovery.unserved.insert(place, (order, account.withheld.clone())),
        }
        let weight = plan.orders[order].importance * account.withheld.total() as f64;
        recovery.score.unserved += weight;
        recovery.carry_on_score.unserved += weight;
    }
    let reasons = reasons_for(outlook, &recovery.unserved, &recovery.schedules);
    let schedules = recovery.schedules.into_iter().enumerate();
    recovery.schedules =
        schedules.map(|(it, schedule)| as_driver_sees(outlook, it, schedule)).collect();
    (recovery, reasons)
}

/// Why each part is unserved, under these schedules of the stops that are not begun.
pub fn reasons_for(
    outlook: &Outlook,
    unserved: &[(OrderIndex, Quantity)],
    schedules: &[Schedule],
) -> Vec<Reasons> {
    if unserved.is_empty() {
        return Vec::new();
    }
    let withheld = |order: OrderIndex| &outlook.ledger().account(order).withheld;
    let plannable = unserved.iter().map(|(order, left)| (*order, left.minus(withheld(*order))));
    let plannable: Vec<_> = plannable.filter(|(_, left)| !left.is_empty()).collect();
    let mut found = explain_unserved(outlook.plan(), schedules, &plannable).into_iter();
    let vans = outlook.ledger().state().vans.iter();
    let stranded: Quantity =
        vans.filter(|van| van.is_out_of_service()).map(|van| &van.on_board).sum();
    let explain = |(order, left): &(OrderIndex, Quantity)| {
        let reasons = if withheld(*order).covers(left) { None } else { found.next() };
        let reasons = reasons.unwrap_or_default();
        let reasons =
            if stranded.capped_by(left).is_empty() { reasons } else { reasons.stranded() };
        reasons.and_if(!withheld(*order).is_empty(), Reason::DeliveryFailed)
    };
    unserved.iter().map(explain).collect()
}

/// All that one driver has left to do, with no word of changes.
pub fn route(outlook: &Outlook, vehicle: VehicleIndex, schedule: &Schedule) -> RouteUpdate {
    let (ledger, plan) = (outlook.ledger(), outlook.plan());
    let entry = &plan.vehicles[vehicle];
    let under_way: Vec<OrderIndex> =
        outlook.under_way(vehicle).map(|(stop, _)| stop.order()).collect();
    let shared = under_way.iter().copied().filter(|&order| !ledger.account(order).owed.is_empty());
    let is_partial = |stop: &&Stop| stop.quantity != ledger.account(stop.order()).owed;
    let partial = schedule.route.stops.iter().filter(is_partial).map(Stop::order);
    let roads = schedule.route.paths(plan, entry).map(|leg| plan.network.road(leg));
    RouteUpdate {
        revision: ledger.revision(),
        time: outlook.now(),
        driver: entry.driver.clone(),
        vehicle: entry.id.clone(),
        schedule: Some(as_driver_sees(outlook, vehicle, schedule.clone())),
        partial: shared.chain(partial).collect(),
        end: entry.end,
        roads: under_way.iter().map(|_| None).chain(roads).collect(),
        changes: Vec::new(),
        reason: String::new(),
    }
}

/// A schedule with the stop or the break that is under way at its head.
pub fn as_driver_sees(
    outlook: &Outlook,
    vehicle: VehicleIndex,
    mut schedule: Schedule,
) -> Schedule {
    let (tracker, breaks) =
        (outlook.tracker(vehicle), &outlook.ledger().plan().vehicles[vehicle].breaks);
    schedule.breaks.splice(0..0, tracker.state().breaks.under_way(breaks));
    for (place, (stop, start)) in outlook.under_way(vehicle).enumerate() {
        schedule.route.stops.insert(place, stop.clone());
        schedule.starts.insert(place, start);
        schedule.breaks.iter_mut().for_each(|rest| rest.before_stop += 1);
    }
    schedule
}
