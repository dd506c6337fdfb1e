//! The one rule that publishes: a group of vehicles gets other routes if these serve more, or if
//! their expected gain is above the threshold and waiting is no better.

use std::collections::BTreeMap;

use super::appraisal::{Appraisal, Appraiser};
use super::candidates::{Group, checked, groups, rebase, vehicles};
use crate::fleet::output::Objection;
use crate::model::{Moment, Route, Schedule, VehicleIndex, carry_on, robs};

const ROUNDING: f64 = 1e-6;
/// Each group is checked against the whole plan. In a storm, those with most at stake go first,
/// and the next search takes up the rest.
const MAX_GROUPS: usize = 256;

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
    appraisal: Appraisal,
    /// It replaces a route that cannot be kept.
    is_needed: bool,
}

/// `answers` were sought when the vehicles had the routes `searched`.
pub fn choose(
    appraiser: &Appraiser,
    searched: &[Route],
    answers: &[Vec<Route>],
    declined: &[Vec<VehicleIndex>],
) -> Choice {
    let outlook = appraiser.outlook();
    let mut choice = Choice { schedules: outlook.standing(), ..Choice::default() };
    let mut candidates = candidates(appraiser, searched, answers, &mut choice.is_overtaken);
    candidates.sort_by(|a, b| {
        let key = |it: &Candidate| ((it.appraisal.served / ROUNDING).round(), it.appraisal.gain());
        key(b).0.total_cmp(&key(a).0).then(key(b).1.total_cmp(&key(a).1))
    });
    let (mut drivers, mut held) = (0, Vec::new());
    for Candidate { group, appraisal, is_needed } in candidates {
        let (vans, serves_more) = (vehicles(&group), appraisal.served > ROUNDING);
        let is_optional = !is_needed && !serves_more;
        let is_taken = |van: &VehicleIndex| choice.groups.iter().flatten().any(|it| it == van);
        // A route that merely could be shorter is its planner's business.
        let is_concerned = |&van: &VehicleIndex| {
            outlook.ledger().has_news_for(van) || appraiser.stakes(van) > appraiser.threshold()
        };
        if vans.iter().any(is_taken)
            || (is_optional && !vans.iter().any(is_concerned))
            || (!is_needed && appraisal.served < -ROUNDING)
            || (is_optional && vans.iter().any(|van| held.contains(van)))
        {
            continue;
        }
        let is_counted = |&&van: &&VehicleIndex| {
            appraiser.pricing().driver_factor(van) > 0.0 && !appraiser.is_untenable(van)
        };
        let more_drivers = vans.iter().filter(is_counted).count();
        let wait_until = || {
            appraiser.wait_until(&vans, &checked(outlook, &outlook.standing(), &group)?, &appraisal)
        };
        let (saves, costs) = (appraisal.benefit(), appraisal.cost);
        let objection = if declined.contains(&vans) {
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
        } else if let Some(together) = checked(outlook, &choice.schedules, &group) {
            (choice.schedules, choice.gain, drivers) =
                (together, choice.gain + appraisal.gain(), drivers + more_drivers);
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
    choice
}

/// The lawful groups of all answers, and of carrying on, that rob no customer.
fn candidates(
    appraiser: &Appraiser,
    searched: &[Route],
    answers: &[Vec<Route>],
    is_overtaken: &mut bool,
) -> Vec<Candidate> {
    let outlook = appraiser.outlook();
    let (plan, standing) = (outlook.plan(), outlook.standing());
    let (present, baseline) = (plan.present_routes(), carry_on(plan));
    let mut all: Vec<Group> = Vec::new();
    let rebased = answers.iter().map(|routes| rebase(plan, searched, routes.clone()));
    for group in
        rebased.chain([baseline.clone()]).flat_map(|routes| groups(searched, &present, &routes))
    {
        if !all.contains(&group) {
            all.push(group);
        }
    }
    if all.len() > MAX_GROUPS {
        let vans = outlook.ledger().vehicles();
        let urgency =
            |van| if appraiser.is_untenable(van) { f64::INFINITY } else { appraiser.stakes(van) };
        let urgency: Vec<f64> = vans.map(urgency).collect();
        let worst = |group: &Group| group.iter().map(|(van, _)| urgency[*van]).fold(0.0, f64::max);
        all.sort_by(|a, b| worst(b).total_cmp(&worst(a)));
        all.truncate(MAX_GROUPS);
    }
    let (count, mut lawful) = (all.len(), 0);
    let candidate = |group: Group| {
        let schedules = checked(outlook, &standing, &group)?;
        lawful += 1;
        let mut after = baseline.clone();
        group.iter().for_each(|(vehicle, route)| after[*vehicle] = route.clone());
        let vans = vehicles(&group);
        (!robs(plan, &baseline, &after)).then(|| Candidate {
            appraisal: appraiser.appraise(&vans, &schedules),
            is_needed: vans.iter().any(|&vehicle| appraiser.is_untenable(vehicle)),
            group,
        })
    };
    let candidates = all.into_iter().filter_map(candidate).collect();
    *is_overtaken = lawful < count && searched != present;
    candidates
}
