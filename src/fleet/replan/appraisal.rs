//! What routes are worth over the sampled futures, at the fleet's prices. All is in minutes.

use std::cell::OnceCell;
use std::collections::{BTreeMap, BTreeSet};

use super::state::ReplanState;
use super::tuning::TUNING;
use crate::fleet::forecast::{FUTURES, Futures, Outlook, Samples, mean, quantile};
use crate::model::{Moment, OrderIndex, Price, Pricing, Schedule, Seconds, VehicleIndex};

pub struct Appraiser<'a> {
    outlook: &'a Outlook<'a>,
    pricing: Pricing,
    /// Of the routes that stand.
    futures: Vec<OnceCell<Futures>>,
}

/// Other routes for a group of vehicles, against those that stand.
#[derive(Clone, Debug)]
pub struct Appraisal {
    /// More units that are planned for, by their orders' importance. It outranks any price.
    pub served: f64,
    /// The harm to customers that is avoided, in each future.
    harm_avoided: Samples,
    /// The harm that is left, and the orders that both are about.
    harm_left: Samples,
    orders: BTreeSet<OrderIndex>,
    /// In driving, spoilage, drivers changed and orders moved.
    pub cost: f64,
}

impl Appraisal {
    /// The worst futures count as no worse than the next, since a later revision would meet them.
    /// Otherwise every van would be changed for a disaster that is unlikely to come.
    pub fn benefit(&self) -> f64 {
        let mut sorted = self.harm_avoided;
        sorted.sort_unstable_by(f64::total_cmp);
        let most = sorted[((TUNING.foreseen * FUTURES as f64) as usize).min(FUTURES - 1)];
        mean(&sorted.map(|avoided| avoided.min(most)))
    }

    pub fn gain(&self) -> f64 {
        self.benefit() - self.cost
    }
}

impl<'a> Appraiser<'a> {
    pub fn new(outlook: &'a Outlook<'a>, state: &ReplanState) -> Self {
        let (ledger, settings) = (outlook.ledger(), outlook.settings());
        let factor = |vehicle| match state.disturbances.get(&vehicle) {
            // One who has to be told something anyway is disturbed no more by hearing the rest.
            _ if ledger.has_news_for(vehicle) => 0.0,
            Some(disturbance) => disturbance.factor(outlook.now()),
            None => 1.0,
        };
        let pricing = Pricing {
            prices: settings.prices.under(&ledger.plan().policy),
            driver_factors: ledger.vehicles().map(factor).collect(),
            max_drivers: settings.max_drivers,
        };
        Self { outlook, pricing, futures: vec![OnceCell::new(); ledger.vehicles().len()] }
    }

    pub fn outlook(&self) -> &'a Outlook<'a> {
        self.outlook
    }

    pub fn pricing(&self) -> &Pricing {
        &self.pricing
    }

    /// What a revision has to gain.
    pub fn threshold(&self) -> f64 {
        self.outlook.settings().min_lateness_gain.get() / 60.0
    }

    pub fn standing(&self, vehicle: VehicleIndex) -> &Futures {
        let schedule = &self.outlook.forecast(vehicle).schedule;
        self.futures[vehicle].get_or_init(|| self.outlook.futures(vehicle, schedule))
    }

    /// The most that a revision could save on one vehicle: its lateness, and its time in jams.
    pub fn stakes(&self, vehicle: VehicleIndex) -> f64 {
        let (schedule, futures) =
            (&self.outlook.forecast(vehicle).schedule, self.standing(vehicle));
        let (orders, prices) = (&self.outlook.ledger().plan().orders, self.pricing.prices);
        let late = schedule.route.stops.iter().zip(futures.starts()).map(|(stop, starts)| {
            let order = &orders[stop.order()];
            let harm = |start| prices.harm(order, start, 1);
            mean(&starts.map(|start| harm(Moment::new(start)))) - harm(Moment::EARLIEST)
        });
        let lost = self
            .losses(vehicle, schedule, futures)
            .map(|(order, lost)| self.loss_price(order) * mean(&lost));
        late.chain(lost).sum::<f64>() + prices.driving_minute * futures.in_jams().get() / 60.0
    }

    /// Whether those stakes could pay for even the smallest revision.
    pub fn is_worth_searching(&self, vehicle: VehicleIndex, stakes: f64) -> bool {
        stakes
            > self.threshold()
                + self.pricing.prices.changed_driver * self.pricing.driver_factor(vehicle)
    }

    fn loss_price(&self, order: OrderIndex) -> f64 {
        TUNING.lost_order * self.outlook.ledger().plan().orders[order].importance
    }

    /// For each unlocked stop with a hard limit, 1 in the futures in which it cannot be made.
    fn losses<'b>(
        &'b self,
        vehicle: VehicleIndex,
        schedule: &'b Schedule,
        futures: &'b Futures,
    ) -> impl Iterator<Item = (OrderIndex, Samples)> + 'b {
        let entry = &self.outlook.forecast(vehicle).vehicle;
        let stops = schedule.visits().zip(futures.starts()).enumerate().skip(entry.locked_stops);
        stops.map(move |(place, ((stop, start), starts))| {
            let order = &self.outlook.ledger().plan().orders[stop.order()];
            let is_last = place + 1 == schedule.starts.len();
            let shift =
                if is_last { entry.latest_end - (schedule.end - start) } else { Moment::NEVER };
            let limit = order.deadline().min(entry.use_by_of(&stop.quantity)).min(shift);
            (stop.order(), starts.map(|start| f64::from(start > limit.get())))
        })
    }

    /// Whether the route that stands cannot be kept: it breaks a rule, or all but surely a limit.
    pub fn is_untenable(&self, vehicle: VehicleIndex) -> bool {
        let (forecast, orders) =
            (self.outlook.forecast(vehicle), &self.outlook.ledger().plan().orders);
        let mut free = forecast.schedule.route.stops.iter().skip(forecast.vehicle.locked_stops);
        free.any(|stop| {
            let order = &orders[stop.order()];
            !order.allows(vehicle) || (order.indivisible && stop.quantity != order.demand)
        }) || (self.losses(vehicle, &forecast.schedule, self.standing(vehicle)))
            .any(|(_, lost)| mean(&lost) >= TUNING.hopeless)
    }

    /// `schedules` has one for each vehicle, and differs from those that stand in `group` alone.
    pub fn appraise(&self, group: &[VehicleIndex], schedules: &[Schedule]) -> Appraisal {
        let (plan, standing) = (self.outlook.plan(), self.outlook.standing());
        let stops = |all: &'_ [Schedule]| -> Vec<(OrderIndex, u64)> {
            let stops = group.iter().flat_map(|&vehicle| &all[vehicle].route.stops);
            stops.map(|stop| (stop.order(), stop.quantity.total())).collect()
        };
        let (before, after) = (stops(&standing), stops(schedules));
        let orders: BTreeSet<OrderIndex> = before.iter().chain(&after).map(|it| it.0).collect();
        let worth = |stops: &[(OrderIndex, u64)]| -> f64 {
            stops.iter().map(|&(order, units)| plan.orders[order].importance * units as f64).sum()
        };
        let new: BTreeMap<_, _> =
            group.iter().map(|&it| (it, self.outlook.futures(it, &schedules[it]))).collect();
        let [was, is] = [(&standing[..], &BTreeMap::new()), (schedules, &new)]
            .map(|(all, new)| self.harm(&orders, all, new));
        let other = |price: Price| price.total() - price.harm;
        Appraisal {
            served: worth(&after) - worth(&before),
            harm_avoided: std::array::from_fn(|future| was[future] - is[future]),
            harm_left: is,
            orders,
            cost: other(self.pricing.price(plan, schedules))
                - other(self.pricing.price(plan, &standing)),
        }
    }

    /// To these orders, in each future. A vehicle that has no `new` futures has those that stand.
    fn harm(
        &self,
        orders: &BTreeSet<OrderIndex>,
        schedules: &[Schedule],
        new: &BTreeMap<VehicleIndex, Futures>,
    ) -> Samples {
        let (mut total, mut last) =
            ([0.0; FUTURES], BTreeMap::<OrderIndex, (Samples, usize)>::new());
        let is_concerned = |schedule: &Schedule| {
            schedule.route.stops.iter().any(|it| orders.contains(&it.order()))
        };
        for (vehicle, schedule) in schedules.iter().enumerate().filter(|(_, it)| is_concerned(it)) {
            let futures = new.get(&vehicle).unwrap_or_else(|| self.standing(vehicle));
            for (stop, starts) in schedule.route.stops.iter().zip(futures.starts()) {
                let (latest, visits) = last.entry(stop.order()).or_insert((*starts, 0));
                (*latest, *visits) =
                    (std::array::from_fn(|it| latest[it].max(starts[it])), *visits + 1);
            }
            for (order, lost) in self.losses(vehicle, schedule, futures) {
                total
                    .iter_mut()
                    .zip(lost)
                    .for_each(|(sum, lost)| *sum += self.loss_price(order) * lost);
            }
        }
        for (order, (starts, visits)) in last {
            let order = &self.outlook.ledger().plan().orders[order];
            let harms =
                starts.map(|start| self.pricing.prices.harm(order, Moment::new(start), visits));
            total.iter_mut().zip(harms).for_each(|(sum, harm)| *sum += harm);
        }
        total
    }

    /// Until when it is better to wait, since what is known by then may show that the change is
    /// not needed. None: it is best made now.
    pub fn wait_until(
        &self,
        group: &[VehicleIndex],
        schedules: &[Schedule],
        appraisal: &Appraisal,
    ) -> Option<Moment> {
        let (now, notice) = (self.outlook.now(), Seconds::new(TUNING.notice_s));
        let chances: Vec<Moment> =
            group.iter().map(|&it| self.last_chance(it, &schedules[it]) - notice).collect();
        let free_until =
            chances.iter().copied().fold(now + Seconds::new(TUNING.longest_wait_s), Moment::min);
        let until = free_until.max(now + Seconds::new(TUNING.shortest_wait_s));
        // A van that has set off the old way by then has to make up for that.
        let detours = chances
            .iter()
            .map(|&chance| TUNING.wrong_way * (until - chance.max(now)).max(Seconds::ZERO));
        let later = group.iter().zip(detours.clone()).map(|(&vehicle, detour)| {
            (vehicle, self.outlook.futures(vehicle, &schedules[vehicle]).delayed(detour))
        });
        let harm_later = self.harm(&appraisal.orders, schedules, &later.collect());
        let driving = self.pricing.prices.driving_minute * detours.sum::<Seconds>().get() / 60.0;
        // How far the van in most trouble has got is what will be known.
        let troubled =
            *group.iter().max_by(|&&a, &&b| self.stakes(a).total_cmp(&self.stakes(b)))?;
        let futures = self.standing(troubled);
        let events = [futures.departures()].into_iter().chain(futures.starts());
        let event = events
            .take_while(|it| quantile(it, 0.5) <= until)
            .last()
            .unwrap_or(futures.departures());
        let good = quantile(event, TUNING.good_news).min(until).get();
        let value_of_waiting = std::array::from_fn(|future| match event[future] < good {
            true => appraisal.cost + self.threshold() - appraisal.harm_avoided[future],
            false => appraisal.harm_left[future] - harm_later[future] - driving,
        });
        (mean(&value_of_waiting) > TUNING.price_of_waiting).then_some(until)
    }

    /// When a van may well set off on the first leg in which two routes differ.
    fn last_chance(&self, vehicle: VehicleIndex, new: &Schedule) -> Moment {
        let (old, futures) =
            (&self.outlook.forecast(vehicle).schedule.route.stops, self.standing(vehicle));
        let shared = old.iter().zip(&new.route.stops).take_while(|(old, new)| old == new).count();
        let early = |times: &Samples| quantile(times, 0.15);
        match shared.checked_sub(1) {
            Some(last) => {
                let service = self.outlook.ledger().plan().orders[old[last].order()].service_time;
                early(&futures.starts()[last]) + service / 2.0
            }
            // Its moving off is the news that is waited for, and it loses little by a late word.
            None if self.outlook.forecast(vehicle).activity.is_held_up() => Moment::NEVER,
            None => early(futures.departures()),
        }
    }
}
