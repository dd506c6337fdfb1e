//! Judges an answer from anywhere: its ids, the rules, and all that it claims.

use std::collections::BTreeMap;

use prost_types::Timestamp;

use super::faults::{Faults, Field, Quoted};
use super::read::ids::Names;
use super::read::limits;
use super::read::routes::RouteReader;
use super::{proto, timestamp, unix_time};
use crate::model::{
    Moment, Plan, Quantity, Recovery, Refusal, Route, Schedule, Score, Seconds, check,
};

/// Other tools write whole seconds.
const TIME_SLACK: Seconds = Seconds::new(1.0);
/// As a share of a score, or of 1 if the score is smaller.
const SCORE_SLACK: f64 = 1e-6;
const CODE: &str = "invalid_answer";
const ROUTES: Field = Field::top("routes");

/// The answer as it truly is, or all that is wrong with it. Times and scores may be left out.
pub fn judge_answer(plan: &Plan, answer: &proto::Recovery) -> Result<Recovery, Refusal> {
    let names = Names::of_live(plan, None);
    let ids = Ids { names: &names, reader: RouteReader::new(plan, &names) };
    let (places, mut routes): (Vec<_>, Vec<_>) = ids.routes(plan, answer)?.into_iter().unzip();
    for (route, vehicle) in routes.iter_mut().zip(&plan.vehicles) {
        plan.number_calls(route, &vehicle.route);
    }
    let mut faults = Faults::default();
    for violation in check(plan, routes.clone()).err().unwrap_or_default() {
        faults.add(ROUTES, violation, "that breaks a rule");
    }
    let driven = routes
        .into_iter()
        .enumerate()
        .map(|(index, route)| Schedule::drive(plan, index, route).ok());
    let schedules: Vec<_> = driven.collect();
    for (&place, schedule) in places.iter().zip(&schedules) {
        if let (Some(claimed), Some(schedule)) = (&answer.routes[place].route, schedule) {
            compare_times(&mut faults, ROUTES.item(place).named("route"), plan, claimed, schedule);
        }
    }
    let Some(schedules) = schedules.into_iter().collect() else {
        return Err(faults.verdict(CODE, ()).expect_err("the checker refuses a missing path"));
    };
    let baseline = Recovery::carrying_on(plan).ok().map(|baseline| baseline.score);
    let truth = Recovery::describing(plan, schedules, baseline);
    ids.compare_unserved(&mut faults, plan, &answer.unserved, &truth);
    compare_scores(&mut faults, "score", answer.score, truth.score);
    compare_scores(&mut faults, "carryOnScore", answer.carry_on_score, truth.carry_on_score);
    faults.verdict(CODE, truth)
}

struct Ids<'a> {
    names: &'a Names<'a>,
    reader: RouteReader<'a>,
}

impl Ids<'_> {
    /// Each vehicle's route, with its place in the answer.
    fn routes(
        &self,
        plan: &Plan,
        answer: &proto::Recovery,
    ) -> Result<Vec<(usize, Route)>, Refusal> {
        let (mut faults, mut routes) = (Faults::default(), vec![None; plan.vehicles.len()]);
        for (place, given) in answer.routes.iter().enumerate() {
            let at = ROUTES.item(place);
            let route = (given.route.as_ref())
                .map(|route| self.route(&mut faults, at.named("route"), route));
            if let Some(index) =
                self.names.vehicles.find(&mut faults, at.named("vehicle"), &given.vehicle)
                && routes[index].replace((place, route.unwrap_or_default())).is_some()
            {
                faults.add(
                    at,
                    format_args!("is the second route of {}", Quoted(&given.vehicle)),
                    "give one",
                );
            }
        }
        for (vehicle, _) in plan.vehicles.iter().zip(&routes).filter(|(_, route)| route.is_none()) {
            faults.add(
                ROUTES,
                format_args!("{} has no route", Quoted(&vehicle.id)),
                "give one, even if it is empty",
            );
        }
        faults.verdict(CODE, routes.into_iter().flatten().collect())
    }

    fn route(&self, faults: &mut Faults, at: Field, given: &proto::Route) -> Route {
        let all = at.named("stops");
        faults.count_within(all, given.stops.len(), limits::ORDERS);
        let stops = self.reader.stops(faults, at, given).into_iter().flatten();
        Route { stops: stops.collect(), end_path: given.end_path as usize }
    }

    fn compare_unserved(
        &self,
        faults: &mut Faults,
        plan: &Plan,
        claimed: &[proto::Unserved],
        truth: &Recovery,
    ) {
        let all = Field::top("unserved");
        let mut sides: BTreeMap<usize, [Quantity; 2]> = BTreeMap::new();
        for (place, entry) in claimed.iter().enumerate() {
            let order = self.names.orders.find(faults, all.item(place), &entry.order);
            let quantity = self.reader.goods(
                faults,
                all.item(place),
                order,
                [&entry.quantity, &entry.collect],
            );
            if let Some(order) = order {
                sides.entry(order).or_default()[0].add(&quantity);
            }
        }
        for (order, left) in &truth.unserved {
            sides.entry(*order).or_default()[1].add(left);
        }
        let shown = |quantity: &Quantity| {
            let parts = quantity
                .iter()
                .map(|(product, units)| format!("{units} {}", Quoted(&plan.products[product].id)));
            parts.reduce(|all, part| format!("{all}, {part}")).unwrap_or("nothing".to_owned())
        };
        for (&order, [listed, left]) in sides.iter().filter(|(_, [listed, left])| listed != left) {
            let problem = format_args!(
                "lists {} for order {}",
                shown(listed),
                Quoted(&plan.orders[order].id)
            );
            faults.add(all, problem, format_args!("the routes leave {}", shown(left)));
        }
    }
}

fn compare_times(
    faults: &mut Faults,
    at: Field,
    plan: &Plan,
    claimed: &proto::Route,
    schedule: &Schedule,
) {
    let mut compare = |at: Field, claimed: Option<Timestamp>, moment: Moment| {
        let truth = plan.unix_time(moment);
        if let Some(claimed) =
            claimed.map(unix_time).filter(|time| (*time - truth).abs() > TIME_SLACK)
        {
            faults.add(
                at,
                format_args!("{} is wrong", timestamp(claimed)),
                format_args!("the route gives {}", timestamp(truth)),
            );
        }
    };
    for (place, (stop, &start)) in claimed.stops.iter().zip(&schedule.starts).enumerate() {
        compare(at.named("stops").item(place).named("startTime"), stop.start_time, start);
    }
    compare(at.named("endTime"), claimed.end_time, schedule.end);
    for (place, (given, timed)) in claimed.breaks.iter().zip(&schedule.breaks).enumerate() {
        compare(at.named("breaks").item(place).named("startTime"), given.start_time, timed.start);
        compare(at.named("breaks").item(place).named("endTime"), given.end_time, timed.end);
    }
    compare_breaks(faults, at.named("breaks"), &claimed.breaks, schedule);
}

/// Breaks may be left out, like times, since they follow from the route.
fn compare_breaks(
    faults: &mut Faults,
    at: Field,
    claimed: &[proto::RouteBreak],
    schedule: &Schedule,
) {
    let truth = schedule.breaks.iter().map(|timed| (&timed.id, timed.before_stop));
    let listed = claimed.iter().map(|given| (&given.id, given.before_stop as usize));
    if !claimed.is_empty() && !listed.eq(truth.clone()) {
        let each = truth.map(|(id, stop)| format!("{} before stop {stop}", Quoted(id)));
        let all = each.reduce(|all, one| format!("{all}, {one}")).unwrap_or("none".to_owned());
        faults.add(at, "are not those that fall due", format_args!("the route gives {all}"));
    }
}

fn compare_scores(faults: &mut Faults, name: &str, claimed: Option<proto::Score>, truth: Score) {
    let Some(claimed) = claimed else { return };
    for (level, claimed, truth) in [
        ("unserved", claimed.unserved, truth.unserved),
        ("dissatisfaction", claimed.dissatisfaction, truth.dissatisfaction),
        ("cost", claimed.cost, truth.cost),
        ("changes", claimed.changes.into(), truth.changes.into()),
    ] {
        if claimed.is_nan() || (claimed - truth).abs() > SCORE_SLACK * truth.abs().max(1.0) {
            faults.add(
                Field::top(name).named(level),
                format_args!("{claimed} is wrong"),
                format_args!("the routes give {truth}"),
            );
        }
    }
}
