//! Fleets under the wall clock, with disruptions among them.

use std::collections::HashMap;
use std::time::{Duration, Instant, SystemTime};

use async_nats::{Message, Subscriber};
use futures::StreamExt;
use prost::Message as _;
use tokio::sync::oneshot;

use crate::harness::Harness;
use crate::metrics::{Metrics, label};
use crate::town::{self, FIX_INTERVAL, Fleet};
use crate::{Options, Result, percentile, print_table, proto};

/// Of fixes alone, before the disruptions. It holds one checkpoint of each fleet.
const QUIET_SECONDS: f64 = 10.0;
const TICK: Duration = Duration::from_millis(10);
const LATENCY: &str = "recovery_latency_seconds";

struct Outcome {
    fleets: u32,
    fixes_a_second: f64,
    disruptions: usize,
    latencies: Vec<f64>,
    metrics: Metrics,
    opening_seconds: f64,
    quiet_cores: f64,
    busy_cores: f64,
    peak_mb: f64,
}

/// One column for each count of fleets.
pub async fn report(options: &Options, counts: &[u32]) -> Result<()> {
    let mut outcomes = Vec::new();
    for &count in counts {
        outcomes.push(measure(options, count).await?);
    }
    let limit = options.time_limit.as_secs_f64();
    let row = |name: &str, cell: &dyn Fn(&Outcome) -> String| {
        Vec::from_iter([name.to_owned()].into_iter().chain(outcomes.iter().map(cell)))
    };
    let client = |run: &Outcome, share| percentile(&run.latencies, share);
    let rows = [
        row("Fixes a second", &|run| format!("{:.0}", run.fixes_a_second)),
        row("Disruptions, and those that led to a revision", &|run| {
            format!("{}, {}", run.disruptions, run.latencies.len())
        }),
        row("Input to driver, median: client", &|run| format!("{:.3} s", client(run, 0.5))),
        row("Input to driver, median: histogram", &|run| run.bucket(0.5)),
        row("Input to driver, 99th percentile: client", &|run| {
            format!("{:.3} s, {:.2} × the limit", client(run, 0.99), client(run, 0.99) / limit)
        }),
        row("Input to driver, 99th percentile: histogram", &|run| run.bucket(0.99)),
        row("Input to driver, mean: client, histogram", &Outcome::means),
        row("Searches", &|run| run.metrics.total("searches_total").to_string()),
        row("Inputs refused or dropped", &|run| {
            let lost = |labels: &str| label(labels, "outcome") != Some("accepted");
            run.metrics.sum("inputs_total", lost).to_string()
        }),
        row("Taking in all plans", &|run| format!("{:.1} s", run.opening_seconds)),
        row("CPU, with fixes alone", &|run| format!("{:.3} cores", run.quiet_cores)),
        row("CPU, with disruptions", &|run| format!("{:.3} cores", run.busy_cores)),
        row("Peak memory", &|run| format!("{:.0} MB", run.peak_mb)),
    ];
    let title = format!(
        "Live, with {} roadworks and searches of {}",
        options.roadworks, options.time_limit
    );
    print_table(&row(&title, &|run| format!("{} fleets of {}", run.fleets, options.vans)), &rows);
    Ok(())
}

impl Outcome {
    fn bucket(&self, share: f64) -> String {
        let bucket = self.metrics.bucket(LATENCY, is_disruption, share);
        bucket.map_or("none".into(), |[lower, upper]| format!("{lower} to {upper} s"))
    }

    fn means(&self) -> String {
        let client = self.latencies.iter().sum::<f64>() / self.latencies.len() as f64;
        let total = |part| self.metrics.sum(&format!("{LATENCY}_{part}"), is_disruption);
        format!("{client:.3} s, {:.3} s", total("sum") / total("count"))
    }
}

fn is_disruption(labels: &str) -> bool {
    matches!(label(labels, "cause"), Some("report" | "incident"))
}

async fn measure(options: &Options, count: u32) -> Result<Outcome> {
    let mut harness = Harness::start(options).await?;
    let mut service = harness.serve(&["--time-limit", &options.time_limit.to_string()]).await?;
    harness.send_roadworks(options).await?;
    let fleets = town::fleets(options.seed, count, options.vans, SystemTime::now());
    let start = Instant::now();
    harness.send_plans(&mut service, &fleets).await?;
    let opening_seconds = start.elapsed().as_secs_f64();

    let (stop, stopped) = oneshot::channel();
    let outputs = harness.client.subscribe("freshroute.out.>").await?;
    let listener = tokio::spawn(listen(outputs, stopped));
    let vans = options.vans as usize;
    let mut traffic = Traffic { fleets, vans, start, disruptions: HashMap::new() };
    // Each fleet is disrupted as often, however many there are.
    let rate = options.disruptions * f64::from(count) / f64::from(options.fleets);
    let (mut cores, began, sent) = (Vec::new(), Instant::now(), harness.sent);
    for (seconds, rate) in [(QUIET_SECONDS, 0.0), (f64::from(options.seconds), rate)] {
        let before = service.process.cpu_seconds()?;
        traffic.drive(&mut harness, seconds, rate).await?;
        cores.push((service.process.cpu_seconds()? - before) / seconds);
    }
    let fixes = (harness.sent - sent) as usize - traffic.disruptions.len();
    let fixes_a_second = fixes as f64 / began.elapsed().as_secs_f64();
    harness.settle(&mut service, &traffic.fleets).await?;
    let _ = stop.send(());
    Ok(Outcome {
        fleets: count,
        fixes_a_second,
        disruptions: traffic.disruptions.len(),
        latencies: latencies(&traffic.disruptions, &listener.await?)?,
        metrics: service.metrics().await?,
        opening_seconds,
        quiet_cores: cores[0],
        busy_cores: cores[1],
        peak_mb: service.process.peak_resident_mb()?,
    })
}

struct Traffic {
    fleets: Vec<Fleet>,
    vans: usize,
    /// Of the plans.
    start: Instant,
    /// When each was sent, by its sequence.
    disruptions: HashMap<u64, Instant>,
}

impl Traffic {
    /// Sends fixes evenly, and `rate` disruptions a second, whether or not the service keeps up.
    async fn drive(&mut self, harness: &mut Harness, seconds: f64, rate: f64) -> Result<()> {
        let (began, count) = (Instant::now(), self.fleets.len());
        let fix_rate = (count * self.vans) as f64 / FIX_INTERVAL;
        let (mut fixes, mut disruptions) = (0, 0);
        while began.elapsed().as_secs_f64() < seconds {
            let (elapsed, time) =
                (began.elapsed().as_secs_f64(), self.start.elapsed().as_secs_f64());
            while (fixes as f64) < elapsed * fix_rate {
                harness
                    .send(self.fleets[fixes % count].fix(fixes / count % self.vans, time))
                    .await?;
                fixes += 1;
            }
            if (disruptions as f64) < elapsed * rate {
                let (fleet, van) = (&mut self.fleets[disruptions % count], disruptions % self.vans);
                fleet.halt(van, time);
                let news = [Fleet::delay, Fleet::jam][disruptions % 2](fleet, van, time);
                let sent_at = Instant::now();
                self.disruptions.insert(harness.send_confirmed(news).await?, sent_at);
                disruptions += 1;
            }
            tokio::time::sleep(TICK).await;
        }
        Ok(())
    }
}

async fn listen(
    mut outputs: Subscriber,
    mut stop: oneshot::Receiver<()>,
) -> Vec<(Instant, Message)> {
    let mut heard = Vec::new();
    loop {
        tokio::select! {
            biased;
            Some(message) = outputs.next() => heard.push((Instant::now(), message)),
            _ = &mut stop => return heard,
        }
    }
}

/// From each disruption to the last route of the first revision that names it as a cause.
fn latencies(sent: &HashMap<u64, Instant>, heard: &[(Instant, Message)]) -> Result<Vec<f64>> {
    let (mut caused, mut last_routes) = (HashMap::new(), HashMap::new());
    for (time, message) in heard {
        match message.subject.split('.').collect::<Vec<_>>()[2..] {
            [fleet, "driver", _] => {
                let route = proto::RouteUpdate::decode(&*message.payload)?;
                last_routes.insert((fleet, route.revision), *time);
            }
            [fleet, "revision"] => {
                let revision = proto::Revision::decode(&*message.payload)?;
                for cause in &revision.causes {
                    caused.entry(cause.input_sequence).or_insert((fleet, revision.revision));
                }
            }
            _ => {}
        }
    }
    let latency = |(sequence, sent_at): (&u64, &Instant)| {
        Some((*last_routes.get(caused.get(sequence)?)? - *sent_at).as_secs_f64())
    };
    Ok(sent.iter().filter_map(latency).collect())
}
