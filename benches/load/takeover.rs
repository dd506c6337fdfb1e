//! An instance is killed and another started, while vans break down.

use std::time::{Duration, Instant, SystemTime};

use crate::engine::Engine;
use crate::harness::{Harness, Service, first_routes};
use crate::metrics::label;
use crate::town::{self, Fleet};
use crate::{Options, Result, percentile, print_table, seconds_within};

const LIMIT: Duration = Duration::from_secs(60);
const SMALL_FLEET_VANS: u32 = 5;
/// Enough to find fleets that are left out, and too few for their searches to be what is measured.
const TROUBLED_FLEETS: usize = 30;
/// A scrape of thousands of fleets takes CPU from what is measured.
const SCRAPE_INTERVAL: Duration = Duration::from_millis(500);

pub async fn report_roads(options: &Options) -> Result<()> {
    let engine = Engine::start(town::radius(options.road_vans) + town::LEG_METRES.end).await?;
    let fleets = town::fleets(options.seed, 1, options.road_vans, SystemTime::now());
    let title = format!("One fleet of {} vans, with OSRM", options.road_vans);
    report(options, &fleets, &["--osrm", engine.url()], title).await
}

pub async fn report_fleets(options: &Options) -> Result<()> {
    let count = options.small_fleets;
    let fleets = town::fleets(options.seed, count, SMALL_FLEET_VANS, SystemTime::now());
    report(options, &fleets, &[], format!("{count} fleets of {SMALL_FLEET_VANS}")).await
}

async fn report(options: &Options, fleets: &[Fleet], flags: &[&str], title: String) -> Result<()> {
    let time_limit = options.time_limit.to_string();
    let flags = [flags, &["--time-limit", &time_limit]].concat();
    let mut harness = Harness::start(options).await?;
    let mut service = harness.serve(&flags).await?;
    harness.send_plans(&mut service, fleets).await?;
    let troubled = Vec::from_iter(fleets.iter().step_by(fleets.len().div_ceil(TROUBLED_FLEETS)));
    let routes = harness.routes().await?;

    let killed = Instant::now();
    drop(service);
    for fleet in &troubled {
        harness.send_confirmed(fleet.breakdown(0)).await?;
    }
    let succeed = async {
        let mut service = harness.serve(&flags).await?;
        let owned = all_owned(&mut service, fleets.len(), killed).await?;
        Result::Ok((service, owned))
    };
    let (waits, successor) =
        tokio::join!(first_routes(routes, &troubled, killed, [LIMIT; 2]), succeed);
    let (mut service, owned) = successor?;

    let routed = waits.iter().filter(|wait| wait.is_finite()).count();
    let is_outage = |labels: &str| label(labels, "kind") == Some("roads_unavailable");
    let outages = service.metrics().await?.sum("alerts_total", is_outage);
    let rows = [
        ("From the kill until every fleet has an owner", seconds_within(owned, LIMIT)),
        ("Breakdowns, and those that led to a route", format!("{}, {routed}", waits.len())),
        ("From the kill to the last of those", seconds_within(percentile(&waits, 1.0), LIMIT)),
        ("Alerts that roads are unavailable", outages.to_string()),
        ("The successor's peak memory", format!("{:.0} MB", service.process.peak_resident_mb()?)),
    ];
    print_table(&["Takeover".into(), title], &rows.map(|(name, value)| vec![name.into(), value]));
    Ok(())
}

/// The seconds since `killed` at which this many fleets are active, or infinity.
async fn all_owned(service: &mut Service, count: usize, killed: Instant) -> Result<f64> {
    let is_active = |labels: &str| label(labels, "state") == Some("active");
    while killed.elapsed() < LIMIT {
        if service.metrics().await?.sum("fleets", is_active) >= count as f64 {
            return Ok(killed.elapsed().as_secs_f64());
        }
        tokio::time::sleep(SCRAPE_INTERVAL).await;
    }
    Ok(f64::INFINITY)
}
