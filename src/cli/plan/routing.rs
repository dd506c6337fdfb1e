//! The searches that make a morning's routes.

use super::even;
use crate::cli::progress::Spinner;
use crate::cli::search::unanswerable;
use crate::cli::table::is_late;
use crate::cli::{Error, files};
use crate::model::{Plan, Recovery, Route, Schedule, Seconds};
use crate::solver::{self, Failure, Options};

/// The share of the effort that each later search gets. It starts from good routes.
const LATER_SHARE: f64 = 0.25;

pub struct Wishes {
    pub margin: Seconds,
    pub is_even: bool,
    pub options: Options,
}

/// Lawful routes for a plan that has none, judged by its true windows.
pub fn route(plan: &Plan, wishes: &Wishes) -> Result<Recovery, Error> {
    let _bar = Spinner::lasting("Planning", wishes.options.time_limit);
    let nothing = Recovery::carrying_on(plan).map_err(|broken| unanswerable(&broken))?;
    let judge = |routes| nothing.with_routes(plan, routes).map_err(|broken| unanswerable(&broken));
    let mut cautious = with_margin(plan, wishes.margin);
    let first_share = if wishes.is_even { 1.0 - LATER_SHARE } else { 1.0 };
    let mut best = judge(search(&cautious, None, &wishes.options, first_share)?)?;

    // The search counts a minute into the margin like a minute late. Where that has made an order
    // late, its van's customers give up their margin.
    let late: Vec<_> = best.schedules.iter().filter(|it| is_late(it.lateness(plan))).collect();
    if wishes.margin > Seconds::ZERO && !late.is_empty() {
        let mut bolder = cautious.clone();
        for stop in late.iter().flat_map(|schedule| &schedule.route.stops) {
            bolder.orders[stop.order()] = plan.orders[stop.order()].clone();
        }
        let found = judge(search(&bolder, Some(best.routes()), &wishes.options, LATER_SHARE)?)?;
        if total_lateness(plan, &found.schedules) < total_lateness(plan, &best.schedules) {
            (cautious, best) = (bolder, found);
        }
    }
    if wishes.is_even {
        let routes = even::even_out(&cautious, best.routes());
        keep_vans(&mut cautious, &routes);
        best = judge(search(&cautious, Some(routes), &wishes.options, LATER_SHARE)?)?;
    }
    Ok(best)
}

fn total_lateness(plan: &Plan, schedules: &[Schedule]) -> Seconds {
    schedules.iter().map(|schedule| schedule.lateness(plan)).sum()
}

/// The last window of each order ends earlier, and as much more lateness is allowed. So the margin
/// costs no order its service. It takes at most half of a window.
fn with_margin(plan: &Plan, margin: Seconds) -> Plan {
    let mut plan = plan.clone();
    for order in plan.orders.iter_mut().filter(|order| !order.is_call()) {
        if let Some(window) = order.windows.last_mut().filter(|it| it.end.is_finite()) {
            let margin = margin.min((window.end - window.start) / 2.0).max(Seconds::ZERO);
            window.end = window.end - margin;
            order.max_lateness += margin;
        }
    }
    plan
}

/// Leaves a search only the sequences and the trips to change.
fn keep_vans(plan: &mut Plan, routes: &[Route]) {
    let mut vans = vec![Vec::new(); plan.orders.len()];
    for (index, route) in routes.iter().enumerate() {
        route.stops.iter().filter(|it| !it.is_call()).for_each(|it| vans[it.order()].push(index));
    }
    for (order, vans) in plan.orders.iter_mut().zip(vans).filter(|(_, vans)| !vans.is_empty()) {
        order.allowed_vehicles = vans;
    }
}

fn search(
    plan: &Plan,
    start: Option<Vec<Route>>,
    options: &Options,
    share: f64,
) -> Result<Vec<Route>, Error> {
    let options = Options {
        time_limit: options.time_limit.map(|limit| limit.mul_f64(share)),
        iterations: options.iterations.map(|count| (count as f64 * share).ceil() as u64),
        start: start.clone(),
        ..options.clone()
    };
    let outcome = solver::solve(plan, &options).map_err(|broken| unanswerable(&broken))?;
    match (outcome.failure, start) {
        (None, _) => Ok(outcome.recovery.routes()),
        (Some(_), Some(start)) => {
            files::print_note(
                "warning: a later search failed, so the routes are those from before it",
            );
            Ok(start)
        }
        (Some(Failure::Unlawful(broken)), None) => Err(unanswerable(&broken)),
        (Some(Failure::NoTime), None) => Err(Error::failed(
            "the search had no time to begin; raise --time-limit or --iterations",
        )),
    }
}
