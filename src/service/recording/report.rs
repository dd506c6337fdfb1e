//! The day's report, from the broker's streams or from a file.

use super::cursor::Cursor;
use super::entries::fetch_with;
use super::extent::{Bounds, Extent};
use crate::model::Refusal;
use crate::service::bus::Bus;
use crate::service::system::off_async_threads;
use crate::service::{Error, InputKind};
use crate::wire::recording::{Direction, Entry, Recording};
use crate::wire::report::{DayReport, Tally};

/// Of the fleet's latest day, or that of this plan. It reads no fixes, and one subject at a time.
pub async fn day_report(bus: &Bus, fleet: &str, plan: Option<&str>) -> Result<DayReport, Error> {
    let extent = plan.map_or(Extent::LatestPlan, |id| Extent::Plan(id.to_owned()));
    let bounds = Bounds::find(bus, fleet, &extent).await?;
    let mut tally = Tally::new(fleet, plan);
    let input = |rest| (Direction::In, &bus.inputs, bus.prefix.input(fleet, rest), bounds.after);
    // The outputs come last, so that they have the verdict on as many of the inputs as can be.
    let outputs =
        (Direction::Out, &bus.outputs, bus.prefix.output(fleet, ">"), bounds.outputs_after);
    for (direction, stream, filter, after) in
        [input("plan"), input("command"), input("report.*"), outputs]
    {
        let mut cursor = Cursor::open(bus, stream, filter, after).await?;
        while let Some(message) = cursor.next().await? {
            if !bounds.may_hold(direction, message.receipt) {
                continue;
            }
            let entry = fetch_with(bus, direction, &message, Entry::with_bytes).await?;
            if matches!(entry.kind(), "plan" | "revision") {
                off_async_threads(|| take(&mut tally, &entry))?;
            } else {
                take(&mut tally, &entry)?;
            }
        }
    }
    Ok(off_async_threads(|| tally.finish())?)
}

pub fn recorded_report(recording: &Recording, plan: Option<&str>) -> Result<DayReport, Refusal> {
    let mut tally = Tally::new(&recording.fleet, plan);
    recording.entries.iter().try_for_each(|entry| take(&mut tally, entry))?;
    tally.finish()
}

fn take(tally: &mut Tally, entry: &Entry) -> Result<(), Refusal> {
    match (entry.kind() == "report").then(|| InputKind::parse(&entry.subject)) {
        Some(Ok(InputKind::Report(sender))) => tally.take(entry, Some(&sender)),
        _ => tally.take(entry, None),
    }
}
