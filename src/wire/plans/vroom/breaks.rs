//! VROOM's breaks, each of which may have several windows or none.

use super::clock::Clock;
use super::input::{Vehicle, note_rest};
use crate::model::{Seconds, UnixTime};
use crate::wire::plans::report::Report;
use crate::wire::{duration, proto, timestamp};

pub fn read(
    owner: &str,
    vehicle: &Vehicle,
    clock: &Clock,
    report: &mut Report,
) -> Vec<proto::Break> {
    let (mut breaks, mut next_closes) = (Vec::new(), UnixTime::new(f64::INFINITY));
    // From the last, since each has to be over before the window of the next one closes.
    for given in vehicle.breaks.iter().flatten().rev() {
        let place = format!("break {} of {owner}", given.id);
        note_rest(&place, &given.rest, report);
        let windows = given.time_windows.as_deref().unwrap_or_default();
        let last = windows.iter().copied().max_by(|a, b| a[1].total_cmp(&b[1]));
        let Some([start, end]) = last else {
            report.note_at(&place, "a break with no time window is left out");
            continue;
        };
        if windows.len() > 1 {
            report.note_at(&place, "of a break's time windows, only the last is kept");
        }
        let length = Seconds::new(f64::from(given.service.unwrap_or(0)));
        let (opens, closes) =
            (clock.unix_time(start), clock.unix_time(end).min(next_closes - length));
        if closes < opens {
            report.note_at(&place, "a break that cannot be over before the next is left out");
            continue;
        }
        next_closes = closes;
        let window = proto::Window { start: Some(timestamp(opens)), end: Some(timestamp(closes)) };
        let (id, length) = (given.id.to_string(), Some(duration(length)));
        breaks.push(proto::Break { id, window: Some(window), length });
        report.note("a break is taken in waiting time or as late as may be, so times can differ from VROOM's");
    }
    breaks.reverse();
    breaks
}
