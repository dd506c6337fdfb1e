//! Decides which parts of a search's answer are worth a driver's attention.
//!
//! An answer falls into groups of vehicles that trade orders with each other. Each group has to
//! earn its own changes, so one van's trouble never reroutes the others for a small saving.

use std::collections::BTreeMap;

use super::day::Day;
use crate::model::{
    OrderIndex, Route, Schedule, Score, Seconds, VehicleIndex, carry_on, check, transfers,
};

/// Dissatisfaction that is worth a change in itself: that of one extra visit, by default.
const MIN_DISSATISFACTION_GAIN: f64 = 0.1;
/// The driving that a way round has to save, where no window is at stake.
const MIN_DRIVING_GAIN: Seconds = 300.0;
/// For this long after a change, another one with no new cause has to gain more.
const SETTLING_TIME: Seconds = 900.0;
const REPEAT_FACTOR: f64 = 3.0;
/// A stop is given up only once it is past its limit by this much, beyond any guess at a stall.
const HOPELESS_MARGIN: Seconds = 300.0;
/// After this many answers in a row that came too late, the next search waits for its turn.
const MAX_OVERTAKEN: u8 = 3;
const ROUNDING: f64 = 1e-6;

/// The fleet's score, and one group's lateness, under some routes.
#[derive(Clone, Copy)]
struct Outlook {
    score: Score,
    lateness: Seconds,
}

impl Day {
    pub fn conclude_search(&mut self, id: u64, routes: Option<Vec<Route>>) {
        let Some(search) = self.search.take_if(|search| search.id == id) else { return };
        self.refresh_all();
        self.detect();
        let (standing, searched) = (self.standing(), search.plan.present_routes());
        let fallback = carry_on(&self.live);
        let routes = routes.filter(|routes| routes.len() == standing.len());
        let proposed =
            routes.map_or_else(|| fallback.clone(), |routes| self.rebase(&searched, routes));

        let (mut adopted, mut taken, mut is_overtaken) = (standing.clone(), Vec::new(), false);
        for group in groups(&searched, &self.live.present_routes(), &proposed) {
            match self.checked(&adopted, &group, &proposed) {
                _ if self.state.agenda.is_declined(&group) => {}
                Some(trial) if self.is_worthwhile(&adopted, &trial, &group, &fallback) => {
                    adopted = trial;
                    taken.push(group);
                }
                Some(_) => {}
                None => is_overtaken = true,
            }
        }
        let agenda = &mut self.state.agenda;
        agenda.overtaken =
            if is_overtaken { (agenda.overtaken + 1) % (MAX_OVERTAKEN + 1) } else { 0 };
        let searched = std::mem::take(&mut agenda.causes_searched).min(agenda.causes.len());
        let causes = agenda.causes[..searched].to_vec();
        if agenda.overtaken == 0 {
            agenda.causes.drain(..searched);
            if agenda.causes.is_empty() {
                agenda.hindered.clear();
            }
        }
        if self.needs_approval() && !taken.is_empty() {
            self.publish(&standing, standing.clone(), &fallback, causes.clone(), None);
            self.propose(taken, &adopted, causes);
        } else {
            self.publish(&standing, adopted, &fallback, causes, None);
        }
        let commands = std::mem::take(&mut self.state.desk.searched);
        if self.state.agenda.overtaken == 0 {
            self.answer_commands(commands);
        }
    }

    /// Carries an answer over to the present: vehicles have made stops while it was sought.
    pub fn rebase(&self, then: &[Route], mut routes: Vec<Route>) -> Vec<Route> {
        for ((route, before), now) in routes.iter_mut().zip(then).zip(&self.live.vehicles) {
            if route == before {
                route.clone_from(&now.route);
                continue;
            }
            let common = route.stops.iter().zip(&before.stops);
            let made = common
                .take_while(|(new, old)| new == old && now.route.stop_for(old.order).is_none());
            route.stops.drain(..made.count());
        }
        routes
    }

    /// All schedules with one group on other routes, if these pass the checker as things are now.
    pub fn checked(
        &self,
        others: &[Schedule],
        group: &[VehicleIndex],
        routes: &[Route],
    ) -> Option<Vec<Schedule>> {
        let mut plan = self.live.clone();
        let mut trial = Vec::with_capacity(others.len());
        for (index, vehicle) in plan.vehicles.iter_mut().enumerate() {
            if group.contains(&index) {
                trial.push(routes[index].clone());
            } else {
                // Locked, since a route that stands may be late without being this group's fault.
                vehicle.route = others[index].route.clone();
                vehicle.locked_stops = vehicle.route.stops.len();
                trial.push(vehicle.route.clone());
            }
        }
        check(&plan, trial).ok()
    }

    fn is_worthwhile(
        &self,
        standing: &[Schedule],
        trial: &[Schedule],
        group: &[VehicleIndex],
        fallback: &[Route],
    ) -> bool {
        let any = |test: &dyn Fn(VehicleIndex) -> bool| group.iter().copied().any(test);
        let outlook = |schedules: &[Schedule]| self.outlook(schedules, group);
        let offer = outlook(trial);
        if self.gains(outlook(standing), offer, group) {
            return true;
        }
        any(&|vehicle| self.breaks_rule(vehicle, self.forecasts[vehicle].guess + HOPELESS_MARGIN))
            || (any(&|vehicle| self.breaks_rule(vehicle, 0.0))
                && self.checked(standing, group, fallback).is_some_and(|idle| {
                    // Carrying on would lose a stop that the offer keeps.
                    offer.score.unserved < outlook(&idle).score.unserved - ROUNDING
                }))
    }

    fn outlook(&self, schedules: &[Schedule], group: &[VehicleIndex]) -> Outlook {
        let of_group = schedules.iter().enumerate().filter(|(vehicle, _)| group.contains(vehicle));
        Outlook {
            score: Score::of(&self.live, schedules),
            lateness: of_group.map(|(_, schedule)| self.lateness(schedule)).sum(),
        }
    }

    /// Whether `after` is so much better that it would be published if `before` stood.
    pub fn improves(
        &self,
        before: &[Schedule],
        after: &[Schedule],
        group: &[VehicleIndex],
    ) -> bool {
        self.gains(self.outlook(before, group), self.outlook(after, group), group)
    }

    /// Whether an offer beats the routes that stand at all, or these cannot be kept.
    pub fn is_any_better(
        &self,
        standing: &[Schedule],
        offer: &[Schedule],
        group: &[VehicleIndex],
    ) -> bool {
        Score::of(&self.live, offer).compare(&Score::of(&self.live, standing)).is_lt()
            || group.iter().any(|&vehicle| self.breaks_rule(vehicle, 0.0))
    }

    fn gains(&self, before: Outlook, after: Outlook, group: &[VehicleIndex]) -> bool {
        let (agenda, policy) = (&self.state.agenda, &self.live.policy);
        let served = before.score.unserved - after.score.unserved;
        if served.abs() > ROUNDING {
            return served > 0.0;
        }
        // A command is never damped.
        let is_commanded = self.state.desk.searched > 0;
        let is_repeat = !is_commanded && agenda.is_repeat(group, self.state.now - SETTLING_TIME);
        let bar = if is_repeat { REPEAT_FACTOR } else { 1.0 };
        let eased = before.score.dissatisfaction - after.score.dissatisfaction;
        let is_troubled = group.iter().any(|&vehicle| self.is_troubled(vehicle));
        let is_hindered = group.iter().any(|vehicle| agenda.hindered.contains(vehicle));
        let driving_cost =
            (policy.cost_per_hour + policy.cost_per_driving_hour) * MIN_DRIVING_GAIN / 3600.0;
        (eased > ROUNDING
            && before.lateness - after.lateness >= bar * self.settings.min_lateness_gain)
            || (is_troubled && is_commanded && eased > ROUNDING)
            || (is_troubled && eased >= bar * MIN_DISSATISFACTION_GAIN)
            || (is_hindered
                && eased >= -ROUNDING
                && before.score.cost - after.score.cost > bar * driving_cost)
    }

    /// Whether the route that stands breaks a rule; a limit in time by more than `margin`.
    pub fn breaks_rule(&self, vehicle: VehicleIndex, margin: Seconds) -> bool {
        let entry = &self.live.vehicles[vehicle];
        let locked = entry.locked_stops;
        self.overruns_shift(vehicle, margin)
            || self.forecasts[vehicle].schedule.visits().skip(locked).any(|(stop, start)| {
                let order = &self.live.orders[stop.order];
                start > order.deadline().min(entry.use_by_of(&stop.quantity)) + margin
                    || !self.live.may_serve(vehicle, stop.order)
                    || (order.indivisible && stop.quantity != order.demand)
            })
    }

    pub fn overruns_shift(&self, vehicle: VehicleIndex, margin: Seconds) -> bool {
        let entry = &self.live.vehicles[vehicle];
        entry.route.stops.len() > entry.locked_stops
            && self.forecasts[vehicle].schedule.end > entry.latest_end + margin
    }
}

/// The vehicles whose routes would change, grouped by the orders that they trade.
fn groups(searched: &[Route], standing: &[Route], proposed: &[Route]) -> Vec<Vec<VehicleIndex>> {
    let mut leaders: Vec<VehicleIndex> = (0..standing.len()).collect();
    let mut traders: BTreeMap<OrderIndex, VehicleIndex> = BTreeMap::new();
    // Trades as the search saw them count too: half of one must not go out because the other
    // half was delivered meanwhile.
    for transfer in [transfers(standing, proposed), transfers(searched, proposed)].concat() {
        for vehicle in [transfer.from, transfer.to].into_iter().flatten() {
            if standing[vehicle] != proposed[vehicle] {
                let (old, new) =
                    (leaders[vehicle], leaders[*traders.entry(transfer.order).or_insert(vehicle)]);
                leaders
                    .iter_mut()
                    .filter(|leader| **leader == old)
                    .for_each(|leader| *leader = new);
            }
        }
    }
    let mut groups: BTreeMap<VehicleIndex, Vec<VehicleIndex>> = BTreeMap::new();
    for vehicle in (0..standing.len()).filter(|&vehicle| standing[vehicle] != proposed[vehicle]) {
        groups.entry(leaders[vehicle]).or_default().push(vehicle);
    }
    groups.into_values().collect()
}
