//! The numbers of what is learned about driving and service times.

use super::factor::Prior;

const HOUR_S: f64 = 3600.0;
const MONTH_S: f64 = 30.0 * 24.0 * HOUR_S;

/// A `spread` is a deviation as a share of the time itself.
pub struct Tuning {
    pub fleet_driving: Prior,
    pub fleet_service: Prior,
    /// Beyond the fleet's.
    pub van_driving: Prior,
    pub van_service: Prior,
    /// Of one pair of stops, which several vehicles drive.
    pub leg: Prior,
    /// Of the leg that one van is on, beyond all the others, and the seconds that lights blur it by.
    pub leg_under_way: Prior,
    pub leg_under_way_noise_s: f64,
    /// These two outlast the plan.
    pub door: Prior,
    pub hour: Prior,
    /// Of one leg's time, and the seconds of noise that even the shortest has.
    pub driving_spread: f64,
    pub driving_noise_s: f64,
    /// Of a leg of one minute, as evidence.
    pub minute_spread: f64,
    /// Of one service.
    pub service_spread: f64,
    /// An observation counts as at most this many deviations from what was expected. More is
    /// that van's own trouble.
    pub outlier: f64,
    /// A leg that takes this many times what was expected, and this much more, had a hold-up.
    pub held_up_factor: f64,
    pub held_up_s: f64,
    /// The side of the squares in which jams are found.
    pub cell_m: f64,
    /// What a square's vans may lose at lights without it being a jam.
    pub lights_s: f64,
    /// A clear road counts as this much driving through the square.
    pub clear_road_s: f64,
    /// How long a jam is taken to last after it was last seen, and its evidence's half-life.
    pub jam_lasts_s: f64,
    pub jam_half_life_s: f64,
    /// A square is a jam once it takes this many times as long.
    pub jam_factor: f64,
}

pub const TUNING: Tuning = Tuning {
    fleet_driving: Prior {
        usual: 0.05,
        unusual: 0.3,
        unusual_share: 0.25,
        half_life_s: 1.5 * HOUR_S,
    },
    fleet_service: Prior {
        usual: 0.02,
        unusual: 0.3,
        unusual_share: 0.2,
        half_life_s: 3.0 * HOUR_S,
    },
    van_driving: Prior { usual: 0.04, unusual: 0.25, unusual_share: 0.05, half_life_s: HOUR_S },
    van_service: Prior {
        usual: 0.02,
        unusual: 0.3,
        unusual_share: 0.05,
        half_life_s: 3.0 * HOUR_S,
    },
    leg: Prior { usual: 0.5, unusual: 1.0, unusual_share: 0.3, half_life_s: 6.0 * HOUR_S },
    leg_under_way: Prior { usual: 0.05, unusual: 0.7, unusual_share: 0.1, half_life_s: HOUR_S },
    leg_under_way_noise_s: 75.0,
    door: Prior { usual: 0.15, unusual: 0.6, unusual_share: 0.2, half_life_s: MONTH_S },
    hour: Prior { usual: 0.02, unusual: 0.06, unusual_share: 0.3, half_life_s: MONTH_S },
    driving_spread: 0.2,
    driving_noise_s: 25.0,
    minute_spread: 0.45,
    service_spread: 0.3,
    outlier: 3.0,
    held_up_factor: 2.0,
    held_up_s: 90.0,
    cell_m: 500.0,
    lights_s: 60.0,
    clear_road_s: 60.0,
    jam_lasts_s: 1800.0,
    jam_half_life_s: 900.0,
    jam_factor: 1.3,
};
