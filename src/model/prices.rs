//! The priced objective: one price for all that a set of routes does to customers, drivers and the
//! operator, and the rule about whose goods are whose. The search shares none of this code.

use std::collections::{BTreeMap, BTreeSet};

use super::{
    Moment, Order, OrderIndex, Plan, Policy, ProductIndex, Quantity, Recovery, Route,
    SECONDS_PER_HOUR, Schedule, Seconds, VehicleIndex,
};

const SECONDS_PER_MINUTE: f64 = 60.0;
/// The most that a policy multiplies a price by, so that a weight near 0 leaves it finite.
const MAX_SCALE: f64 = 1000.0;
/// Sums that are closer than this, and than this share of themselves, differ only by rounding.
const ROUNDING: f64 = 1e-9;

/// In minutes of lateness.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Prices {
    /// For an order whose last part starts after its last window.
    pub late_order: f64,
    /// For each minute by which that part is late.
    pub late_minute: f64,
    /// For each visit to an order but the first.
    pub extra_visit: f64,
    pub driving_minute: f64,
    /// For a vehicle whose route differs in any way from its present one.
    pub changed_driver: f64,
    /// For an order of which units go to a vehicle that did not have them.
    pub moved_order: f64,
    /// For each unit of the policy's money that goods lose on the way, or that a vehicle in use costs.
    pub spoilage: f64,
}

impl Default for Prices {
    fn default() -> Self {
        Self {
            late_order: 10.0,
            late_minute: 1.0,
            extra_visit: 5.0,
            driving_minute: 1.0 / 3.0,
            changed_driver: 3.0,
            moved_order: 1.0,
            spoilage: 0.0,
        }
    }
}

impl Prices {
    /// These prices, scaled by how far a policy's ratios lie from those of the default policy.
    ///
    /// What the policy makes free is free. A price that has only something free to be compared
    /// with stays as it is. Money is worth the driving that it buys, so with no hourly cost,
    /// spoilage does not count.
    pub fn under(self, policy: &Policy) -> Self {
        let usual = Policy::default();
        let hourly = |policy: &Policy| policy.cost_per_hour + policy.cost_per_driving_hour;
        let unless_free = |weight: f64| if weight > 0.0 { 1.0 } else { 0.0 };
        let scale = |weight: f64, against: f64, usual: f64| {
            if against > 0.0 {
                (weight / against / usual).min(MAX_SCALE)
            } else {
                unless_free(weight)
            }
        };
        let lateness = unless_free(policy.lateness_weight);
        let visits = scale(
            policy.split_weight,
            policy.lateness_weight,
            usual.split_weight / usual.lateness_weight,
        );
        let changes =
            scale(policy.cost_per_change, hourly(policy), usual.cost_per_change / hourly(&usual));
        let spoilage = self.driving_minute * SECONDS_PER_HOUR / SECONDS_PER_MINUTE / hourly(policy);
        Self {
            late_order: self.late_order * lateness,
            late_minute: self.late_minute * lateness,
            extra_visit: self.extra_visit * visits,
            driving_minute: self.driving_minute * unless_free(hourly(policy)),
            changed_driver: self.changed_driver * changes,
            moved_order: self.moved_order * changes,
            spoilage: if spoilage.is_finite() { spoilage } else { 0.0 },
        }
    }

    /// The harm to an order that gets this many `visits` besides its prior ones, of which the last
    /// starts at `last_start`. With no visit it is not late, but unserved.
    pub fn harm(&self, order: &Order, last_start: Moment, visits: usize) -> f64 {
        let minutes = order.lateness(last_start).get() / SECONDS_PER_MINUTE;
        let is_late = visits > 0 && minutes > 0.0;
        let lateness = if is_late { self.late_order + self.late_minute * minutes } else { 0.0 };
        let extra_visits = (visits + order.prior_visits as usize).saturating_sub(1);
        order.importance * (lateness + self.extra_visit * extra_visits as f64)
    }
}

/// What a priced search lowers, and within which limit.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Pricing {
    /// Already under the policy.
    pub prices: Prices,
    /// By vehicle, what `changed_driver` is multiplied by. It may be 0, and is 1 where missing.
    pub driver_factors: Vec<f64>,
    /// By vehicle, the driving that is paid for even where a route has less, so that nothing is
    /// gained by shortening it. It is 0 where missing.
    pub least_driving: Vec<Seconds>,
    /// The most vehicles with a factor above 0 whose routes may change. Where carrying on changes
    /// more than that, its count is the cap.
    pub max_drivers: Option<usize>,
}

/// The price of a set of routes, by what it is paid for. In minutes of lateness.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Price {
    /// Lateness and extra visits.
    pub harm: f64,
    pub driving: f64,
    pub changed_drivers: f64,
    pub moved_orders: f64,
    pub spoilage: f64,
}

impl Price {
    pub fn total(&self) -> f64 {
        self.harm + self.driving + self.changed_drivers + self.moved_orders + self.spoilage
    }
}

impl Pricing {
    /// The default prices under a policy, the same for every driver, with no cap.
    pub fn under(policy: &Policy) -> Self {
        Self { prices: Prices::default().under(policy), ..Self::default() }
    }

    pub fn driver_factor(&self, vehicle: VehicleIndex) -> f64 {
        self.driver_factors.get(vehicle).copied().unwrap_or(1.0)
    }

    pub fn least_driving(&self, vehicle: VehicleIndex) -> Seconds {
        self.least_driving.get(vehicle).copied().unwrap_or(Seconds::ZERO)
    }

    /// Of one schedule for each vehicle, lawful or not. What is unserved has no price.
    pub fn price(&self, plan: &Plan, schedules: &[Schedule]) -> Price {
        let (mut price, served) = self.price_some(plan, schedules.iter().enumerate());
        let unvisited = (0..plan.orders.len()).filter(|order| !served.contains(order));
        let harm = |order: OrderIndex| self.prices.harm(&plan.orders[order], Moment::EARLIEST, 0);
        price.harm += unvisited.map(harm).sum::<f64>();
        price
    }

    /// Of some vehicles' schedules, as if no others visited their orders, which it gives too.
    pub fn price_some<'a>(
        &self,
        plan: &Plan,
        schedules: impl Iterator<Item = (VehicleIndex, &'a Schedule)>,
    ) -> (Price, BTreeSet<OrderIndex>) {
        let (prices, mut price) = (&self.prices, Price::default());
        let mut served = BTreeMap::new();
        for (index, schedule) in schedules {
            let vehicle = &plan.vehicles[index];
            for (stop, start) in schedule.visits().filter(|(stop, _)| !stop.is_call()) {
                let had = vehicle.route.stop_for(stop.order());
                let (last_start, visits, moved) =
                    served.entry(stop.order()).or_insert((Moment::EARLIEST, 0, false));
                (*last_start, *visits) = (start.max(*last_start), *visits + 1);
                *moved |= !had.is_some_and(|had| had.quantity.covers(&stop.quantity));
            }
            let fixed_cost = if schedule.route.stops.is_empty() { 0.0 } else { vehicle.fixed_cost };
            price.spoilage += prices.spoilage * (schedule.spoilage(plan, index) + fixed_cost);
            let driving = schedule.driving.max(self.least_driving(index));
            price.driving += prices.driving_minute * driving.get() / SECONDS_PER_MINUTE;
            if schedule.route != vehicle.route {
                price.changed_drivers += prices.changed_driver * self.driver_factor(index);
            }
        }
        for (&order, &(last_start, visits, moved)) in &served {
            price.harm += prices.harm(&plan.orders[order], last_start, visits);
            price.moved_orders += if moved { prices.moved_order } else { 0.0 };
        }
        (price, served.into_keys().collect())
    }

    /// The vehicles that count towards `max_drivers`.
    pub fn changed_drivers(&self, plan: &Plan, schedules: &[Schedule]) -> usize {
        (plan.vehicles.iter().zip(schedules).enumerate())
            .filter(|(index, (vehicle, schedule))| {
                schedule.route != vehicle.route && self.driver_factor(*index) > 0.0
            })
            .count()
    }

    /// Whether an answer keeps to the cap on drivers.
    pub fn is_within_cap(&self, plan: &Plan, answer: &Recovery, carrying_on: &Recovery) -> bool {
        let drivers = |recovery: &Recovery| self.changed_drivers(plan, &recovery.schedules);
        self.max_drivers.is_none_or(|cap| drivers(answer) <= cap.max(drivers(carrying_on)))
    }

    /// Whether `one` serves more than `other`, or as much at a lower price.
    pub fn prefers(&self, plan: &Plan, one: &Recovery, other: &Recovery) -> bool {
        let price = |recovery: &Recovery| self.price(plan, &recovery.schedules).total();
        let below = |a: f64, b: f64| a < b - ROUNDING * (1.0 + b.abs());
        let (mine, theirs) = (one.score.unserved, other.score.unserved);
        below(mine, theirs) || (!below(theirs, mine) && below(price(one), price(other)))
    }
}

/// Whether `after` takes goods from an order that `before` gives them to, other than for the sake
/// of more important orders.
///
/// For each order that loses anything, the losses at its importance and above are set against the
/// gains above it. The gains have to be worth more, by importance times units. And units of a
/// product that those gains do not use up must not be gained by any other order: they may only
/// stay on board, where it was the vehicle's time that was needed. That does not hold for an order
/// of no importance, since any gain at all would outweigh it.
pub fn robs(plan: &Plan, before: &[Route], after: &[Route]) -> bool {
    let (before, after) = (received(before), received(after));
    let surplus = |more: &Received, less: &Received| -> Vec<(f64, Quantity)> {
        let over =
            |order, more: &Quantity| less.get(order).map_or(more.clone(), |it| more.minus(it));
        (more.iter().map(|(order, more)| (plan.orders[*order].importance, over(order, more))))
            .filter(|(_, units)| !units.is_empty())
            .collect()
    };
    let (losses, gains) = (surplus(&before, &after), surplus(&after, &before));
    let mut levels: Vec<f64> = losses.iter().map(|loss| loss.0).collect();
    levels.sort_by(f64::total_cmp);
    levels.dedup();
    levels.into_iter().any(|level| {
        let (lost_worth, lost) = sum(&losses, |importance| importance >= level);
        let (gained_worth, gained) = sum(&gains, |importance| importance > level);
        let (_, gained_by_others) = sum(&gains, |importance| importance <= level);
        let mut left_over =
            lost.iter().filter(|&(product, units)| units > gained.get(product).unwrap_or(&0));
        gained_worth <= lost_worth * (1.0 + ROUNDING)
            || left_over.any(|(product, _)| level == 0.0 || gained_by_others.contains_key(product))
    })
}

type Received = BTreeMap<OrderIndex, Quantity>;

fn received(routes: &[Route]) -> Received {
    let mut received = Received::new();
    for stop in routes.iter().flat_map(|route| &route.stops) {
        received.entry(stop.order()).or_default().add(&stop.quantity);
    }
    received
}

/// Importance times units, and the units by product, of the entries whose importance `counts`.
fn sum(
    entries: &[(f64, Quantity)],
    counts: impl Fn(f64) -> bool,
) -> (f64, BTreeMap<ProductIndex, u64>) {
    let (mut worth, mut by_product) = (0.0, BTreeMap::new());
    for (importance, quantity) in entries.iter().filter(|entry| counts(entry.0)) {
        worth += importance * quantity.total() as f64;
        for (product, units) in quantity.iter() {
            *by_product.entry(product).or_default() += u64::from(units);
        }
    }
    (worth, by_product)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::sample::{order, plan, vehicle};

    fn under(change: impl FnOnce(&mut Policy)) -> Prices {
        let mut policy = Policy::default();
        change(&mut policy);
        Prices::default().under(&policy)
    }

    #[test]
    fn the_default_policy_changes_only_spoilage_in_whatever_money() {
        assert_eq!(under(|_| {}), Prices { spoilage: 0.25, ..Prices::default() });
        let halves = under(|it| {
            (it.cost_per_hour, it.cost_per_driving_hour, it.cost_per_change) = (120.0, 40.0, 10.0);
        });
        assert_eq!(halves, Prices { spoilage: 0.125, ..Prices::default() });
    }

    #[test]
    fn prices_follow_a_policys_ratios_and_its_zeros() {
        let usual = under(|_| {});
        assert_eq!(under(|it| it.split_weight = 0.2), Prices { extra_visit: 10.0, ..usual });
        assert_eq!(
            under(|it| it.lateness_weight = 0.0),
            Prices { late_order: 0.0, late_minute: 0.0, ..usual }
        );
        assert_eq!(
            under(|it| it.cost_per_change = 0.0),
            Prices { changed_driver: 0.0, moved_order: 0.0, ..usual }
        );
        assert_eq!(
            under(|it| (it.cost_per_hour, it.cost_per_driving_hour) = (0.0, 0.0)),
            Prices { driving_minute: 0.0, spoilage: 0.0, ..usual }
        );
        assert_eq!(under(|it| it.lateness_weight = 1e-320).extra_visit, 5.0 * MAX_SCALE);
    }

    #[test]
    fn harm_counts_the_last_start_and_prior_visits_times_importance() {
        let order = Order { importance: 2.0, prior_visits: 1, ..order(0, 1, [0.0, 10.0]) };
        let harm = |minute: f64, visits| {
            Prices::default().harm(&order, Moment::new(60.0 * minute), visits)
        };
        assert_eq!([harm(10.0, 1), harm(13.0, 2), harm(13.0, 0)], [10.0, 46.0, 0.0]);
    }

    #[test]
    fn only_a_more_important_order_may_take_goods() {
        let of = |importance| Order { importance, ..order(0, 9, [0.0, 10.0]) };
        let plan = plan([[0]], [1.0, 1.0, 3.0].map(of).into(), Vec::new());
        let leaves = |stops: &[(usize, u32)]| {
            robs(&plan, &[vehicle(0, &[(0, 4)]).route], &[vehicle(0, stops).route])
        };
        assert!(!leaves(&[(0, 4), (1, 9)]), "spare goods");
        assert!(leaves(&[(0, 3)]), "for nobody");
        assert!(leaves(&[(1, 9)]), "for an equal, however much that serves");
        assert!(!leaves(&[(2, 4), (1, 2)]), "for a more important one");
        assert!(!leaves(&[(2, 2)]), "for the time that a more important one needs");
        assert!(leaves(&[(2, 1)]), "for less than is lost");
        assert!(leaves(&[(2, 2), (1, 2)]), "partly for an equal");
    }
}
