//! Memory through a whole day, under the event clock.

use std::time::SystemTime;

use crate::harness::{Harness, Service};
use crate::metrics::label;
use crate::town::{self, FIX_INTERVAL, Fleet};
use crate::{Options, Result, print_table};

const HOURS: u32 = 8;
const HOUR: u32 = 3_600;
/// Short, since a day has thousands of searches and their length does not bear on memory.
const TIME_LIMIT: &str = "5ms";

pub async fn report(options: &Options) -> Result<()> {
    let mut harness = Harness::start(options).await?;
    // A van whose fixes are thinned must not count as silent.
    let silence = format!("{}s", (3 * options.day_fix_seconds).max(600));
    let flags = ["--clock", "event", "--time-limit", TIME_LIMIT, "--silent-after", &silence];
    let mut service = harness.serve(&flags).await?;
    let fleets = town::fleets(options.seed, options.fleets, options.vans, SystemTime::now());
    harness.send_plans(&mut service, &fleets).await?;

    let mut rows = vec![sample(&mut service, 0).await?];
    let step = options.day_fix_seconds;
    for from in (0..HOURS * HOUR).step_by(step as usize) {
        // One step is sent while the one before is read, so no fleet has hours of backlog.
        let before = harness.sent;
        for (number, fleet) in (0..).zip(&fleets) {
            advance(&mut harness, options, fleet, number, from).await?;
        }
        service.wait_for_inputs(before).await?;
        if (from + step) / HOUR > from / HOUR {
            harness.settle(&mut service, &fleets).await?;
            rows.push(sample(&mut service, (from + step) / HOUR).await?);
        }
    }
    println!(
        "A day of {} fleets of {}, with a fix every {step} s: one in {:.0}.\n",
        options.fleets,
        options.vans,
        f64::from(step) / FIX_INTERVAL
    );
    let head = ["Hour", "Memory", "Peak", "Inputs", "Refused", "Searches", "Revisions"];
    print_table(&head.map(String::from), &rows);
    Ok(())
}

/// Sends one step of a fleet's day. Each fleet has a jam an hour, at a minute of its own.
async fn advance(
    harness: &mut Harness,
    options: &Options,
    fleet: &Fleet,
    number: u32,
    from: u32,
) -> Result<()> {
    let to = from + options.day_fix_seconds;
    for van in 0..options.vans as usize {
        for report in fleet.deliveries(van, from.into(), to.into()) {
            harness.send(report).await?;
        }
        harness.send(fleet.fix(van, to.into())).await?;
    }
    let phase = number * HOUR / options.fleets;
    if (to + phase) / HOUR > (from + phase) / HOUR {
        let van = (number + to / HOUR) % options.vans;
        harness.send(fleet.jam(van as usize, to.into())).await?;
    }
    Ok(())
}

async fn sample(service: &mut Service, hour: u32) -> Result<Vec<String>> {
    let metrics = service.metrics().await?;
    let refused = |labels: &str| label(labels, "outcome") == Some("refused");
    Ok(vec![
        hour.to_string(),
        format!("{:.0} MB", service.process.resident_mb()?),
        format!("{:.0} MB", service.process.peak_resident_mb()?),
        metrics.total("inputs_total").to_string(),
        metrics.sum("inputs_total", refused).to_string(),
        metrics.total("searches_total").to_string(),
        metrics.total("revisions_total").to_string(),
    ])
}
