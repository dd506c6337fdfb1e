//! Starting and stopping.

use rustix::process::Signal;
use serde_json::Value;
use tempfile::TempDir;

use crate::support::fixtures::{MONDAY, number};
use crate::support::process::{Broker, ENDLESS, Process, Service, freshroute};
use crate::support::stage::Stage;
use crate::support::until;

#[tokio::test]
async fn sigterm_during_a_search_commits_and_exits_with_0() {
    let mut stage = Stage::open(&[ENDLESS]).await;
    stage.send("north.plan", &MONDAY.crowded_plan()).await;
    stage.send("north.report.a", &MONDAY.delay(0.1)).await;
    stage.service.process.line_with("searching").await;
    stage.send("north.gps.b", &MONDAY.fix(0.5, 6.0, 9.75)).await;
    stage.applied("north").await;
    stage.service.process.signal(Signal::TERM);
    assert_eq!(stage.service.process.exit().await.code(), Some(0));
    assert!(!stage.service.process.log().contains("deadline"));

    stage.service = Service::ready(&stage.broker.url, &[]).await;
    assert_eq!(number(&stage.settle("north").await["revision"]), 2);
    assert_eq!(stage.service.metric("inputs_total").await, 0.0, "an input was read again");
}

#[tokio::test]
async fn sigterm_does_not_wait_for_a_broker_that_hangs() {
    let mut stage = Stage::begin(&[("DRAIN_TIMEOUT", "100ms")]).await;
    stage.broker.process.pause();
    stage.service.process.signal(Signal::TERM);
    assert_eq!(stage.service.process.exit().await.code(), Some(0));
    assert!(stage.service.process.log().contains("deadline"));
}

#[tokio::test]
async fn it_waits_for_a_broker_that_is_not_up_yet() {
    let mut broker = Broker::start().await;
    broker.stop().await;
    let service = Service::start(&broker.url, &[]).await;
    assert!(service.answers("/readyz", 503).await.contains("not connected"));
    service.answers("/healthz", 200).await;
    broker.resume().await;
    service.answers("/readyz", 200).await;
}

#[tokio::test]
async fn a_local_broker_ends_with_the_service_however_that_ends() {
    let folder = TempDir::new().unwrap();
    let settings = [("LOCAL_BROKER", folder.path().to_str().unwrap())];
    for signal in [Signal::TERM, Signal::KILL] {
        let mut service = Service::ready("nats://127.0.0.1:0", &settings).await;
        let line = service.process.line_with("local broker").await;
        let line: Value = serde_json::from_str(&line).unwrap();
        async_nats::connect(line["url"].as_str().unwrap()).await.unwrap();

        let mut second = freshroute();
        second.args(["serve", "--nats-url", "nats://127.0.0.1:0", "--local-broker"]);
        let second = second.arg(folder.path()).output().unwrap();
        assert_eq!(second.status.code(), Some(1));
        assert!(String::from_utf8_lossy(&second.stderr).contains("another broker is using"));

        service.process.signal(signal);
        service.process.exit().await;
        // The server holds this lock for as long as it lives.
        let lock = std::fs::File::open(folder.path().join("lock")).unwrap();
        until("the broker to end", async || lock.try_lock().ok()).await;
    }
}

#[test]
fn every_flag_of_serve_has_a_variable_and_help_shows_no_secret() {
    let mut serve = freshroute();
    let help = serve.args(["serve", "--help"]).env("FRESHROUTE_NATS_URL", "nats://me:secret@host");
    let help = String::from_utf8(help.output().unwrap().stdout).unwrap();
    let flags: Vec<_> = help.lines().filter_map(|line| line.strip_prefix("      --")).collect();
    assert!(flags.len() > 10 && !help.contains("secret"));
    for flag in flags {
        let name = flag.split(' ').next().unwrap().to_uppercase().replace('-', "_");
        assert!(help.contains(&format!("FRESHROUTE_{name}")), "{flag}");
    }
}

#[test]
fn a_bad_setting_is_wrong_usage() {
    for (flag, value) in [("--time-limit", "5"), ("--prefix", "a.*"), ("--searches", "0")] {
        let output = freshroute().args(["serve", flag, value]).output().unwrap();
        assert_eq!(output.status.code(), Some(2));
        assert!(String::from_utf8_lossy(&output.stderr).contains(flag));
    }
}

#[tokio::test]
async fn a_service_that_forgets_places_takes_over_a_fleet_and_its_next_plan() {
    let mut stage = Stage::begin(&[]).await;
    stage.service.process.signal(Signal::TERM);
    stage.service.process.exit().await;
    let flags = ["serve", "--forget-places", "--clock=event", "--output=json", "--nats-url"];
    let _service = Process::start(freshroute().args(flags).arg(&stage.broker.url));
    let mut plan = MONDAY.plan();
    plan["id"] = "afternoon".into();
    stage.send("north.plan", &plan).await;
    assert_eq!(stage.settle("north").await["plan"], "afternoon");
}
