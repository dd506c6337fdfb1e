//! What a quick, local search gives up, against a long one over the whole fleet.

use std::time::SystemTime;

use futures::{FutureExt, StreamExt};

use crate::harness::Harness;
use crate::{Options, Result, print_table, proto, town};

pub async fn report(options: &Options) -> Result<()> {
    let [limit, long] = [options.time_limit, options.thorough_limit].map(|it| it.to_string());
    let usual = measure(options, &["--time-limit", &limit]).await?;
    let thorough = measure(options, &["--time-limit", &long, "--thorough"]).await?;
    let row = |name: String, usual: &[Gain], thorough: &[Gain]| {
        let compare = |part: fn(&Gain) -> f64| {
            let [usual, thorough] = [usual, thorough].map(|it| it.iter().map(part).sum::<f64>());
            format!("{usual:.0} of {thorough:.0} min, {:.3}", usual / thorough)
        };
        vec![name, compare(|it| it.expected), compare(|it| it.lateness)]
    };
    let one = |van: usize| row(format!("van-{van}"), &usual[van..=van], &thorough[van..=van]);
    let mut rows: Vec<_> = (0..usual.len()).map(one).collect();
    rows.push(row("All".into(), &usual, &thorough));
    let title = format!("Usual against thorough for {long}, among {} vans", options.vans);
    print_table(&[title, "Expected gain".into(), "Lateness saved".into()], &rows);
    Ok(())
}

/// Of the revisions that follow one delay, in minutes.
#[derive(Default)]
struct Gain {
    /// Net of all prices, and over the sampled futures.
    expected: f64,
    lateness: f64,
}

async fn measure(options: &Options, flags: &[&str]) -> Result<Vec<Gain>> {
    let mut harness = Harness::start(options).await?;
    // The fleet's time stands still, so that a long search is judged on the same situation.
    let mut service = harness.serve(&[flags, &["--clock", "event"]].concat()).await?;
    harness.send_roadworks(options).await?;
    let mut gains = Vec::new();
    for van in 0..options.gain_delays.min(options.vans) as usize {
        let fleets = town::fleets(options.seed, 1, options.vans, SystemTime::now());
        harness.send_plans(&mut service, &fleets).await?;
        let mut revisions = harness.client.subscribe("freshroute.out.*.revision").await?;
        let sequence = harness.send_confirmed(fleets[0].delay(van, 0.0)).await?;
        harness.settle_fleet(&mut service, &fleets[0], sequence).await?;
        // They were published before the status that says so.
        let mut gain = Gain::default();
        while let Some(Some(message)) = tokio::task::unconstrained(revisions.next()).now_or_never()
        {
            let revision: proto::Revision = harness.decode(message).await?;
            gain.expected += minutes(revision.impact.and_then(|impact| impact.expected_gain));
            gain.lateness += minutes(revision.lateness_before) - minutes(revision.lateness_after);
        }
        gains.push(gain);
    }
    Ok(gains)
}

fn minutes(length: Option<prost_types::Duration>) -> f64 {
    length.map_or(0.0, |length| length.seconds as f64 / 60.0)
}
