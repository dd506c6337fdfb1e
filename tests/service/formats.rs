//! What earlier builds wrote still opens, whole. tests/samples/README.md says how to add to it.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use async_nats::HeaderMap;
use async_nats::jetstream::message::StreamMessage;
use rustix::process::Signal;
use serde_json::{Value, json};
use tokio::io::AsyncReadExt;

use crate::support::fixtures::{MONDAY, number};
use crate::support::process::{Service, freshroute};
use crate::support::stage::Stage;
use crate::support::until;

const PLAN: &str = "Freshroute-Plan";

fn samples(folder: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/samples").join(folder)
}

fn inside(folder: &Path) -> Vec<PathBuf> {
    let found: Vec<_> = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect();
    assert!(!found.is_empty(), "{folder:?} is empty");
    found
}

fn read_json(path: &Path) -> Option<Value> {
    fs::read(path).ok().map(|bytes| serde_json::from_slice(&bytes).unwrap())
}

/// With every key as text, and infinities by name.
fn cbor(bytes: &[u8]) -> Value {
    fn convert(value: ciborium::Value) -> Value {
        match value {
            ciborium::Value::Map(entries) => (entries.into_iter())
                .map(|(key, value)| match convert(key) {
                    Value::String(key) => (key, convert(value)),
                    key => (key.to_string(), convert(value)),
                })
                .collect(),
            ciborium::Value::Array(items) => items.into_iter().map(convert).collect(),
            ciborium::Value::Float(float) if !float.is_finite() => float.to_string().into(),
            other => serde_json::to_value(other).unwrap(),
        }
    }
    convert(ciborium::from_reader(bytes).unwrap())
}

/// A later build may add fields, but all that was there has to be there still.
fn assert_holds(now: &Value, then: &Value, at: &str) {
    match (now, then) {
        (Value::Object(_), Value::Object(fields)) => {
            for (key, then) in fields {
                assert_holds(&now[key], then, &format!("{at}.{key}"));
            }
        }
        (Value::Array(now), Value::Array(then)) if now.len() == then.len() => {
            for (index, (now, then)) in now.iter().zip(then).enumerate() {
                assert_holds(now, then, &format!("{at}[{index}]"));
            }
        }
        // There was nothing to lose.
        (_, Value::Null) => {}
        _ => assert_eq!(now, then, "{at}"),
    }
}

/// One fleet's last commit, in a folder that has the fleet's name.
struct Sample {
    fleet: String,
    headers: Value,
    record: Vec<u8>,
    plan: Option<Vec<u8>>,
    status: Option<Value>,
}

impl Sample {
    fn read(folder: &Path) -> Self {
        Self {
            fleet: folder.file_name().unwrap().to_str().unwrap().to_owned(),
            headers: read_json(&folder.join("headers.json")).unwrap(),
            record: fs::read(folder.join("record.cbor")).unwrap(),
            plan: fs::read(folder.join("plan.binpb")).ok(),
            status: read_json(&folder.join("status.json")),
        }
    }

    fn subject(&self) -> String {
        format!("freshroute.commit.{}", self.fleet)
    }

    async fn store(&self, stage: &Stage) -> u64 {
        if let Some(plan) = &self.plan {
            let objects = stage.jetstream.get_object_store("freshroute-state").await.unwrap();
            objects.put(self.headers[PLAN].as_str().unwrap(), &mut &plan[..]).await.unwrap();
        }
        let mut headers = HeaderMap::new();
        for (name, value) in self.headers.as_object().unwrap() {
            headers.insert(name.as_str(), value.as_str().unwrap());
        }
        let body = self.record.clone().into();
        let sent = stage.jetstream.publish_with_headers(self.subject(), headers, body).await;
        sent.unwrap().await.unwrap().sequence
    }

    async fn last_record(&self, stage: &Stage) -> StreamMessage {
        let commits = stage.jetstream.get_stream("FRESHROUTE_COMMITS").await.unwrap();
        commits.get_last_raw_message_by_subject(&self.subject()).await.unwrap()
    }
}

/// Streams with no service, in which the inputs that these samples have read have aged out.
async fn empty_broker(samples: &[Sample]) -> Stage {
    let mut stage = Stage::open(&[]).await;
    stage.service.process.signal(Signal::TERM);
    stage.service.process.exit().await;
    let read = samples.iter().map(|sample| number(&cbor(&sample.record)["input"]["sequence"]));
    for _ in 0..read.max().unwrap() {
        stage.send("gone.plan", &Value::Null).await;
    }
    stage.jetstream.get_stream("FRESHROUTE_IN").await.unwrap().purge().await.unwrap();
    stage
}

async fn restored(samples: &[Sample]) -> Stage {
    let mut stage = empty_broker(samples).await;
    for sample in samples {
        sample.store(&stage).await;
    }
    stage.restart().await;
    stage
}

#[tokio::test]
async fn each_stored_fleet_opens_whole_and_sends_its_outbox() {
    for build in inside(&samples("commits")) {
        let fleets = inside(&build).into_iter().map(|folder| Sample::read(&folder));
        let fleets: Vec<_> = fleets.filter(|sample| sample.fleet != "all").collect();
        let mut stage = restored(&fleets).await;
        for sample in &fleets {
            let (fleet, mut then) = (&sample.fleet, cbor(&sample.record));
            let at = format!("{}/{fleet}", build.display());
            let is_settled =
                |status: &Value| status["plan"].is_string() && status["solving"] != true;
            let status = until(&at, async || stage.status(fleet).await.filter(is_settled)).await;
            assert_holds(&status, sample.status.as_ref().unwrap(), &format!("{at}: status"));
            assert_sent(&stage, then["outbox"].as_array().unwrap()).await;

            // A rejection has the state written again, which shows what the status does not.
            let sequence = stage.send(&format!("{fleet}.nonsense"), &json!({})).await;
            stage.rejection(fleet, sequence).await;
            let now = cbor(&sample.last_record(&stage).await.payload);
            assert_eq!(number(&now["input"]["sequence"]), sequence);
            if status["closed"] == true {
                // The closing is committed before the review that clears it off the agenda.
                then["state"]["fleet"]["day"]["agenda"] = json!({});
            }
            assert_holds(&now["state"], &then["state"], &format!("{at}: state"));
        }
    }
}

async fn assert_sent(stage: &Stage, outbox: &[Value]) {
    assert!(!outbox.is_empty(), "the sample proves too little");
    let mut subjects = BTreeSet::new();
    for output in outbox.iter().rev() {
        let subject = output["subject"].as_str().unwrap().strip_prefix("freshroute.out.").unwrap();
        let body: Vec<u8> = serde_json::from_value(output["body"].clone()).unwrap();
        if subjects.insert(subject) {
            let last = until(subject, async || stage.last(subject).await).await;
            assert_eq!(last, serde_json::from_slice::<Value>(&body).unwrap(), "{subject}");
        }
    }
}

#[tokio::test]
async fn the_stored_record_of_all_opens_and_is_carried_on() {
    let sample = Sample::read(&samples("commits/1-full/all"));
    let mut stage = restored(std::slice::from_ref(&sample)).await;
    let sequence = stage.send("all.plan", &MONDAY.plan()).await;
    assert_eq!(stage.rejection("all", sequence).await, "invalid_fleet_name");
    let now = cbor(&sample.last_record(&stage).await.payload);
    assert_eq!(number(&now["input"]["sequence"]), sequence);
}

#[tokio::test]
async fn a_record_of_a_newer_format_is_refused_by_name_and_left_untouched() {
    let mut sample = Sample::read(&samples("commits/1-full/north"));
    sample.headers["Freshroute-Format"] = json!("2");
    let mut stage = empty_broker(std::slice::from_ref(&sample)).await;
    let sequence = sample.store(&stage).await;
    stage.send("north.plan", &MONDAY.plan()).await;
    stage.send("south.plan", &MONDAY.plan()).await;
    stage.service = Service::start(&stage.broker.url, &[]).await;

    let line = stage.service.process.line_with("left untouched").await;
    assert!(line.contains(r#"format \"2\""#) && line.contains("north"), "{line}");
    assert_eq!(number(&stage.settle("south").await["revision"]), 1, "other fleets go on");
    stage.service.process.signal(Signal::TERM);
    stage.service.process.exit().await;

    let last = sample.last_record(&stage).await;
    assert_eq!((last.sequence, &last.payload[..]), (sequence, &sample.record[..]));
    let objects = stage.jetstream.get_object_store("freshroute-state").await.unwrap();
    let mut object = objects.get(sample.headers[PLAN].as_str().unwrap()).await.unwrap();
    let mut plan = Vec::new();
    object.read_to_end(&mut plan).await.unwrap();
    assert_eq!(Some(plan), sample.plan);
    assert_eq!(stage.last("north.revision").await, None);
}

#[test]
fn each_recording_opens_whole() {
    for path in inside(&samples("recordings")) {
        let done = freshroute().arg("replay").arg(&path).arg("--json").output().unwrap();
        assert!(done.status.success(), "{}", String::from_utf8_lossy(&done.stderr));
        let timeline = serde_json::from_slice(&done.stdout).unwrap();
        let then = samples("stories").join(path.file_name().unwrap()).with_extension("json");
        assert_holds(&timeline, &read_json(&then).unwrap(), &path.display().to_string());
    }
}
