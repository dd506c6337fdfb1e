//! The numbers of the tracking model.

use super::distribution::{Mixture, TimeDistribution};
use crate::model::Seconds;

/// Times are in seconds and distances in metres. A `spread` is that of a time's logarithm.
pub struct Tuning {
    // Fixes.
    /// 200 km/h: above any van, and far below a jump to a wrong cell tower.
    pub max_speed_mps: f64,
    /// A fix that is less sure than this cannot tell one street from the next.
    pub max_inaccuracy_m: f64,
    /// Of a fix that states none.
    pub usual_accuracy_m: f64,
    /// Two honest fixes of one place lie at most this far apart, and a van that is further than
    /// this from where it stood has left.
    pub clear_m: f64,
    /// A reported speed below the first is standing, and one above the second is driving.
    pub halted_mps: f64,
    pub driving_mps: f64,

    // Pauses.
    /// The fixes of one stand lie within this distance, beyond their accuracy.
    pub stand_radius_m: f64,
    /// Less lost time than this is no pause.
    pub min_pause_s: f64,
    /// Time that is lost in a gap no longer than this belongs to the stand at either end.
    pub short_gap_s: f64,
    pub driving_spread: f64,
    /// How far the road strays from the straight line across a gap, as a share of its length.
    pub bend: f64,
    /// And how much further for each second that was to spare, up to a limit.
    pub roaming_mps: f64,
    pub max_roaming_m: f64,

    // Visits.
    /// Most vans park about this far from the door, and this share of them much further.
    pub parking_m: f64,
    pub far_parking_share: f64,
    pub far_parking_m: f64,
    pub service_spread: f64,
    /// The share of visits whose length has little to do with the plan, and their spread.
    pub odd_service_share: f64,
    pub odd_service_spread: f64,
    /// The chance that a driver skips the next stop, before any has been seen to, and the number
    /// of stops that this is worth as evidence.
    pub skip_chance: f64,
    pub skip_evidence: f64,
    /// The same for a stop whose door the van has driven past.
    pub skip_passed_chance: f64,
    /// The chance that the next stop is one particular stop anywhere on the route.
    pub jump_chance: f64,
    /// That the next door is served from the same parking place, if it is beside it.
    pub shared_parking_chance: f64,
    /// That a pause is more of the visit before it.
    pub continuation_chance: f64,
    /// That a driver serves before the window opens.
    pub early_chance: f64,
    /// How likely a visit is, against one with a halt, if no fix reports the van as halted.
    pub creeping_chance: f64,
    /// That a van drives away from the stop that is next.
    pub wrong_way_chance: f64,
    /// That a driver whose app reports deliveries leaves one out, before any has been seen to, and
    /// the number of stops that this is worth as evidence.
    pub missing_report_chance: f64,
    pub missing_report_evidence: f64,
    /// How long a report may take.
    pub report_delay_s: f64,

    // Hold-ups.
    /// The chance of one on a door's length of road, which is this long; and the same in a queue.
    pub hold_up_chance: f64,
    pub frontage_m: f64,
    pub queue_chance: f64,
    /// Most are lights and junctions. This share of them are blockages, which last.
    pub light_s: f64,
    pub light_spread: f64,
    pub blockage_share: f64,
    pub blockage_s: f64,
    pub blockage_spread: f64,
    /// Of a delay, around what the driver has said.
    pub reported_spread: f64,
    /// That a van which may wait does so here, and the density of that wait's log-length.
    pub waiting_chance: f64,
    pub waiting_density: f64,

    // Breaks.
    /// A shorter stand is more often traffic. Drivers also begin a break this long before its window.
    pub sure_break_s: f64,
    /// A stand counts as the whole break from this share of its length.
    pub enough_of_break: f64,
    /// A break that is this far past its window has been skipped.
    pub skipped_break_s: f64,
}

pub const TUNING: Tuning = Tuning {
    max_speed_mps: 55.0,
    max_inaccuracy_m: 250.0,
    usual_accuracy_m: 10.0,
    clear_m: 160.0,
    halted_mps: 0.5,
    driving_mps: 2.5,
    stand_radius_m: 35.0,
    min_pause_s: 15.0,
    short_gap_s: 65.0,
    driving_spread: 0.35,
    bend: 0.2,
    roaming_mps: 1.2,
    max_roaming_m: 250.0,
    parking_m: 40.0,
    far_parking_share: 0.2,
    far_parking_m: 110.0,
    service_spread: 0.3,
    odd_service_share: 0.1,
    odd_service_spread: 1.2,
    skip_chance: 0.08,
    skip_evidence: 6.0,
    skip_passed_chance: 0.9,
    jump_chance: 0.02,
    shared_parking_chance: 0.9,
    continuation_chance: 0.5,
    early_chance: 0.15,
    creeping_chance: 0.05,
    wrong_way_chance: 0.25,
    missing_report_chance: 0.25,
    missing_report_evidence: 2.0,
    report_delay_s: 300.0,
    hold_up_chance: 0.15,
    frontage_m: 100.0,
    queue_chance: 0.6,
    light_s: 35.0,
    light_spread: 0.7,
    blockage_share: 0.03,
    blockage_s: 1300.0,
    blockage_spread: 0.9,
    reported_spread: 0.35,
    waiting_chance: 0.4,
    waiting_density: 0.25,
    sure_break_s: 300.0,
    enough_of_break: 0.75,
    skipped_break_s: 1800.0,
};

impl Tuning {
    pub fn hold_up(&self) -> Mixture {
        let light = TimeDistribution::new(Seconds::new(self.light_s), self.light_spread);
        let blockage = TimeDistribution::new(Seconds::new(self.blockage_s), self.blockage_spread);
        Mixture::new(light, blockage, self.blockage_share)
    }

    /// `unreported` is the chance that a visit which is over has not been reported.
    pub fn service(&self, expected: Seconds, unreported: f64) -> Mixture {
        // A stop that is planned to take no time still takes a pause.
        let median = expected.max(Seconds::new(2.0 * self.min_pause_s));
        let [usual, odd] = [self.service_spread, self.odd_service_spread]
            .map(|spread| TimeDistribution::new(median, spread));
        Mixture::new(usual, odd, self.odd_service_share * unreported)
    }
}
