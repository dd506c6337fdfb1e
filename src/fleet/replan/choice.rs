//! The one rule that publishes: a group of vehicles gets other routes if these serve more, or if
//! their expected gain is above the threshold and waiting is no better.

use std::collections::BTreeMap;

use super::appraisal::{Appraisal, Appraiser};
use super::candidates::{Draft, Group, Timed, groups, rebase, vehicles};
use super::search::Answer;
use crate::fleet::output::Objection;
use crate::model::{Moment, Plan, Route, Schedule, VehicleIndex, carry_on_some, robs};

const ROUNDING: f64 = 1e-6;

#[derive(Default)]
pub struct Choice {
    /// One for each vehicle.
    pub schedules: Vec<Schedule>,
    /// The groups that get other routes.
    pub groups: Vec<Vec<VehicleIndex>>,
    pub gain: f64,
    /// For each vehicle that a candidate would have helped, why the best one was not taken.
    pub rejected: BTreeMap<VehicleIndex, Objection>,
    /// When to look again at what was put off.
    pub wait_until: Option<Moment>,
    /// Whether events have made a candidate unlawful since it was sought.
    pub is_overtaken: bool,
}

struct Candidate {
    group: Group,
    timed: Timed,
    appraisal: Appraisal,
    /// It replaces a route that cannot be kept.
    is_needed: bool,
}

/// `searched` is the plan for which the answer was sought.
pub fn choose(
    appraiser: &Appraiser,
    searched: &Plan,
    answer: &Answer,
    declined: &[Vec<VehicleIndex>],
) -> Choice {
    let outlook = appraiser.outlook();
    let (mut choice, mut draft) = (Choice::default(), Draft::new(outlook));
    let mut candidates = candidates(appraiser, &draft, searched, answer, &mut choice.is_overtaken);
    candidates.sort_by(|a, b| {
        let key = |it: &Candidate| ((it.appraisal.served / ROUNDING).round(), it.appraisal.gain());
        key(b).0.total_cmp(&key(a).0).then(key(b).1.total_cmp(&key(a).1))
    });
    let (mut drivers, mut held) = (0, Vec::new());
    for Candidate { group, timed, appraisal, is_needed } in candidates {
        let (vans, serves_more) = (vehicles(&group), appraisal.served > ROUNDING);
        let is_optional = !is_needed && !serves_more;
        if vans.iter().any(|&van| draft.has_taken(van))
            || (is_optional && !vans.iter().any(|&van| appraiser.is_concerned(van)))
            || (!is_needed && appraisal.served < -ROUNDING)
            || (is_optional && vans.iter().any(|van| held.contains(van)))
        {
            continue;
        }
        let is_counted = |&&van: &&VehicleIndex| {
            appraiser.pricing().driver_factor(van) > 0.0 && !appraiser.is_untenable(van)
        };
        let more_drivers = vans.iter().filter(is_counted).count();
        let wait_until = || appraiser.wait_until(&timed, &appraisal);
        let (saves, costs) = (appraisal.benefit(), appraisal.cost);
        let is_kept = |&van: &VehicleIndex| outlook.ledger().van(van).is_kept();
        let objection = if declined.contains(&vans) || (is_optional && vans.iter().any(is_kept)) {
            Objection::Refused
        } else if is_optional && appraisal.gain() <= appraiser.threshold() {
            Objection::TooDear { saves, costs }
        } else if appraiser.pricing().max_drivers.is_some_and(|cap| drivers + more_drivers > cap) {
            Objection::TooManyDrivers
        } else if let Some(until) = is_optional.then(wait_until).flatten() {
            // A lesser change to these vans must not go out in its place.
            held.extend(&vans);
            choice.wait_until = Some(choice.wait_until.map_or(until, |other| other.min(until)));
            Objection::Waiting { until }
        } else if let Some(beside_the_rest) = draft.checked(&group) {
            draft.take(beside_the_rest);
            (choice.gain, drivers) = (choice.gain + appraisal.gain(), drivers + more_drivers);
            choice.groups.push(vans);
            continue;
        } else {
            continue;
        };
        // One that would not help is no reason for anything.
        for van in vans.into_iter().filter(|_| saves > 1.0) {
            choice.rejected.entry(van).or_insert(objection);
        }
    }
    Choice { schedules: draft.into_schedules(), ..choice }
}

/// The lawful groups of all answers, and of carrying on, that rob no customer.
fn candidates(
    appraiser: &Appraiser,
    draft: &Draft,
    searched: &Plan,
    answer: &Answer,
    is_overtaken: &mut bool,
) -> Vec<Candidate> {
    let (plan, vans) = (appraiser.outlook().plan(), &answer.vehicles);
    let routes = |plan: &Plan| vans.iter().map(|&it| plan.vehicles[it].route.clone()).collect();
    let (searched, present): (Vec<Route>, Vec<Route>) = (routes(searched), routes(plan));
    let baseline = carry_on_some(plan, vans);
    let rebased = answer.candidates.iter().map(|routes| {
        let each = present.iter().zip(&searched).zip(routes);
        each.map(|((now, then), route)| rebase(now, then, route)).collect()
    });
    let mut all: Vec<Group> = Vec::new();
    for proposed in rebased.chain([baseline.clone()]) {
        for group in groups(vans, [&searched, &present, &proposed]) {
            if !all.contains(&group) {
                all.push(group);
            }
        }
    }
    let (count, mut lawful) = (all.len(), 0);
    let candidate = |group: Group| {
        let timed = draft.checked(&group)?;
        lawful += 1;
        let carrying_on = |van| baseline[vans.partition_point(|&other| other < van)].clone();
        let (before, after): (Vec<_>, Vec<_>) =
            group.iter().map(|(van, route)| (carrying_on(*van), route.clone())).unzip();
        (!robs(plan, &before, &after)).then(|| Candidate {
            appraisal: appraiser.appraise(&timed),
            is_needed: group.iter().any(|(van, _)| appraiser.is_untenable(*van)),
            group,
            timed,
        })
    };
    let candidates = all.into_iter().filter_map(candidate).collect();
    *is_overtaken = lawful < count && searched != present;
    candidates
}
