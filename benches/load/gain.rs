//! What a quick, local search gives up, against a long one over the whole fleet.

use std::time::SystemTime;

use futures::{FutureExt, StreamExt};

use crate::harness::Harness;
use crate::{Options, Result, print_table, proto, town};

pub async fn report(options: &Options) -> Result<()> {
    let [limit, long] = [options.time_limit, options.thorough_limit].map(|it| it.to_string());
    let usual = measure(options, &["--time-limit", &limit]).await?;
    let thorough = measure(options, &["--time-limit", &long, "--thorough"]).await?;
    let row = |name: String, usual: f64, thorough: f64| {
        let share = if thorough > 0.0 { format!("{:.3}", usual / thorough) } else { String::new() };
        vec![name, format!("{usual:.1} min"), format!("{thorough:.1} min"), share]
    };
    let pairs = usual.iter().zip(&thorough).enumerate();
    let mut rows: Vec<_> = pairs.map(|(van, (&a, &b))| row(format!("van-{van}"), a, b)).collect();
    rows.push(row("All".into(), usual.iter().sum(), thorough.iter().sum()));
    let title = format!("The gain after a delay, among {} vans", options.vans);
    print_table(&[title, "Usual".into(), format!("Thorough, for {long}"), "Ratio".into()], &rows);
    Ok(())
}

/// For each delay, the minutes that its revisions are expected to gain.
async fn measure(options: &Options, flags: &[&str]) -> Result<Vec<f64>> {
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
        let mut seconds = 0.0;
        while let Some(Some(message)) = tokio::task::unconstrained(revisions.next()).now_or_never()
        {
            let revision: proto::Revision = harness.decode(message).await?;
            let gain = revision.impact.and_then(|impact| impact.expected_gain);
            seconds += gain.map_or(0.0, |gain| gain.seconds as f64);
        }
        gains.push(seconds / 60.0);
    }
    Ok(gains)
}
