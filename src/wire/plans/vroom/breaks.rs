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
        let length = Seconds::new(f64::from(given.service.unwrap_or(0)));
        let shift_ends = vehicle.time_window.map_or(f64::INFINITY, |[_, end]| end);
        let is_usable = |[start, _]: [f64; 2]| {
            start <= shift_ends && clock.unix_time(start) + length <= next_closes
        };
        let last = windows
            .iter()
            .copied()
            .max_by(|a, b| is_usable(*a).cmp(&is_usable(*b)).then(a[1].total_cmp(&b[1])));
        let Some([start, end]) = last else {
            report.note_at(&place, "a break with no time window is left out");
            continue;
        };
        for [from, to] in windows.iter().filter(|&&window| window != [start, end]) {
            report.note_at(
                &place,
                format_args!("its time window [{from}, {to}] is left out, as a break has only one: [{start}, {end}]"),
            );
        }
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
