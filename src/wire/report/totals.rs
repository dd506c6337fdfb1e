//! Judges each order, sets its visits beside its planned stops, and adds it all up.

use std::collections::BTreeMap;

use super::accuracy;
use super::book::{Account, Book};
use super::figures::{
    Basis, DayReport, OrderRow, Outcome, StopRow, Time, Totals, VanRow, minutes, tenths,
};
use super::goods;
use super::outputs::{Day, Outputs, Stop, Trail};
use super::visits::{self, Service, Visit};
use crate::model::{Seconds, UnixTime};

pub fn report(fleet: String, book: &Book, outputs: &Outputs) -> DayReport {
    let (day, unheard_of) = (outputs.day(), Trail::default());
    let (mut orders, mut stops, mut scores, mut untimed) = (Vec::new(), Vec::new(), Vec::new(), 0);
    for (id, account) in &book.orders {
        let trail = day.orders.get(id).unwrap_or(&unheard_of);
        let service = visits::service(account, trail, day.closed.filter(|_| book.is_cut_short));
        if let Some(first) = service.visits.first().filter(|visit| visit.is_timed) {
            scores.extend(trail.predictions.scores(first.start, first.basis));
        }
        untimed +=
            service.visits.iter().filter(|it| it.basis == Basis::Inferred && !it.is_timed).count();
        stops.extend(stop_rows(account, trail, &service.visits));
        orders.push(order_row(account, trail, service, day.closed.is_some()));
    }
    stops.sort_by_cached_key(|row| {
        let time = row.start.or(row.planned_start).map(|time| time.0.get() as i64);
        (row.vehicle.clone().or(row.planned_vehicle.clone()), time)
    });
    DayReport {
        fleet,
        plan: book.plan.clone(),
        start_time: book.start.map(Time),
        as_of: day.time.into_iter().chain(book.time).reduce(UnixTime::max).map(Time),
        closed: day.closed.is_some(),
        amendments: book.amendments,
        notes: notes(outputs, untimed),
        totals: totals(&orders),
        vans: van_rows(book, day, &stops),
        orders,
        stops,
        revisions: day.revisions.clone(),
        etas: accuracy::rows(scores),
    }
}

fn order_row(account: &Account, trail: &Trail, service: Service, is_closed: bool) -> OrderRow {
    let (Service { visits, ordered, is_cancelled }, terms) = (service, account.terms());
    let delivered = visits::delivered(&visits);
    let short = goods::minus(&ordered, &delivered);
    let lateness = visits.iter().map(Visit::lateness).fold(Seconds::ZERO, Seconds::max);
    let (mut basis, mut reasons) = (visits.iter().map(|visit| visit.basis).max(), Vec::new());
    let outcome = if ordered.is_empty() && visits.is_empty() {
        Outcome::Cancelled
    } else if !short.is_empty() {
        let failed: Vec<_> = visits.iter().filter(|visit| visit.fell_short).collect();
        reasons.extend(failed.iter().map(|visit| match visit.reason.as_str() {
            "" => "the driver reported less, and gave no reason".to_owned(),
            reason => reason.to_owned(),
        }));
        if failed.is_empty() {
            // While the plan is open, a van may yet be found.
            basis = basis.max(Some(if is_closed || is_cancelled {
                Basis::Inferred
            } else {
                Basis::Predicted
            }));
            let otherwise =
                if is_closed { "the plan was closed first" } else { "it is on no route" };
            reasons.push(match &trail.unserved {
                _ if is_cancelled => "the rest was cancelled".to_owned(),
                Some(reason) if !reason.is_empty() => reason.clone(),
                _ => otherwise.to_owned(),
            });
        }
        Outcome::Short
    } else if lateness > Seconds::ZERO {
        Outcome::Late
    } else {
        Outcome::OnTime
    };
    OrderRow {
        order: terms.order.clone(),
        label: terms.label.clone(),
        outcome,
        basis,
        ordered,
        delivered,
        short,
        window_end: visits.last().map_or(terms.due, |visit| visit.due).map(Time),
        minutes_late: minutes_late(lateness),
        reasons,
    }
}

/// A planned stop goes with a visit of its own van, or else with the first that is left.
fn stop_rows(account: &Account, trail: &Trail, visits: &[Visit]) -> Vec<StopRow> {
    let mut planned: Vec<_> = trail.stops.iter().filter(|stop| stop.planned.is_some()).collect();
    let mut pairs: Vec<(Option<&Stop>, Option<&Visit>)> = Vec::new();
    for visit in visits {
        let own = planned.iter().position(|stop| stop.vehicle == visit.vehicle);
        pairs.push((own.map(|own| planned.remove(own)), Some(visit)));
    }
    for stop in planned {
        match pairs.iter_mut().find(|pair| pair.0.is_none()) {
            Some(pair) => pair.0 = Some(stop),
            None => pairs.push((Some(stop), None)),
        }
    }
    let terms = account.terms();
    let row = |(stop, visit): (Option<&Stop>, Option<&Visit>)| {
        let planned = stop.and_then(|stop| stop.planned.as_ref());
        StopRow {
            order: terms.order.clone(),
            label: terms.label.clone(),
            planned_vehicle: stop.map(|stop| stop.vehicle.clone()),
            planned_start: planned.map(|(start, _)| Time(*start)),
            planned_units: planned.map(|(_, goods)| goods::units(goods)),
            vehicle: visit.map(|visit| visit.vehicle.clone()),
            start: visit.map(|visit| Time(visit.start)),
            units: visit.map(|visit| goods::units(&visit.goods)),
            window_end: visit.map_or(terms.due, |visit| visit.due).map(Time),
            minutes_late: visit.map(|visit| minutes_late(visit.lateness())),
            basis: visit.map(|visit| visit.basis),
            reason: visit.map(|visit| visit.reason.clone()).unwrap_or_default(),
        }
    };
    pairs.into_iter().map(row).collect()
}

/// What is late at all does not round to nothing.
fn minutes_late(lateness: Seconds) -> f64 {
    if lateness > Seconds::ZERO { minutes(lateness).max(0.1) } else { 0.0 }
}

fn van_rows(book: &Book, day: &Day, stops: &[StopRow]) -> Vec<VanRow> {
    let blank = |(vehicle, driver): (&String, &String)| VanRow {
        vehicle: vehicle.clone(),
        driver: driver.clone(),
        route_changes: day.route_changes.get(vehicle).copied().unwrap_or(0),
        ..VanRow::default()
    };
    let mut vans: BTreeMap<_, _> = book.vans.iter().map(|van| (van.0, blank(van))).collect();
    let later = |a: Option<Time>, b: Option<Time>| if a < b { b } else { a };
    for stop in stops {
        if let Some(van) = stop.planned_vehicle.as_ref().and_then(|id| vans.get_mut(id)) {
            van.planned_stops += 1;
            van.planned_units += stop.planned_units.unwrap_or(0);
            van.planned_last_stop = later(van.planned_last_stop, stop.planned_start);
        }
        if let (Some(van), Some(basis)) =
            (stop.vehicle.as_ref().and_then(|id| vans.get_mut(id)), stop.basis)
        {
            let late = stop.minutes_late.unwrap_or(0.0);
            van.stops.count(basis, 1);
            van.units += stop.units.unwrap_or(0);
            van.late_stops += u64::from(late > 0.0);
            van.minutes_late = tenths(van.minutes_late + late);
            van.last_stop = later(van.last_stop, stop.start);
        }
    }
    vans.into_values().collect()
}

fn totals(orders: &[OrderRow]) -> Totals {
    let mut totals = Totals::default();
    for order in orders {
        let (counter, basis) = match (order.outcome, order.basis) {
            (Outcome::OnTime, Some(basis)) => (&mut totals.on_time_in_full, basis),
            (Outcome::Late, Some(basis)) => (&mut totals.late, basis),
            (Outcome::Short, Some(basis)) => (&mut totals.short, basis),
            _ => {
                totals.cancelled += 1;
                continue;
            }
        };
        counter.count(basis, 1);
        totals.orders.count(basis, 1);
        totals.units_short.count(basis, goods::units(&order.short));
        totals.minutes_late.add(basis, order.minutes_late, |a, b| tenths(a + b));
    }
    let (good, all) = (totals.on_time_in_full.total as f64, totals.orders.total as f64);
    Totals { on_time_in_full_percent: (all > 0.0).then(|| tenths(100.0 * good / all)), ..totals }
}

fn notes(outputs: &Outputs, untimed: usize) -> Vec<String> {
    let (day, days, unreadable) = (outputs.day(), outputs.days(), outputs.unreadable());
    let notes = [
        (
            days > 1,
            format!("The source has {days} plans that each began afresh, and this covers one."),
        ),
        (
            day.inputs.is_none(),
            "The plan's first revision is missing, so no stop has a planned time.".to_owned(),
        ),
        (
            !day.has_etas,
            "There are no ETAs, so a stop that no driver has reported counts as predicted."
                .to_owned(),
        ),
        (
            untimed > 0,
            format!(
                "For {untimed} of the inferred stops, the time is the last one that was predicted."
            ),
        ),
        (
            unreadable > 0,
            format!("Of the service's messages, {unreadable} cannot be read and are left out."),
        ),
    ];
    notes.into_iter().filter(|note| note.0).map(|note| note.1).collect()
}
