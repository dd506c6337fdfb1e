//! One search of a fleet. It begins with the vans in trouble and the few that are best placed to
//! help. Each further round has twice the helpers and more effort, for as long as that pays.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::neighbourhood::{VanTimes, helpers};
use super::tuning::TUNING;
use super::ways::{WAYS, Way};
use crate::model::{Excerpt, Moment, Plan, Pricing, Recovery, Route, Seconds, VehicleIndex};
use crate::solver::{self, Countdown, Failure};

/// A search that the caller is to [`run`](Self::run), off the threads that take inputs.
#[derive(Clone, Debug)]
pub struct Search {
    pub id: u64,
    /// The work that is left, from where the vans are.
    plan: Arc<Plan>,
    pricing: Pricing,
    now: Moment,
    /// One for each vehicle.
    times: Arc<[VanTimes]>,
    /// The vans that it is about, ascending.
    troubled: Vec<VehicleIndex>,
    /// Whether it looks at all vans, for all of the time.
    is_thorough: bool,
}

#[derive(Clone, Debug, Default)]
pub struct Answer {
    /// Those that were searched, ascending.
    pub vehicles: Vec<VehicleIndex>,
    /// Each has one route for each of these vehicles. None at all: the search has failed.
    pub candidates: Vec<Vec<Route>>,
    pub failures: Vec<Failure>,
    pub iterations: u64,
    /// Whether the time was too short even for a first round.
    pub is_hurried: bool,
}

impl Search {
    pub(super) fn new(
        id: u64,
        plan: Arc<Plan>,
        pricing: Pricing,
        now: Moment,
        times: Arc<[VanTimes]>,
        troubled: Vec<VehicleIndex>,
        is_thorough: bool,
    ) -> Self {
        Self { id, plan, pricing, now, times, troubled, is_thorough }
    }

    pub(super) fn plan(&self) -> &Plan {
        &self.plan
    }

    /// About how many stops it has to look at.
    pub fn size(&self) -> usize {
        let all: usize = self.plan.vehicles.iter().map(|vehicle| vehicle.route.stops.len()).sum();
        let stops = |van: &VehicleIndex| self.plan.vehicles[*van].route.stops.len();
        if self.is_thorough {
            return all;
        }
        // A van that has broken down has no stops left.
        let own = self.troubled.iter().map(stops).sum::<usize>().max(self.stops_in_trouble());
        all.max(own).min((1 + TUNING.helpers as usize) * own)
    }

    /// Those that are expected late or on no route, and one more for each van.
    fn stops_in_trouble(&self) -> usize {
        let late = |&van: &VehicleIndex| {
            let visits = self.plan.vehicles[van].route.stops.iter().zip(&self.times[van].starts);
            visits
                .filter(|(stop, start)| **start > self.plan.orders[stop.order()].last_window().end)
                .count()
        };
        let unplanned = self.plan.unplanned().iter().filter(|left| !left.is_empty()).count();
        unplanned + self.troubled.len() + self.troubled.iter().map(late).sum::<usize>()
    }

    /// The time limit is shared among the ways, and a number of iterations holds for each.
    pub fn run(&self, options: &solver::Options) -> Answer {
        let mut progress = Progress::new(self, options);
        let first_share = WAYS[0].1;
        let effort = if self.is_thorough {
            progress.look_at((0..self.plan.vehicles.len()).collect());
            progress.solve(WAYS[0].0, first_share, options.iterations);
            None
        } else {
            self.widen(&mut progress)
        };
        let mut shares_left = 1.0 - first_share;
        let others = if progress.answer.is_hurried { &[] } else { &WAYS[1..] };
        for &(way, share) in others {
            let scaled =
                effort.map(|effort| (TUNING.variety * effort * share / first_share) as u64);
            progress.solve(way, f64::min(share / shares_left, 1.0), scaled.or(options.iterations));
            shares_left -= share;
        }
        progress.answer()
    }

    /// Plays the rounds of the first way. Gives the last one's iterations, unless it took all that
    /// was left.
    fn widen(&self, progress: &mut Progress) -> Option<f64> {
        let troubled = &self.troubled[..];
        let helpers = helpers(&self.plan, &self.times, troubled);
        let stops = self.stops_in_trouble() as f64;
        let mut effort = TUNING.least_iterations + TUNING.iterations_per_stop * stops;
        let mut count = TUNING.helpers as usize * troubled.len().max(1);
        let (options, mut best) = (progress.options, None::<Gain>);
        let own_time = Countdown::start(options.time_limit.map(|it| it.mul_f64(WAYS[0].1)));
        let mut iterations_left = options.iterations;
        loop {
            let mut vehicles = [troubled, &helpers[..count.min(helpers.len())]].concat();
            vehicles.sort_unstable();
            progress.look_at(vehicles);
            let by_time = own_time.left().map(|it| it.as_secs_f64() * TUNING.iterations_per_second);
            let left = iterations_left.map(|left| left as f64).or(by_time);
            let times = own_time.left().zip(progress.countdown.left());
            let share = times.map_or(1.0, |(own, all)| own.div_duration_f64(all).min(1.0));
            let is_hurried = options.iterations.is_none()
                && best.is_none()
                && by_time.is_some_and(|own| own / WAYS[0].1 < effort);
            if is_hurried {
                // Each way has to be set up, which would leave none of them time to search.
                progress.answer.is_hurried = true;
                progress.solve(WAYS[0].0, 1.0, None);
                return None;
            }
            // A round that would leave too little for the next takes all that is left.
            if left.is_some_and(|left| left < 2.0 * effort) {
                progress.solve(WAYS[0].0, share, iterations_left);
                return None;
            }
            let gain = progress.solve(WAYS[0].0, share, Some(effort as u64)).unwrap_or_default();
            if best.replace(gain).is_some_and(|old| !gain.outdoes(old)) {
                return Some(effort);
            }
            iterations_left = iterations_left.map(|left| left.saturating_sub(effort as u64));
            (effort, count) = (TUNING.growth * effort, count.saturating_mul(2));
        }
    }
}

/// Over carrying on.
#[derive(Clone, Copy, Default)]
struct Gain {
    served: f64,
    minutes: f64,
}

impl Gain {
    fn of(plan: &Plan, pricing: &Pricing, carrying_on: &Recovery, found: &Recovery) -> Self {
        let [before, after] = [carrying_on, found].map(|it| pricing.price(plan, &it.schedules));
        Self {
            served: found.carry_on_score.unserved - found.score.unserved,
            minutes: before.total() - after.total(),
        }
    }

    fn outdoes(self, other: Self) -> bool {
        self.served > other.served + 1e-6
            || self.minutes - other.minutes > 0.5 + TUNING.small_gain * other.minutes.abs()
    }
}

/// A search while it runs.
struct Progress<'a> {
    search: &'a Search,
    options: &'a solver::Options,
    countdown: Countdown,
    /// Of the answer's vehicles.
    excerpt: Option<Excerpt>,
    /// Oldest first. A round that looks better may have spent margins, so the earlier ones count too.
    found: Vec<(Way, BTreeMap<VehicleIndex, Route>)>,
    answer: Answer,
}

impl<'a> Progress<'a> {
    fn new(search: &'a Search, options: &'a solver::Options) -> Self {
        let countdown = Countdown::start(options.time_limit);
        let (found, answer) = (Vec::new(), Answer::default());
        Self { search, options, countdown, excerpt: None, found, answer }
    }

    /// They are ascending, and include those that were looked at before.
    fn look_at(&mut self, vehicles: Vec<VehicleIndex>) {
        if self.excerpt.is_none() || vehicles != self.answer.vehicles {
            self.excerpt = Some(Excerpt::new(&self.search.plan, &vehicles));
            self.answer.vehicles = vehicles;
        }
    }

    /// Goes on from what has been found, for at most this share of the time that is left.
    fn solve(&mut self, way: Way, share: f64, iterations: Option<u64>) -> Option<Gain> {
        let (search, vehicles, excerpt) =
            (self.search, &self.answer.vehicles, self.excerpt.as_ref()?);
        let is_helper = |van: &VehicleIndex| search.troubled.binary_search(van).is_err();
        let vans = vehicles.iter().map(|van| (&search.times[*van], is_helper(van)));
        let plan = way.plan(excerpt.plan(), search.now, vans);
        let driver_factors = vehicles.iter().map(|&it| search.pricing.driver_factor(it)).collect();
        let carrying_on = Recovery::carrying_on(&plan).ok();
        // Otherwise one van's trouble would be the occasion to shorten all of its neighbours' routes.
        let least_driving = (vehicles.iter().zip(carrying_on.iter().flat_map(|it| &it.schedules)))
            .map(|(van, kept)| if is_helper(van) { kept.driving } else { Seconds::ZERO })
            .collect();
        let pricing = way.pricing(Pricing { driver_factors, least_driving, ..search.pricing });
        let earlier = way.goes_on_from().and_then(|earlier| self.latest(earlier));
        let start = earlier.zip(carrying_on.as_ref()).map(|(best, carrying_on)| {
            let routes = vehicles.iter().zip(carrying_on.routes());
            routes.map(|(van, kept)| best.get(van).map_or(kept, |it| excerpt.inward(it))).collect()
        });
        let options = solver::Options {
            pricing: Some(pricing.clone()),
            start,
            time_limit: self.countdown.left().map(|left| left.mul_f64(share)),
            iterations,
            seed: self.options.seed.wrapping_add(self.answer.iterations),
            stop_early: false,
            ..self.options.clone()
        };
        match solver::solve(&plan, &options) {
            Ok(solver::Outcome { recovery, iterations, failure: None }) => {
                let routes = recovery.schedules.iter().map(|it| excerpt.outward(&it.route));
                self.found.push((way, vehicles.iter().copied().zip(routes).collect()));
                self.answer.iterations += iterations;
                return carrying_on.map(|it| Gain::of(&plan, &pricing, &it, &recovery));
            }
            // A later round that runs out of time has the earlier one's answer.
            Ok(solver::Outcome { failure: Some(Failure::NoTime), .. })
                if self.latest(way).is_some() => {}
            Ok(outcome) => self.answer.failures.extend(outcome.failure),
            Err(violations) => self.answer.failures.push(Failure::Unlawful(violations)),
        }
        None
    }

    fn latest(&self, way: Way) -> Option<&BTreeMap<VehicleIndex, Route>> {
        self.found.iter().rfind(|(by, _)| *by == way).map(|(_, routes)| routes)
    }

    fn answer(self) -> Answer {
        let Self { search, found, answer, .. } = self;
        let routes = |(_, mut found): (Way, BTreeMap<VehicleIndex, Route>)| {
            let present = |van: VehicleIndex| search.plan.vehicles[van].route.clone();
            answer
                .vehicles
                .iter()
                .map(|van| found.remove(van).unwrap_or_else(|| present(*van)))
                .collect()
        };
        Answer { candidates: found.into_iter().map(routes).collect(), ..answer }
    }
}
