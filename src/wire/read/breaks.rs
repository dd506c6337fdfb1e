//! A driver's breaks.

use super::limits;
use super::timeline::{Timeline, shown};
use crate::model::{Break, Moment, Seconds, Window};
use crate::wire::faults::{Faults, Field, Quoted};
use crate::wire::proto;

pub fn read(
    faults: &mut Faults,
    all: Field,
    given: &[proto::Break],
    timeline: Timeline,
) -> Vec<Break> {
    faults.count_within(all, given.len(), limits::BREAKS_PER_VEHICLE);
    let mut breaks: Vec<Break> = Vec::new();
    for (index, given) in given.iter().take(faults.limit(limits::BREAKS_PER_VEHICLE)).enumerate() {
        let at = all.item(index);
        faults.id(at.named("id"), &given.id);
        if !given.id.is_empty() && breaks.iter().any(|other| other.id == given.id) {
            let problem = format_args!("{} is also the id of an earlier break", Quoted(&given.id));
            faults.add(at.named("id"), problem, "give each its own id");
        }
        let window = window(faults, at.named("window"), given.window, timeline, breaks.last());
        let length = (faults.required(at.named("length"), given.length, "give one like \"1800s\""))
            .map_or(Seconds::ZERO, |length| {
                faults.duration(at.named("length"), length, limits::WAIT)
            });
        breaks.extend(window.map(|window| Break { id: given.id.clone(), window, length }));
    }
    breaks
}

fn window(
    faults: &mut Faults,
    at: Field,
    given: Option<proto::Window>,
    timeline: Timeline,
    previous: Option<&Break>,
) -> Option<Window> {
    let given = faults.required(at, given, "say when the break may start")?;
    let start =
        given.start.map_or(Moment::START, |start| timeline.near(faults, at.named("start"), start));
    faults.span(at, given.start, given.end);
    let latest = faults.required(at.named("end"), given.end, "give the break's latest start")?;
    let end = timeline.near(faults, at.named("end"), latest);
    // Each is put off for as long as may be, so the one before has to be over by then.
    if previous.is_some_and(|previous| end < previous.window.end + previous.length) {
        let problem = format_args!("at {}, the break before may not be over", shown(latest));
        let remedy = "put the breaks in order, and close the earlier window sooner";
        faults.add(at.named("end"), problem, remedy);
    }
    Some(Window { start: start.min(end), end })
}
