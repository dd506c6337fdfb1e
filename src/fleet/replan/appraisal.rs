//! What routes are worth over the sampled futures, at the fleet's prices. All is in minutes.

use std::cell::OnceCell;
use std::collections::{BTreeMap, BTreeSet};

use super::candidates::Timed;
use super::state::ReplanState;
use super::tuning::TUNING;
use crate::fleet::forecast::{FUTURES, Futures, Outlook, Samples, mean, quantile};
use crate::model::{Moment, OrderIndex, Pricing, Schedule, Seconds, VehicleIndex};

pub struct Appraiser<'a> {
    outlook: &'a Outlook<'a>,
    pricing: Pricing,
    /// Of the routes that stand.
    futures: Vec<OnceCell<Box<Futures>>>,
    stakes: Vec<OnceCell<f64>>,
    /// Each order with each vehicle that has a stop for it.
    holders: OnceCell<Vec<(OrderIndex, VehicleIndex)>>,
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
            least_driving: Vec::new(),
        };
        let count = ledger.vehicles().len();
        let (futures, stakes) = (vec![OnceCell::new(); count], vec![OnceCell::new(); count]);
        Self { outlook, pricing, futures, stakes, holders: OnceCell::new() }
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
        self.futures[vehicle].get_or_init(|| Box::new(self.outlook.futures(vehicle, schedule)))
    }

    /// The most that a revision could save on one vehicle: its lateness, and its time in jams.
    pub fn stakes(&self, vehicle: VehicleIndex) -> f64 {
        *self.stakes[vehicle].get_or_init(|| self.weigh(vehicle))
    }

    fn weigh(&self, vehicle: VehicleIndex) -> f64 {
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

    /// Of the smallest change to its route.
    pub fn least_cost(&self, vehicle: VehicleIndex) -> f64 {
        self.pricing.prices.changed_driver * self.pricing.driver_factor(vehicle)
    }

    /// Whether these stakes could pay for that.
    pub fn could_pay(&self, vehicle: VehicleIndex, stakes: f64) -> bool {
        stakes > self.threshold() + self.least_cost(vehicle)
    }

    /// Whether its own stakes could, or its route cannot be kept.
    pub fn is_troubled(&self, vehicle: VehicleIndex) -> bool {
        self.could_pay(vehicle, self.stakes(vehicle)) || self.is_untenable(vehicle)
    }

    /// Whether a revision may be for its sake. Any other vehicle is changed only to help, and what
    /// its own route could gain is its planner's business.
    pub fn is_concerned(&self, vehicle: VehicleIndex) -> bool {
        self.outlook.ledger().has_news_for(vehicle) || self.stakes(vehicle) > self.threshold()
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

    pub fn appraise(&self, group: &Timed) -> Appraisal {
        let plan = self.outlook.plan();
        let before = || group.iter().map(|&(van, _)| (van, &self.outlook.forecast(van).schedule));
        let after = || group.iter().map(|(van, schedule)| (*van, schedule));
        let (was, mut orders) = self.pricing.price_some(plan, before());
        let (is, more_orders) = self.pricing.price_some(plan, after());
        orders.extend(more_orders);
        let worth = |(_, schedule): (VehicleIndex, &Schedule)| -> f64 {
            let stops = schedule.route.stops.iter();
            stops.map(|it| plan.orders[it.order()].importance * it.quantity.total() as f64).sum()
        };
        let harm_before = self.harm(&orders, &BTreeMap::new());
        let new = after().map(|(van, it)| (van, (it, self.outlook.futures(van, it))));
        let harm_left = self.harm(&orders, &new.collect());
        // What helpers drive less makes up for what others drive more, and is no gain beyond that.
        let (mut by_helpers, mut added) = (Seconds::ZERO, Seconds::ZERO);
        for ((van, old), (_, new)) in before().zip(after()) {
            if new.driving > old.driving {
                added += new.driving - old.driving;
            } else if !self.is_concerned(van) {
                by_helpers += old.driving - new.driving;
            }
        }
        let shortened = (by_helpers - added).max(Seconds::ZERO);
        // A further loading takes a driver's time as driving does.
        let loading = |(_, schedule): (VehicleIndex, &Schedule)| -> Seconds {
            let calls = schedule.route.stops.iter().filter(|stop| stop.is_call());
            calls.map(|stop| plan.orders[stop.order()].service_time).sum()
        };
        let loading =
            after().map(loading).sum::<Seconds>() - before().map(loading).sum::<Seconds>();
        Appraisal {
            served: after().map(worth).sum::<f64>() - before().map(worth).sum::<f64>(),
            harm_avoided: std::array::from_fn(|future| harm_before[future] - harm_left[future]),
            harm_left,
            orders,
            cost: (is.total() - is.harm) - (was.total() - was.harm)
                + self.pricing.prices.driving_minute * (shortened + loading).get() / 60.0,
        }
    }

    fn holders(&self, order: OrderIndex) -> impl Iterator<Item = VehicleIndex> + '_ {
        let holders = self.holders.get_or_init(|| {
            let vans = self.outlook.forecasts().iter().enumerate();
            let mut holders: Vec<_> = vans
                .flat_map(|(van, it)| {
                    it.schedule.route.stops.iter().map(move |it| (it.order(), van))
                })
                .collect();
            holders.sort_unstable();
            holders
        });
        let from = holders[holders.partition_point(|it| it.0 < order)..].iter();
        from.take_while(move |it| it.0 == order).map(|it| it.1)
    }

    /// To these orders, in each future. A vehicle that has nothing `new` has the route that stands.
    fn harm(
        &self,
        orders: &BTreeSet<OrderIndex>,
        new: &BTreeMap<VehicleIndex, (&Schedule, Futures)>,
    ) -> Samples {
        let (mut total, mut last) =
            ([0.0; FUTURES], BTreeMap::<OrderIndex, (Samples, usize)>::new());
        let holders = orders.iter().flat_map(|&order| self.holders(order));
        for vehicle in holders.chain(new.keys().copied()).collect::<BTreeSet<_>>() {
            let (schedule, futures) = match new.get(&vehicle) {
                Some((schedule, futures)) => (*schedule, futures),
                None => (&self.outlook.forecast(vehicle).schedule, self.standing(vehicle)),
            };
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
    pub fn wait_until(&self, group: &Timed, appraisal: &Appraisal) -> Option<Moment> {
        let (now, notice) = (self.outlook.now(), Seconds::new(TUNING.notice_s));
        let chances: Vec<Moment> =
            group.iter().map(|(van, new)| self.last_chance(*van, new) - notice).collect();
        let free_until =
            chances.iter().copied().fold(now + Seconds::new(TUNING.longest_wait_s), Moment::min);
        let until = free_until.max(now + Seconds::new(TUNING.shortest_wait_s));
        // A van that has set off the old way by then has to make up for that.
        let detours = chances
            .iter()
            .map(|&chance| TUNING.wrong_way * (until - chance.max(now)).max(Seconds::ZERO));
        let later = group.iter().zip(detours.clone()).map(|((van, new), detour)| {
            (*van, (new, self.outlook.futures(*van, new).delayed(detour)))
        });
        let harm_later = self.harm(&appraisal.orders, &later.collect());
        let driving = self.pricing.prices.driving_minute * detours.sum::<Seconds>().get() / 60.0;
        // How far the van in most trouble has got is what will be known.
        let (troubled, _) =
            group.iter().max_by(|a, b| self.stakes(a.0).total_cmp(&self.stakes(b.0)))?;
        let futures = self.standing(*troubled);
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
