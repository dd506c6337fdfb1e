//! How much a group of vehicles has to gain before its drivers are disturbed.

use std::collections::BTreeSet;

use super::adoption::checked;
use super::history::History;
use super::trouble::Trouble;
use crate::model::{Route, SECONDS_PER_HOUR, Schedule, Score, Seconds, VehicleIndex};

/// Dissatisfaction that is worth a change in itself: that of one extra visit, by default.
const MIN_DISSATISFACTION_GAIN: f64 = 0.1;
/// The driving that a way round has to save, where no window is at stake.
const MIN_DRIVING_GAIN: Seconds = Seconds::new(300.0);
/// For this long after a change, another one with no new cause has to gain more.
const SETTLING_TIME: Seconds = Seconds::new(900.0);
const REPEAT_FACTOR: f64 = 3.0;
/// A stop is given up only once it is past its limit by this much, beyond any guess at a stall.
const HOPELESS_MARGIN: Seconds = Seconds::new(300.0);
/// A driver who has had two changes within this time needs a much better reason for a third.
const PATIENCE: Seconds = Seconds::new(3600.0);
const WEARY_FACTOR: f64 = 5.0;
/// Each van beyond a pair adds this share to what a trade has to gain.
const SHARE_PER_VAN: f64 = 0.25;
/// The score weighs lateness by units, so it will make a few crates hours late to bring the rest
/// on time. To their customer the order is late all the same: each hour added costs this much.
const PRICE_OF_ADDED_HOUR: f64 = 0.9;
const ROUNDING: f64 = 1e-6;

#[derive(Clone, Copy)]
pub struct Threshold<'a> {
    pub trouble: Trouble<'a>,
    pub history: &'a History,
    pub hindered: &'a BTreeSet<VehicleIndex>,
    /// A command is never damped.
    pub is_commanded: bool,
}

impl Threshold<'_> {
    pub fn is_worthwhile(
        &self,
        standing: &[Schedule],
        trial: &[Schedule],
        group: &[VehicleIndex],
        baseline: &[Route],
    ) -> bool {
        let (trouble, outlook) = (self.trouble, self.trouble.outlook);
        let unserved = |schedules: &[Schedule]| Score::of(outlook.plan(), schedules).unserved;
        self.improves(standing, trial, group)
            || group
                .iter()
                .any(|&it| trouble.breaks_rule(it, outlook.forecast(it).guess + HOPELESS_MARGIN))
            || (group.iter().any(|&vehicle| trouble.breaks_rule(vehicle, Seconds::ZERO))
                // Carrying on would lose a stop that the offer keeps.
                && checked(outlook, standing, group, baseline)
                    .is_some_and(|carrying_on| unserved(trial) < unserved(&carrying_on) - ROUNDING))
    }

    /// Whether `after` is so much better that it would be published if `before` stood.
    pub fn improves(
        &self,
        before: &[Schedule],
        after: &[Schedule],
        group: &[VehicleIndex],
    ) -> bool {
        let (plan, settings) = (self.trouble.outlook.plan(), self.trouble.outlook.settings());
        let [late_before, late_after] = [before, after].map(|schedules| {
            let of_group = schedules.iter().enumerate().filter(|(it, _)| group.contains(it));
            of_group.map(|(_, schedule)| schedule.lateness(plan)).sum::<Seconds>()
        });
        let [before, after] = [before, after].map(|schedules| Score::of(plan, schedules));
        let served = before.unserved - after.unserved;
        if served.abs() > ROUNDING {
            return served > 0.0;
        }
        let bar = if self.is_commanded { 1.0 } else { self.bar(group) };
        let added_hours = (late_after - late_before).get().max(0.0) / SECONDS_PER_HOUR;
        let eased = before.dissatisfaction - after.dissatisfaction;
        let is_troubled = group.iter().any(|&vehicle| self.trouble.affects(vehicle));
        let is_hindered = group.iter().any(|vehicle| self.hindered.contains(vehicle));
        let hourly = plan.policy.cost_per_hour + plan.policy.cost_per_driving_hour;
        let driving_cost = hourly * MIN_DRIVING_GAIN.get() / SECONDS_PER_HOUR;
        (eased > ROUNDING && late_before - late_after >= bar * settings.min_lateness_gain)
            || (is_troubled && self.is_commanded && eased > ROUNDING)
            || (is_troubled
                && eased >= bar * MIN_DISSATISFACTION_GAIN + PRICE_OF_ADDED_HOUR * added_hours)
            || (is_hindered && eased >= -ROUNDING && before.cost - after.cost > bar * driving_cost)
    }

    /// Whether its driver has had two changes within [`PATIENCE`].
    pub fn is_weary(&self, vehicle: VehicleIndex) -> bool {
        self.history.has_changed_twice(vehicle, self.trouble.outlook.now() - PATIENCE)
    }

    /// How many times the usual gain this group needs.
    fn bar(&self, group: &[VehicleIndex]) -> f64 {
        let damping = if group.iter().any(|&vehicle| self.is_weary(vehicle)) {
            WEARY_FACTOR
        } else if self.history.is_repeat(group, self.trouble.outlook.now() - SETTLING_TIME) {
            REPEAT_FACTOR
        } else {
            1.0
        };
        damping * (1.0 + SHARE_PER_VAN * group.len().saturating_sub(2) as f64)
    }
}
