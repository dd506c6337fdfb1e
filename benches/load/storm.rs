//! One incident that makes every fleet late at once.

use std::time::{Duration, Instant, SystemTime};

use crate::harness::{Harness, first_routes};
use crate::{Options, Result, percentile, print_table, seconds_within, town};

const LIMIT: Duration = Duration::from_secs(80);
/// A fleet may find no change worth making, so the wait ends once no other is heard for so long.
const PATIENCE: Duration = Duration::from_secs(20);

pub async fn report(options: &Options) -> Result<()> {
    let mut harness = Harness::start(options).await?;
    let mut service = harness.serve(&["--time-limit", &options.time_limit.to_string()]).await?;
    harness.send_roadworks(options).await?;
    let fleets = town::fleets(options.seed, options.fleets, options.vans, SystemTime::now());
    harness.send_plans(&mut service, &fleets).await?;

    let (routes, cpu) = (harness.routes().await?, service.process.cpu_seconds()?);
    let began = Instant::now();
    harness.send_confirmed(town::storm()).await?;
    let mut waits = first_routes(routes, &Vec::from_iter(&fleets), began, [LIMIT, PATIENCE]).await;
    waits.retain(|wait| wait.is_finite());
    let cpu = service.process.cpu_seconds()? - cpu;

    let wait = |share| seconds_within(percentile(&waits, share), LIMIT);
    let rows = [
        ("Fleets that had a revision in time", waits.len().to_string()),
        ("A fleet's first revision: the first", wait(0.0)),
        ("The median", wait(0.5)),
        ("The last", wait(1.0)),
        ("CPU until then", format!("{cpu:.1} s")),
        ("Peak memory", format!("{:.0} MB", service.process.peak_resident_mb()?)),
    ];
    let head = [
        format!("A storm, with {} roadworks", options.roadworks),
        format!("{} fleets of {}", options.fleets, options.vans),
    ];
    print_table(&head, &rows.map(|(name, value)| vec![name.into(), value]));
    Ok(())
}
