//! What comes from a vehicle: fixes, and its driver's reports.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use prost_types::Timestamp;

use super::limits::{self, HORIZON};
use super::timeline::Timeline;
use crate::fleet::{Delivered, Fix, Loaded, Report, ReportKind};
use crate::model::{LatLng, Moment, Refusal, UnixTime};
use crate::wire::faults::{Faults, Field};
use crate::wire::proto;

/// A fix at 0,0 passes: that is a tracker's way to say that it has none, and tracking drops it.
pub fn read_fix(given: proto::Position) -> Result<Fix, Refusal> {
    let mut faults = Faults::default();
    let time = Timeline::starting(&mut faults, "time", given.time).origin();
    let position = faults.required_position(Field::top("position"), given.position);
    let mut reading = |name, value: Option<f64>, range: RangeInclusive<f64>| {
        // Phones give -1 for a reading that they do not have.
        let value = value.filter(|&value| value != -1.0)?;
        Some(faults.number(Field::top(name), value, range))
    };
    let speed_mps = reading("speedMps", given.speed_mps, limits::SPEED_MPS);
    let accuracy_m = reading("accuracyM", given.accuracy_m, limits::ACCURACY_M);
    // Browsers give NaN for the heading of something that stands still.
    reading("headingDeg", given.heading_deg.filter(|heading| !heading.is_nan()), 0.0..=360.0);
    let position = position.unwrap_or(LatLng::new(0.0, 0.0));
    faults.verdict("invalid_position", Fix { time, position, speed_mps, accuracy_m })
}

pub fn read_report(given: proto::Report) -> Result<Report, Refusal> {
    use proto::report::Kind;
    let mut faults = Faults::default();
    faults.id(Field::top("id"), &given.id);
    faults.text(Field::top("plan"), &given.plan, limits::ID_BYTES);
    let timeline = Timeline::starting(&mut faults, "time", given.time);
    let kind = match given.kind {
        Some(Kind::Delivered(given)) => {
            ReportKind::Delivered(delivered(&mut faults, given, timeline))
        }
        Some(Kind::Delayed(delayed)) => {
            let at = Field::top("delayed.until");
            let until = faults.required(at, delayed.until, "say when the vehicle can move again");
            ReportKind::Delayed {
                until: until
                    .map_or(UnixTime::default(), |time| end(&mut faults, at, time, timeline)),
            }
        }
        Some(Kind::Breakdown(_)) => ReportKind::Breakdown,
        Some(Kind::Acknowledged(_)) => ReportKind::Acknowledged,
        Some(Kind::BreakBegun(proto::BreakBegun { id })) => {
            faults.text(Field::top("breakBegun.id"), &id, limits::ID_BYTES);
            ReportKind::BreakBegun(Some(id).filter(|id| !id.is_empty()))
        }
        Some(Kind::Declined(proto::Declined { reason })) => {
            faults.text(Field::top("declined.reason"), &reason, limits::TEXT_BYTES);
            ReportKind::Declined(reason)
        }
        Some(Kind::Loaded(given)) => ReportKind::Loaded(loaded(&mut faults, given)),
        None => {
            let remedy = "give one of delivered, delayed, breakdown, acknowledged, breakBegun, declined, loaded";
            faults.add(Field::Root, "reports nothing", remedy);
            ReportKind::Breakdown
        }
    };
    let report = Report {
        id: given.id,
        time: timeline.origin(),
        plan: Some(given.plan).filter(|plan| !plan.is_empty()),
        revision: Some(given.revision).filter(|&revision| revision > 0),
        kind,
    };
    faults.verdict("invalid_report", report)
}

fn delivered(faults: &mut Faults, given: proto::Delivered, timeline: Timeline) -> Delivered {
    let proto::Delivered { order, quantity, retry_after, reason, collected } = given;
    let at = Field::top("delivered");
    faults.id(at.named("order"), &order);
    check_units(faults, at.named("quantity"), &quantity);
    check_units(faults, at.named("collected"), &collected);
    let retry_after = retry_after.map(|time| end(faults, at.named("retryAfter"), time, timeline));
    faults.text(at.named("reason"), &reason, limits::TEXT_BYTES);
    Delivered { order, quantity, retry_after, reason, collected }
}

fn loaded(faults: &mut Faults, given: proto::Loaded) -> Loaded {
    let (at, proto::Loaded { source, quantity, orders }) = (Field::top("loaded"), given);
    faults.id(at.named("source"), &source);
    check_units(faults, at.named("quantity"), &quantity);
    faults.count_within(at.named("orders"), orders.len(), limits::STOPS_PER_ROUTE);
    Loaded { source, quantity, orders }
}

fn check_units(faults: &mut Faults, at: Field, units: &BTreeMap<String, u32>) {
    if faults.count_within(at, units.len(), limits::PRODUCTS) {
        units.keys().for_each(|product| faults.id(at.entry(product), product));
    }
    faults.units_within(at, "the products", units.values().copied().map(u64::from).sum());
}

/// The end of a wait. It is held to the horizon, so that every prediction stays finite.
fn end(faults: &mut Faults, at: Field, time: Timestamp, timeline: Timeline) -> UnixTime {
    timeline.origin() + (timeline.end(faults, at, time) - Moment::START).min(HORIZON)
}
