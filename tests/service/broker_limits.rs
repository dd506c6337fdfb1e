//! A broker that limits consumers, batches and storage, or is behind a leaf node.

use async_nats::jetstream::stream::{Config, DiscardPolicy, Info};
use futures::TryStreamExt;
use rustix::process::Signal;
use tempfile::NamedTempFile;

use crate::support::fixtures::{MONDAY, number};
use crate::support::process::{Broker, Process, Service, freshroute};
use crate::support::stage::Stage;
use crate::support::until;

const INPUTS: &str = "FRESHROUTE_IN";

async fn streams(stage: &Stage) -> Vec<Info> {
    stage.jetstream.streams().try_collect().await.unwrap()
}

async fn inputs(stage: &Stage) -> Info {
    stage.jetstream.get_stream(INPUTS).await.unwrap().cached_info().clone()
}

async fn consumers(stage: &Stage) -> usize {
    streams(stage).await.iter().map(|stream| stream.state.consumer_count).sum()
}

async fn stop(stage: &mut Stage) {
    stage.service.process.signal(Signal::TERM);
    stage.service.process.exit().await;
}

fn warnings(service: &Service) -> Vec<String> {
    let is_warning = |line: &&str| line.contains("\"WARN\"") || line.contains("\"ERROR\"");
    service.process.log().lines().filter(is_warning).map(str::to_owned).collect()
}

fn padded(message: &serde_json::Value, spaces: usize) -> String {
    message.to_string() + &" ".repeat(spaces)
}

/// Sends fixes of a kilobyte until the stream refuses one.
async fn fill_with_fixes(stage: &Stage) {
    let fix = bytes::Bytes::from(padded(&MONDAY.fix(0.05, 0.02, 0.0), 1000));
    let send = || stage.jetstream.publish("freshroute.in.north.gps.a", fix.clone());
    for _ in 0..30_000 {
        if send().await.unwrap().await.is_err() {
            return;
        }
    }
    panic!("the stream did not fill");
}

#[tokio::test]
async fn a_hosted_account_with_few_consumers_serves_many_quiet_fleets_across_a_restart() {
    let settings = "jetstream { limits { max_request_batch: 10 } }
        accounts { A {
            jetstream { max_bytes_required: true, max_file: 200MB, max_consumers: 4 }
            users: [{ user: a, password: a }]
        } }
        no_auth_user: a";
    let mut stage = Stage::on(Broker::configured(settings).await, &[]).await;
    let sizes = Vec::from_iter(streams(&stage).await.iter().map(|it| it.config.max_bytes));
    assert!(sizes.len() == 7 && sizes.iter().all(|&size| size > 0), "{sizes:?}");
    assert!((70 << 20..=101 << 20).contains(&sizes.iter().sum::<i64>()), "{sizes:?}");

    let fleets = Vec::from_iter((0..30).map(|number| format!("f{number}")));
    for fleet in &fleets {
        stage.send(&format!("{fleet}.plan"), &MONDAY.plan()).await;
    }
    for fleet in &fleets {
        stage.settle(fleet).await;
    }
    stop(&mut stage).await;
    assert_eq!(consumers(&stage).await, 0);

    stage.restart().await;
    for fleet in &fleets {
        stage.settle(fleet).await;
    }
    assert!(consumers(&stage).await <= 4);
    for fleet in ["f0", "f29"] {
        stage.send(&format!("{fleet}.report.a"), &MONDAY.delay(0.1)).await;
        stage.await_rescue(fleet).await;
    }
    assert_eq!(warnings(&stage.service), [""; 0]);
}

#[tokio::test]
async fn a_broker_that_allows_too_few_consumers_makes_the_instance_not_ready() {
    let settings = "jetstream {}
        accounts { A { jetstream { max_consumers: 1 }, users: [{ user: a, password: a }] } }
        no_auth_user: a";
    let broker = Broker::configured(settings).await;
    let service = Service::start(&broker.url, &[]).await;
    let says_why = |why: &String| why.contains("maximum consumers");
    until("the reason", async || Some(service.answers("/readyz", 503).await).filter(says_why))
        .await;
}

#[tokio::test]
async fn fixes_give_way_in_a_full_input_stream_and_a_report_among_them_does_not() {
    let mut stage = Stage::begin(&[("MAX_STORAGE", "4MB")]).await;
    stop(&mut stage).await;
    let report = stage.send("north.report.a", &MONDAY.delay(0.1)).await;
    fill_with_fixes(&stage).await;

    stage.restart().await;
    stage.await_rescue("north").await;
    let Info { config, state, .. } = inputs(&stage).await;
    assert!(state.bytes < config.max_bytes as u64 / 4 * 3 && state.messages > 500, "{state:?}");
    let stream = stage.jetstream.get_stream(INPUTS).await.unwrap();
    for kept in [1, report, state.last_sequence] {
        stream.get_raw_message(kept).await.unwrap();
    }
    assert!(stream.get_raw_message(report + 1).await.is_err());
}

#[tokio::test]
async fn a_full_store_is_one_outage_for_as_long_as_it_lasts() {
    let mut stage =
        Stage::on(Broker::configured("jetstream { max_file_store: 10MB }").await, &[]).await;
    stage.send("north.plan", &MONDAY.plan()).await;
    stage.settle("north").await;
    let other =
        Config { name: "OTHER".into(), subjects: vec!["other".into()], ..Config::default() };
    let other = stage.jetstream.create_stream(other).await.unwrap();
    let fill = async |bytes: usize| {
        let send = || stage.jetstream.publish("other", vec![0; bytes].into());
        while send().await.unwrap().await.is_ok() {}
    };
    until("a failing probe", async || {
        // It also takes the room that expired leases leave.
        for bytes in [500_000, 10_000, 100, 0] {
            fill(bytes).await;
        }
        (stage.service.metric("broker_connected").await == 0.0).then_some(())
    })
    .await;
    assert!(stage.service.answers("/readyz", 503).await.contains("resources"));

    other.purge().await.unwrap();
    stage.service.process.line_with("ready again").await;
    stage.send("north.report.a", &MONDAY.delay(0.1)).await;
    stage.await_rescue("north").await;
    assert_eq!(warnings(&stage.service).len(), 1);
}

#[tokio::test]
async fn a_broker_that_is_away_is_logged_once_and_so_is_its_return() {
    let mut stage = Stage::begin(&[]).await;
    stage.broker.process.kill();
    let tries = async || stage.service.metric("broker_events_total").await;
    let before = tries().await;
    until("many tries", async || (tries().await > before + 15.0).then_some(())).await;
    assert!(stage.service.answers("/readyz", 503).await.contains("refused"));
    stage.broker.resume().await;
    stage.service.process.line_with("ready again").await;
    let warnings = warnings(&stage.service);
    assert!(matches!(&warnings[..], [only] if only.contains("not connected")), "{warnings:?}");
}

#[tokio::test]
async fn streams_with_no_size_get_one_and_an_operators_settings_stand_where_they_can() {
    let mut stage = Stage::begin(&[]).await;
    stop(&mut stage).await;
    stage.send("north.report.a", &MONDAY.delay(0.1)).await;
    for Info { mut config, .. } in streams(&stage).await {
        config.max_bytes = if config.name == "FRESHROUTE_OUT" { 5_000_000 } else { -1 };
        if config.name == INPUTS {
            config.discard = DiscardPolicy::Old;
            config.duplicate_window = std::time::Duration::from_secs(3600);
        }
        stage.jetstream.update_stream(config).await.unwrap();
    }

    stage.service = Service::ready(&stage.broker.url, &[("RETENTION", "30m")]).await;
    assert_eq!(number(&stage.settle("north").await["revision"]), 2);
    let sizes = Vec::from_iter(streams(&stage).await.iter().map(|it| it.config.max_bytes));
    assert!(sizes.iter().all(|&size| size > 0) && sizes.contains(&5_000_000), "{sizes:?}");
    let Info { config, state, .. } = inputs(&stage).await;
    assert_eq!((state.messages, config.discard), (2, DiscardPolicy::New));
    assert_eq!(config.duplicate_window, config.max_age);
}

#[tokio::test]
async fn a_size_that_is_too_small_for_what_a_stream_holds_drops_nothing() {
    let mut stage = Stage::begin(&[("MAX_STORAGE", "4MB")]).await;
    stop(&mut stage).await;
    let report = padded(&MONDAY.delay(0.1), 900_000);
    stage.send_bytes("north.report.a", Default::default(), report.into()).await;
    stage.service = Service::ready(&stage.broker.url, &[("MAX_STORAGE", "1MB")]).await;
    stage.await_rescue("north").await;
    assert!(stage.service.process.line_with("holds too much").await.contains(INPUTS));
    assert_eq!(inputs(&stage).await.state.messages, 2);
}

#[tokio::test]
async fn a_large_plan_is_read_through_a_leaf_node_from_a_domain_on_the_hub() {
    let hub = "jetstream { domain: hub }\nleafnodes { host: 127.0.0.1, port: -1 }";
    let hub = Broker::configured(hub).await;
    let listening = hub.process.line_with("Listening for leafnode").await;
    let address = listening.rsplit(' ').next().unwrap();
    let leaf = format!("leafnodes {{ remotes: [{{ url: \"nats://{address}\" }}] }}");
    let leaf = Broker::configured(&leaf).await;

    let lost = Service::start(&leaf.url, &[]).await;
    let advice = lost.process.line_with("not ready").await;
    assert!(advice.contains("--jetstream-domain") && !advice.contains("-js"), "{advice}");
    drop(lost);

    let settings = [("JETSTREAM_DOMAIN", "hub")];
    let mut stage = Stage::on(hub, &[]).await;
    stop(&mut stage).await;
    let mut plan = MONDAY.plan();
    let plan_file = NamedTempFile::new().unwrap();
    std::fs::write(&plan_file, padded(&plan, 850_000)).unwrap();
    stage.service = Service::ready(&leaf.url, &settings).await;
    let mut publish = freshroute();
    publish.args(["publish", "--jetstream-domain", "hub", "--nats-url", &leaf.url, "north.plan"]);
    assert!(Process::start(publish.arg(plan_file.path())).exit().await.success());
    plan["id"] = "tuesday".into();
    let plan = padded(&plan, 850_000);
    stage.send_bytes("north.plan", Default::default(), plan.into()).await;
    stage.settle("north").await;

    // The next owner looks at the last input that was committed, and reads the plan's object.
    stop(&mut stage).await;
    stage.service = Service::ready(&leaf.url, &settings).await;
    stage.send("north.report.a", &MONDAY.delay(0.1)).await;
    stage.await_rescue("north").await;
    assert_eq!(leaf.process.log().matches("Leafnode connection created").count(), 1);
}
