//! A backlog of fixes, read by the service and by a consumer that only decodes them.

use std::collections::HashMap;
use std::hint::black_box;
use std::time::{Duration, Instant, SystemTime};

use async_nats::jetstream::consumer::{AckPolicy, DeliverPolicy, pull};
use futures::StreamExt;
use prost::Message;

use crate::harness::{Harness, Service, TIMEOUT};
use crate::metrics::{Metrics, label};
use crate::town::{self, FIX_INTERVAL};
use crate::{Options, Result, percentile, print_table, proto};

const FLAGS: [&str; 2] = ["--clock", "event"];
/// Ten times the client library's default, so that round trips do not slow the baseline.
const BARE_BATCH: usize = 2_000;
const SAMPLE_INTERVAL: Duration = Duration::from_millis(100);

pub async fn report(options: &Options) -> Result<()> {
    let mut harness = Harness::start(options).await?;
    let fleets = town::fleets(options.seed, options.fleets, options.vans, SystemTime::now());
    let mut service = harness.serve(&FLAGS).await?;
    harness.send_plans(&mut service, &fleets).await?;
    service.process.terminate().await?;

    let plans = harness.sent;
    for round in 1..=options.backlog {
        for van in 0..options.vans as usize {
            for fleet in &fleets {
                harness.send(fleet.fix(van, f64::from(round) * FIX_INTERVAL)).await?;
            }
        }
    }
    let fixes = harness.sent - plans;
    let bare_seconds = decode_only(&harness, plans, fixes).await?;

    let launched = Instant::now();
    let mut service = harness.serve(&FLAGS).await?;
    let drain = watch(&mut service, options, fixes as f64).await?;
    let (seconds, whole) = (drain.seconds, launched.elapsed().as_secs_f64());
    let cpu = service.process.cpu_seconds()?;
    let accepted = |labels: &str| label(labels, "outcome") == Some("accepted");
    let accepted = service.metrics().await?.sum("inputs_total", accepted);
    harness.settle_fleets(&mut service, &fleets).await?;

    let rate = |seconds: f64| format!("{:.0} a second", fixes as f64 / seconds);
    let ratio = |seconds: f64| format!("{}, {:.2} × bare", rate(seconds), bare_seconds / seconds);
    let spread =
        [0.0, 0.5, 1.0].map(|at| format!("{:.0}%", 100.0 * percentile(&drain.halfway, at)));
    let rows = [
        ("Bare consumer", rate(bare_seconds)),
        ("Service, from its first fix", ratio(seconds)),
        ("Service, from its launch", ratio(whole)),
        ("Fixes accepted", accepted.to_string()),
        ("The service's CPU for each fix", format!("{:.1} µs", 1e6 * cpu / fixes as f64)),
        ("Fleets' progress at half way: least, median, most", spread.join(", ")),
        ("Peak memory", format!("{:.0} MB", service.process.peak_resident_mb()?)),
    ];
    let head = ["Peak intake".into(), format!("{fixes} fixes of {} fleets", options.fleets)];
    print_table(&head, &rows.map(|(name, value)| vec![name.into(), value]));
    Ok(())
}

/// How many seconds it takes to read the `count` fixes that follow the sequence `after`.
async fn decode_only(harness: &Harness, after: u64, count: u64) -> Result<f64> {
    let config = pull::Config {
        deliver_policy: DeliverPolicy::ByStartSequence { start_sequence: after + 1 },
        ack_policy: AckPolicy::None,
        memory_storage: true,
        ..Default::default()
    };
    let stream = harness.jetstream.get_stream("FRESHROUTE_IN").await?;
    let consumer = stream.create_consumer(config).await?;
    let began = Instant::now();
    let mut messages = consumer.stream().max_messages_per_batch(BARE_BATCH).messages().await?;
    let read = async {
        for _ in 0..count {
            let message = messages.next().await.ok_or("the consumer ended")??;
            black_box(proto::Position::decode(&*message.payload)?);
        }
        Ok(began.elapsed().as_secs_f64())
    };
    tokio::time::timeout(TIMEOUT, read).await.map_err(|_| "the broker lost some fixes")?
}

struct Drain {
    /// From the last look that found no fix read, to the first that found all.
    seconds: f64,
    /// The share of its backlog that each fleet had read, at the first look past half of all.
    halfway: Vec<f64>,
}

async fn watch(service: &mut Service, options: &Options, fixes: f64) -> Result<Drain> {
    let (mut began, mut left, mut halfway) = (Instant::now(), HashMap::new(), Vec::new());
    let deadline = began + TIMEOUT;
    while Instant::now() < deadline {
        let asked = Instant::now();
        let metrics = service.metrics().await?;
        let read = metrics.sum("inputs_total", |labels| label(labels, "kind") == Some("gps"));
        note_backlogs(&metrics, &mut left);
        if read == 0.0 {
            began = asked;
        }
        if halfway.is_empty() && read >= fixes / 2.0 {
            halfway
                .extend(left.values().map(|left| 1.0 - left * f64::from(options.fleets) / fixes));
            halfway.resize(options.fleets as usize, 0.0);
        }
        if read >= fixes {
            return Ok(Drain { seconds: began.elapsed().as_secs_f64(), halfway });
        }
        tokio::time::sleep(SAMPLE_INTERVAL).await;
    }
    Err("the service did not read the whole backlog".into())
}

/// The gauge is also zero before a fleet begins, so a fleet counts only once it has shown more.
fn note_backlogs(metrics: &Metrics, left: &mut HashMap<String, f64>) {
    for (labels, backlog) in metrics.series("backlog") {
        if backlog > 0.0 || left.contains_key(labels) {
            left.insert(labels.to_owned(), backlog);
        }
    }
}
