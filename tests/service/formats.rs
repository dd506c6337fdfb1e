//! What earlier builds wrote still opens, whole. tests/samples/README.md says how to add to it.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use async_nats::HeaderMap;
use prost::Message;
use rustix::process::Signal;
use serde_json::{Value, json};

use crate::records::{
    BODY, Commit, FORMAT, Output, PATCH, PLAN, Receipt, SNAPSHOT, header, last_record, object,
    objects, store_record,
};
use crate::support::fixtures::{MONDAY, number};
use crate::support::process::{Service, freshroute};
use crate::support::stage::Stage;
use crate::support::until;

/// The file of a sample that holds the object which each header names.
const OBJECT_FILES: [(&str, &str); 4] = [
    (PLAN, "plan.binpb"),
    (SNAPSHOT, "snapshot.binpb"),
    (PATCH, "patch.binpb"),
    (BODY, "body.binpb"),
];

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

fn read_format_1(bytes: &[u8]) -> Commit {
    fn field<'a>(map: &'a ciborium::Value, name: &str) -> &'a ciborium::Value {
        &map.as_map().unwrap().iter().find(|(key, _)| key.as_text() == Some(name)).unwrap().1
    }
    let record: ciborium::Value = ciborium::from_reader(bytes).unwrap();
    let output = |it| Output {
        subject: field(it, "subject").deserialized().unwrap(),
        body: field(it, "body").as_bytes().unwrap().clone(),
    };
    Commit {
        input: Receipt {
            sequence: field(field(&record, "input"), "sequence").deserialized().unwrap(),
        },
        outbox: field(&record, "outbox").as_array().unwrap().iter().map(output).collect(),
    }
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
    /// What `record` says.
    commit: Commit,
    /// By name.
    objects: Vec<(String, Vec<u8>)>,
    status: Option<Value>,
}

impl Sample {
    fn read(folder: &Path) -> Self {
        let headers = read_json(&folder.join("headers.json")).unwrap();
        let file = |name| fs::read(folder.join(name)).unwrap();
        let record = file(if headers[FORMAT] == "1" { "record.cbor" } else { "record.binpb" });
        let commit = match (headers[FORMAT] == "1", headers[BODY].is_string()) {
            (true, _) => read_format_1(&record),
            (false, true) => Commit::decode(&*file("body.binpb")).unwrap(),
            (false, false) => Commit::decode(&*record).unwrap(),
        };
        let objects = (OBJECT_FILES.iter())
            .filter_map(|&(header, name)| Some((headers[header].as_str()?.to_owned(), file(name))))
            .collect();
        let fleet = folder.file_name().unwrap().to_str().unwrap().to_owned();
        Self {
            fleet,
            headers,
            record,
            commit,
            objects,
            status: read_json(&folder.join("status.json")),
        }
    }

    async fn store(&self, stage: &Stage) -> u64 {
        for (name, bytes) in &self.objects {
            objects(stage).await.put(name.as_str(), &mut &bytes[..]).await.unwrap();
        }
        let mut headers = HeaderMap::new();
        for (name, value) in self.headers.as_object().unwrap() {
            headers.insert(name.as_str(), value.as_str().unwrap());
        }
        store_record(stage, &self.fleet, headers, &self.record).await
    }

    /// Waits for the fleet, and holds its status against the sample's.
    async fn assert_status(&self, stage: &Stage, at: &str) {
        let is_settled = |status: &Value| status["plan"].is_string() && status["solving"] != true;
        let mut now = until(at, async || stage.status(&self.fleet).await.filter(is_settled)).await;
        let mut then = self.status.clone().unwrap();
        // The samples' proposal does not pay at today's prices, and has a test of its own.
        then["proposal"].take();
        assert!(number(&now["inputSequence"]) >= number(&then["inputSequence"]), "{at}");
        now["inputSequence"] = then["inputSequence"].clone();
        assert_holds(&now, &then, &format!("{at}: status"));
    }
}

/// The last input of the fleet's last record, which has to be in today's format.
async fn committed_input(stage: &Stage, fleet: &str) -> u64 {
    let record = last_record(stage, fleet).await;
    assert_eq!(header(&record, FORMAT), Some("2"));
    Commit::decode(record.payload).unwrap().input.sequence
}

/// Streams with no service, in which the inputs that these samples have read have aged out.
async fn empty_broker(samples: &[Sample]) -> Stage {
    let mut stage = Stage::open(&[]).await;
    stage.service.process.signal(Signal::TERM);
    stage.service.process.exit().await;
    let read = samples.iter().map(|sample| sample.commit.input.sequence);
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
        let at = |sample: &Sample| format!("{}/{}", build.display(), sample.fleet);
        for sample in &fleets {
            sample.assert_status(&stage, &at(sample)).await;
            assert_sent(&stage, &sample.commit.outbox).await;
        }
        // This reads the claims, which repeat the samples, unless a checkpoint has come meanwhile.
        stage.restart().await;
        for sample in &fleets {
            sample.assert_status(&stage, &at(sample)).await;
            // A rejection has the state written again.
            let sequence = stage.send(&format!("{}.nonsense", sample.fleet), &json!({})).await;
            stage.rejection(&sample.fleet, sequence).await;
            assert_eq!(committed_input(&stage, &sample.fleet).await, sequence);
        }
        stage.restart().await;
        for sample in &fleets {
            sample.assert_status(&stage, &at(sample)).await;
        }
    }
}

#[tokio::test]
async fn a_stored_proposal_is_priced_anew_and_a_stored_report_is_not_counted_again() {
    let sample = Sample::read(&samples("commits/1-full/north"));
    let mut stage = restored(std::slice::from_ref(&sample)).await;
    let (then, time) = (sample.status.as_ref().unwrap(), MONDAY.at(5.0));
    stage
        .send("north.report.a", &json!({"id": "r1", "time": time, "delivered": {"order": "a1"}}))
        .await;
    stage.settle("north").await;
    // Its routes still fit, but it splits an order whose last part stays as late as it was.
    let proposals = stored(&stage, "freshroute.out.north.proposal").await;
    let ended = proposals.iter().rfind(|it| number(&it["proposal"]) == 1).unwrap();
    assert_eq!(ended["state"], "STATE_WITHDRAWN", "{ended}");
    assert!(ended["message"].as_str().unwrap().contains("no longer gains"), "{ended}");
    let approval = json!({"id": "yes", "time": time, "approveProposal": {"proposal": 2}});
    stage.send("north.command", &approval).await;
    let now = stage.settle("north").await;
    assert_eq!(number(&now["revision"]), number(&then["revision"]) + 1);
    assert_eq!(now["vehicles"][0]["delivered"], then["vehicles"][0]["delivered"]);
    assert_eq!(stage.last("north.rejected").await, None);
}

/// All that the broker holds on a subject, oldest first.
async fn stored(stage: &Stage, subject: &str) -> Vec<Value> {
    let name = stage.jetstream.stream_by_subject(subject).await.unwrap();
    let stream = stage.jetstream.get_stream(name).await.unwrap();
    let mut found = Vec::new();
    for sequence in 1..=stream.cached_info().state.last_sequence {
        let message = stream.get_raw_message(sequence).await.ok();
        let message = message.filter(|it| it.subject.as_str() == subject);
        found.extend(message.map(|it| serde_json::from_slice::<Value>(&it.payload).unwrap()));
    }
    found
}

/// The restored fleet may have said more since.
async fn assert_sent(stage: &Stage, outbox: &[Output]) {
    assert!(!outbox.is_empty(), "the sample proves too little");
    let mut subjects = BTreeSet::new();
    for Output { subject, body } in outbox.iter().rev().filter(|it| subjects.insert(&it.subject)) {
        let sent: Value = serde_json::from_slice(body).unwrap();
        until(subject, async || stored(stage, subject).await.contains(&sent).then_some(())).await;
    }
}

#[tokio::test]
async fn the_stored_record_of_all_opens_and_is_carried_on() {
    let sample = Sample::read(&samples("commits/1-full/all"));
    let mut stage = restored(std::slice::from_ref(&sample)).await;
    let sequence = stage.send("all.plan", &MONDAY.plan()).await;
    assert_eq!(stage.rejection("all", sequence).await, "invalid_fleet_name");
    assert_eq!(committed_input(&stage, "all").await, sequence);
}

#[tokio::test]
async fn a_record_of_a_newer_format_is_refused_by_name_and_left_untouched() {
    let mut sample = Sample::read(&samples("commits/1-full/north"));
    sample.headers[FORMAT] = json!("3");
    let mut stage = empty_broker(std::slice::from_ref(&sample)).await;
    let sequence = sample.store(&stage).await;
    stage.send("north.plan", &MONDAY.plan()).await;
    stage.send("south.plan", &MONDAY.plan()).await;
    stage.service = Service::start(&stage.broker.url, &[]).await;

    let line = stage.service.process.line_with("left untouched").await;
    assert!(line.contains(r#"format \"3\""#) && line.contains("north"), "{line}");
    assert_eq!(number(&stage.settle("south").await["revision"]), 1, "other fleets go on");
    stage.service.process.signal(Signal::TERM);
    stage.service.process.exit().await;

    let last = last_record(&stage, "north").await;
    assert_eq!((last.sequence, &last.payload[..]), (sequence, &sample.record[..]));
    let (name, plan) = &sample.objects[0];
    assert_eq!(object(&stage, name).await.as_ref(), Some(plan));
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
