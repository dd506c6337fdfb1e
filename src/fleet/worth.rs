//! How much a group of vehicles has to gain before its drivers are disturbed.

use super::day::Day;
use crate::model::{Route, SECONDS_PER_HOUR, Schedule, Score, VehicleIndex};

/// Dissatisfaction that is worth a change in itself: that of one extra visit, by default.
const MIN_DISSATISFACTION_GAIN: f64 = 0.1;
/// The driving that a way round has to save, where no window is at stake.
const MIN_DRIVING_GAIN: f64 = 300.0;
/// For this long after a change, another one with no new cause has to gain more.
const SETTLING_TIME: f64 = 900.0;
const REPEAT_FACTOR: f64 = 3.0;
/// A stop is given up only once it is past its limit by this much, beyond any guess at a stall.
const HOPELESS_MARGIN: f64 = 300.0;
/// A driver who has had two changes within the hour needs a much better reason for a third.
const WEARY_FACTOR: f64 = 5.0;
/// Each van beyond a pair adds this share to what a trade has to gain.
const SHARE_PER_VAN: f64 = 0.25;
/// The score weighs lateness by units, so it will make a few crates hours late to bring the rest
/// on time. To their customer the order is late all the same: each hour added costs this much.
const PRICE_OF_ADDED_HOUR: f64 = 0.9;
const ROUNDING: f64 = 1e-6;

/// The fleet's score, and one group's lateness, under some routes.
#[derive(Clone, Copy)]
struct Outlook {
    score: Score,
    lateness: f64,
}

impl Day {
    pub fn is_worthwhile(
        &self,
        standing: &[Schedule],
        trial: &[Schedule],
        group: &[VehicleIndex],
        baseline: &[Route],
    ) -> bool {
        let any = |test: &dyn Fn(VehicleIndex) -> bool| group.iter().copied().any(test);
        let outlook = |schedules: &[Schedule]| self.outlook(schedules, group);
        let offer = outlook(trial);
        if self.gains(outlook(standing), offer, group) {
            return true;
        }
        any(&|vehicle| self.breaks_rule(vehicle, self.forecasts[vehicle].guess + HOPELESS_MARGIN))
            || (any(&|vehicle| self.breaks_rule(vehicle, 0.0))
                && self.checked(standing, group, baseline).is_some_and(|carrying_on| {
                    // Carrying on would lose a stop that the offer keeps.
                    offer.score.unserved < outlook(&carrying_on).score.unserved - ROUNDING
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
        let bar = if is_commanded { 1.0 } else { self.bar(group) };
        let added_hours = (after.lateness - before.lateness).max(0.0) / SECONDS_PER_HOUR;
        let eased = before.score.dissatisfaction - after.score.dissatisfaction;
        let is_troubled = group.iter().any(|&vehicle| self.is_troubled(vehicle));
        let is_hindered = group.iter().any(|vehicle| agenda.hindered.contains(vehicle));
        let driving_cost = (policy.cost_per_hour + policy.cost_per_driving_hour) * MIN_DRIVING_GAIN
            / SECONDS_PER_HOUR;
        (eased > ROUNDING
            && before.lateness - after.lateness >= (bar * self.settings.min_lateness_gain).get())
            || (is_troubled && is_commanded && eased > ROUNDING)
            || (is_troubled
                && eased >= bar * MIN_DISSATISFACTION_GAIN + PRICE_OF_ADDED_HOUR * added_hours)
            || (is_hindered
                && eased >= -ROUNDING
                && before.score.cost - after.score.cost > bar * driving_cost)
    }

    /// How many times the usual gain this group needs.
    fn bar(&self, group: &[VehicleIndex]) -> f64 {
        let damping = if group.iter().any(|&vehicle| self.is_weary(vehicle)) {
            WEARY_FACTOR
        } else if self.state.agenda.is_repeat(group, self.state.now - SETTLING_TIME) {
            REPEAT_FACTOR
        } else {
            1.0
        };
        damping * (1.0 + SHARE_PER_VAN * group.len().saturating_sub(2) as f64)
    }
}
