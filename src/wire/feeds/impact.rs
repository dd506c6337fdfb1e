//! What lanes, limits and severities do to traffic.
//!
//! Feeds say what is shut, not how slow it is. These factors are judgements, not measurements,
//! and docs/integrating.md lists them.

use crate::model::Effect;

pub const ALTERNATING: f64 = 0.4;
pub const SHIFTED: f64 = 0.9;
pub const UNKNOWN: f64 = 0.8;
pub const FREE: f64 = 1.0;
pub const CLOSED: f64 = 0.0;

/// No feed gives the usual limit. Roadworks commonly lower it by about this much.
const LIMIT_LOWERED_BY_KMH: f64 = 20.0;

/// With some lanes closed. Where they are not counted, half are taken to be open.
pub fn of_lanes(counts: Option<(f64, f64)>) -> f64 {
    let counts = counts.filter(|&(open, closed)| open > 0.0 && closed > 0.0);
    0.4 + 0.5 * counts.map_or(0.5, |(open, closed)| open / (open + closed))
}

pub fn of_limit(kmh: Option<f64>) -> f64 {
    kmh.filter(|&kmh| kmh >= 1.0).map_or(FREE, |kmh| kmh / (kmh + LIMIT_LOWERED_BY_KMH))
}

pub fn of_severity(word: &str) -> Option<f64> {
    match word {
        "minor" | "low" => Some(0.9),
        "moderate" | "medium" => Some(0.7),
        "major" | "high" | "severe" => Some(0.5),
        _ => None,
    }
}

/// None: traffic flows as usual.
pub fn effect(factor: f64) -> Option<Effect> {
    if factor == CLOSED {
        return Some(Effect::Closed);
    }
    (factor < FREE).then(|| Effect::SpeedFactor((factor * 1e3).round().max(1.0) / 1e3))
}
