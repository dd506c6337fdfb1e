//! `record` against a real broker, and `replay` with none.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Output;

use async_nats::HeaderMap;
use base64::prelude::{BASE64_STANDARD, Engine};
use rand::{RngExt, SeedableRng};
use rustix::process::Signal;
use serde_json::{Value, json};
use tempfile::TempDir;

use crate::large::wordy_plan;
use crate::support::fixtures::{Day, MONDAY, place, push};
use crate::support::process::{Process, freshroute};
use crate::support::stage::Stage;
use crate::support::until;

/// The searches of the tests' service.
const AS_SERVED: [&str; 4] = ["--iterations", "500", "--threads", "1"];
const NOISE: &[u8] = b"\xff\x00not a message\n";

fn record(stage: &Stage, file: &Path, flags: &[&str]) -> Output {
    let mut command = freshroute();
    command.args(["record", "north", "--nats-url", &stage.broker.url]).arg(file).args(flags);
    command.output().unwrap()
}

pub fn recorded(stage: &Stage, folder: &TempDir, flags: &[&str]) -> PathBuf {
    let file = folder.path().join(format!("day{}.jsonl", flags.concat()));
    let output = record(stage, &file, flags);
    assert!(output.status.success(), "{output:?}");
    file
}

fn replay(file: &Path, flags: &[&str]) -> Output {
    freshroute().arg("replay").arg(file).args(flags).output().unwrap()
}

fn told(file: &Path, flags: &[&str]) -> String {
    let output = replay(file, flags);
    assert!(output.status.success(), "{output:?}");
    String::from_utf8(output.stdout).unwrap()
}

fn rerun(file: &Path, flags: &[&str]) -> Value {
    let text = told(file, &[&["--json"], &AS_SERVED[..], flags].concat());
    serde_json::from_str::<Value>(&text).unwrap()["rerun"].take()
}

fn complaint(output: &Output) -> String {
    String::from_utf8_lossy(&output.stderr).into_owned()
}

fn lines(file: &Path, subject: &str) -> Vec<Value> {
    let text = fs::read_to_string(file).unwrap();
    let lines = text.lines().map(|line| serde_json::from_str::<Value>(line).unwrap());
    lines.filter(|line| line["subject"] == subject).collect()
}

pub async fn send(stage: &mut Stage, subject: &str, message: Value) {
    stage.send(subject, &message).await;
    stage.settle("north").await;
}

/// After Sunday's plan, a jam gives `a1` to van `b`, whose driver delivers it as planned.
async fn jammed_day(folder: &TempDir) -> (Stage, PathBuf) {
    let mut stage = Stage::open(&[("OUTPUT", "json")]).await;
    let mut sunday = MONDAY.plan();
    sunday["id"] = json!("sunday");
    send(&mut stage, "north.plan", sunday).await;
    send(&mut stage, "north.incident", MONDAY.jam("far", -20.0, 0.0)).await;
    send(&mut stage, "north.plan", MONDAY.plan()).await;
    send(&mut stage, "north.gps.a", MONDAY.fix(0.0, 0.0, 0.0)).await;
    let mut jam = MONDAY.jam("crash", 3.5, 0.0);
    jam["description"] = json!("Lorry \u{1b}[2J\u{202e}on fire é");
    jam["end"].take();
    send(&mut stage, "north.incident", jam).await;
    send(&mut stage, "north.plan", MONDAY.plan()).await;
    stage.send_bytes("north.report.a", HeaderMap::new(), NOISE.into()).await;
    stage.settle("north").await;
    let freeze = json!({"id": "c1", "time": MONDAY.at(1.0), "freezeRoute": {"vehicle": "a"}});
    send(&mut stage, "north.command", freeze).await;
    let delivered =
        json!({"id": "r1", "time": MONDAY.at(9.0), "revision": 3, "delivered": {"order": "a1"}});
    send(&mut stage, "north.report.b-driver", delivered).await;
    let file = recorded(&stage, folder, &[]);
    (stage, file)
}

#[tokio::test]
async fn a_replay_tells_why_an_order_was_left_alone() {
    let (folder, mut stage) = (TempDir::new().unwrap(), Stage::open(&[]).await);
    let mut plan = MONDAY.plan();
    plan["orders"][0]["allowedVehicles"] = json!(["a"]);
    send(&mut stage, "north.plan", plan).await;
    send(&mut stage, "north.report.a", MONDAY.delay(0.1)).await;
    let timeline = told(&recorded(&stage, &folder, &[]), &["--order", "a1"]);
    assert!(timeline.contains("is left as it is: no other van that may serve it"), "{timeline}");
}

#[tokio::test]
async fn a_replay_tells_what_happened_and_why_with_no_broker() {
    let folder = TempDir::new().unwrap();
    let (_, file) = jammed_day(&folder).await;
    let timeline = told(&file, &[]);
    let mut rest = timeline.as_str();
    for part in [
        "incident far",
        "plan monday: 2 orders",
        "incident crash",
        "revision 3 of monday",
        "Late orders go from 1 to 0",
        "cause: ",
        "moved: 10 milk for a1, from a to b",
        "rejected input",
        "command c1: freezeRoute (vehicle a)",
        "report from b-driver: delivered (order a1)",
        "cannot know",
    ] {
        rest = &rest[rest.find(part).unwrap_or_else(|| panic!("no {part:?} in\n{timeline}"))..];
    }
    assert!(!timeline.contains("of sunday") && timeline.contains("Plan sunday is replaced"));
    let (order, van) = (told(&file, &["--order", "a1"]), told(&file, &["--vehicle", "b-driver"]));
    for part in [&order, &van] {
        assert!(part.contains("incident crash") && part.contains("report from"), "{part}");
        assert!(!part.contains("incident far") && !part.contains("c1"), "{part}");
    }
    assert!(complaint(&replay(&file, &["--order", "zz"])).contains("--order: \"zz\""));
    for text in [timeline, told(&file, &["--json"]), told(&file, &AS_SERVED)] {
        assert!(text.contains("on fire é") && !text.contains(['\u{1b}', '\u{202e}']));
    }
}

#[tokio::test]
async fn a_rerun_agrees_with_the_record_until_a_setting_makes_it_depart() {
    let folder = TempDir::new().unwrap();
    let (_, file) = jammed_day(&folder).await;
    let same = rerun(&file, &[]);
    assert_eq!(
        (&same["departs"], &same["summary"]["revisions"]),
        (&json!(false), &json!(1)),
        "{same}"
    );

    // The jam is then over before the van reaches it.
    let brief = ["--incident-lifetime", "1m"];
    let other = rerun(&file, &brief);
    assert_eq!(other["routesDifferFrom"], MONDAY.at(0.0), "{other}");
    assert_eq!(other["summary"]["rejections"], 1, "the report of revision 3 was refused: {other}");
    let text = told(&file, &[&AS_SERVED[..], &brief].concat());
    assert!(text.contains("first departs") && text.contains("cannot know"), "{text}");
}

#[tokio::test]
async fn a_rerun_takes_the_dispatchers_approval_as_one_of_its_own_proposal() {
    let mut stage = Stage::begin(&[("APPROVAL", "true")]).await;
    send(&mut stage, "north.report.a", MONDAY.delay(0.1)).await;
    let approve = json!({"id": "c1", "time": MONDAY.at(0.2), "approveProposal": {"proposal": 1}});
    send(&mut stage, "north.command", approve).await;
    let folder = TempDir::new().unwrap();
    let same = rerun(&recorded(&stage, &folder, &[]), &["--approval"]);
    assert_eq!(same["departs"], false, "{same}");
    assert_eq!(same["summary"]["revisions"], 1);
}

#[tokio::test]
async fn a_rerun_on_the_wall_clock_hears_the_same_silence() {
    let mut stage = Stage::open(&[("CLOCK", "wall"), ("SILENT_AFTER", "1s")]).await;
    stage
        .send(
            "north.plan",
            &Day(jiff::Timestamp::now() - jiff::SignedDuration::from_millis(50)).plan(),
        )
        .await;
    until("an alert", async || stage.last("north.alert").await).await;
    let folder = TempDir::new().unwrap();
    let file = recorded(&stage, &folder, &[]);
    let same = rerun(&file, &["--silent-after", "1s"]);
    assert!(same["settings"].as_str().unwrap().contains("--clock wall"));
    assert_eq!(same["summary"]["alerts"], 2, "{same}");
    assert_eq!(rerun(&file, &["--silent-after", "1h"])["summary"]["alerts"], 0);
}

#[tokio::test]
async fn record_takes_the_day_asked_for_and_overwrites_nothing() {
    let folder = TempDir::new().unwrap();
    let (stage, file) = jammed_day(&folder).await;
    let noise = &lines(&file, "report.a")[0]["base64"];
    assert_eq!(BASE64_STANDARD.decode(noise.as_str().unwrap()).unwrap(), NOISE);
    let counts = |file: &Path| ["plan", "incident", "revision"].map(|it| lines(file, it).len());
    assert_eq!(counts(&file), [2, 2, 2]);
    assert_eq!(counts(&recorded(&stage, &folder, &["--plan", "sunday"])), [1, 1, 1]);
    assert_eq!(counts(&recorded(&stage, &folder, &["--all"])), [3, 2, 3]);

    assert!(complaint(&record(&stage, &file, &["--all"])).contains("--force"));
    assert!(complaint(&record(&stage, &file, &["--force", "--plan", "x"])).contains("sunday"));
    assert_eq!(counts(&file), [2, 2, 2]);
    assert!(record(&stage, &file, &["--all", "--force"]).status.success());
    assert_eq!(counts(&file), [3, 2, 3]);
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 3, "a partial file was left");
}

#[tokio::test]
async fn following_takes_large_and_protobuf_messages_until_ctrl_c() {
    let (mut stage, folder) =
        (Stage::open(&[("OUTPUT", "protobuf")]).await, TempDir::new().unwrap());
    let file = folder.path().join("day.jsonl");
    let mut command = freshroute();
    command.args(["record", "north", "--all", "--follow", "--nats-url", &stage.broker.url]);
    let mut recorder = Process::start(command.arg(&file));
    recorder.line_with("Following").await;
    let headers = stage.upload("plan", &wordy_plan(300)).await;
    stage.send_bytes("north.plan", headers, Vec::new()).await;
    // An incident whose time and delay are the least of all integers, which JSON cannot write.
    let least = b"\x0b\x08\x80\x80\x80\x80\x80\x80\x80\x80\x80\x01";
    let extreme = [b"\x12", &least[..], b"\x3a", least].concat();
    stage.send_bytes("north.incident", HeaderMap::new(), extreme.clone()).await;
    let outputs = stage.jetstream.get_stream("FRESHROUTE_OUT").await.unwrap();
    let refusal = async || {
        outputs.get_last_raw_message_by_subject("freshroute.out.north.rejected").await.ok()
    };
    until("the refusal", refusal).await;
    assert!(!file.exists());
    recorder.signal(Signal::INT);
    assert!(recorder.exit().await.success());

    assert_eq!(lines(&file, "plan")[0]["message"]["orders"].as_array().unwrap().len(), 302);
    assert!(lines(&file, "driver.b-driver")[0]["message"].to_string().len() > 1 << 20);
    assert_eq!(lines(&file, "revision")[0]["message"]["plan"], "monday");
    assert_eq!(lines(&file, "incident")[0]["base64"], BASE64_STANDARD.encode(extreme));
}

#[tokio::test]
async fn a_file_opens_however_it_was_saved_and_as_far_as_it_goes() {
    let folder = TempDir::new().unwrap();
    let (_, file) = jammed_day(&folder).await;
    let (text, timeline) = (fs::read_to_string(&file).unwrap(), told(&file, &[]));
    let open = |bytes: &[u8]| {
        fs::write(&file, bytes).unwrap();
        replay(&file, &[])
    };
    let laid_out = text.lines().map(|line| format!("{:#}\n", line.parse::<Value>().unwrap()));
    for saved in [
        format!("\u{feff}{}\n", text.replace('\n', "\r\n")).into_bytes(),
        format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        laid_out.collect::<String>().into_bytes(),
    ] {
        let output = open(&saved);
        assert_eq!((complaint(&output), output.stdout), (String::new(), timeline.clone().into()));
    }
    for cut in [text.find('é').unwrap() + 1, text.trim_end().rfind('\n').unwrap()] {
        let output = open(&text.as_bytes()[..cut]);
        assert!(output.status.success() && complaint(&output).contains("cut off"), "{output:?}");
        assert!(String::from_utf8(output.stdout).unwrap().contains("plan monday"));
    }
    for (from, to, said) in [
        ("\"version\":1", "\"version\":2", "version: 2 is newer"),
        ("freshroute-recording", "other", "not_a_recording"),
        ("\"sequence\":", "\"sequence\":-", "line 2:"),
    ] {
        let output = open(text.replacen(from, to, 1).as_bytes());
        assert!(!output.status.success() && complaint(&output).contains(said), "{output:?}");
    }
}

#[tokio::test]
async fn no_damage_to_a_file_causes_a_panic() {
    let folder = TempDir::new().unwrap();
    let (_, file) = jammed_day(&folder).await;
    let text = fs::read_to_string(&file).unwrap();
    let tokens: Vec<&str> = text.split_inclusive([':', ',', '\n']).collect();
    let odd = ["0,", "-1,", "1e308,", "18446744073709551615,", "null,", "\"\",", "[],", "{},"];
    let (mut dice, mut opened) = (rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(5), 0);
    for round in 0..150 {
        let mut damaged = tokens.clone();
        let at = dice.random_range(0..tokens.len());
        damaged[at] = match round % 3 {
            0 => odd[dice.random_range(0..odd.len())],
            _ => tokens[dice.random_range(0..tokens.len())],
        };
        let mut lines: Vec<String> = damaged.concat().lines().map(str::to_owned).collect();
        if round % 3 == 1 {
            lines = text.lines().map(str::to_owned).collect();
            let [from, to] = [(); 2].map(|()| dice.random_range(1..lines.len()));
            lines[to] = lines[from].replace("2026-", ["2026-", "1970-", "2199-"][round / 3 % 3]);
        }
        fs::write(&file, lines.join("\n")).unwrap();
        let output = replay(&file, &["--iterations", "10", "--threads", "1"]);
        assert!(matches!(output.status.code(), Some(0 | 1)), "round {round}: {output:?}");
        let reported = freshroute().args(["report", "--file"]).arg(&file).output().unwrap();
        assert!(matches!(reported.status.code(), Some(0 | 1)), "round {round}: {reported:?}");
        opened += usize::from(output.status.success());
    }
    assert!(opened >= 50, "only {opened} files reached the fleet");
}

fn saved_minutes(file: &Path) -> (f64, f64) {
    let told: Value = told(file, &["--json"]).parse().unwrap();
    let minutes = |it: &Value| {
        it.as_str().map_or(0.0, |it| it.trim_end_matches('s').parse::<f64>().unwrap() / 60.0)
    };
    let gain = |it: &Value| {
        minutes(&it["message"]["latenessBefore"]) - minutes(&it["message"]["latenessAfter"])
    };
    (
        told["summary"]["predictedMinutesSaved"].as_f64().unwrap(),
        lines(file, "revision").iter().map(gain).sum(),
    )
}

/// Each revision's gain was added up, so an order that was rescued twice counted twice.
#[tokio::test]
async fn minutes_are_saved_once_and_not_by_dropping_an_order() {
    let (folder, mut stage) = (TempDir::new().unwrap(), Stage::open(&[]).await);
    let mut plan = MONDAY.plan();
    push(&mut plan["locations"], json!({"id": "c0", "position": place(5.0, 14.0)}));
    push(&mut plan["vehicles"], json!({"id": "c", "startLocation": "c0", "load": {"milk": 10}}));
    send(&mut stage, "north.plan", plan).await;
    send(&mut stage, "north.report.a", MONDAY.delay(0.1)).await;
    let (once, gains) = saved_minutes(&recorded(&stage, &folder, &[]));
    assert!(once > 60.0 && (once - gains).abs() < 1.0, "{once} of {gains}");

    let helper = if stage.is_rescued("north").await { "b" } else { "c" };
    send(&mut stage, &format!("north.report.{helper}"), MONDAY.delay(0.2)).await;
    let (twice, gains) = saved_minutes(&recorded(&stage, &folder, &["--force"]));
    assert!(twice == once && gains > 2.0 * once - 5.0, "{twice} of {gains}");

    let mut stage = Stage::begin(&[]).await;
    let pin =
        json!({"id": "c1", "time": MONDAY.at(0.0), "pinOrder": {"order": "a1", "vehicle": "a"}});
    send(&mut stage, "north.command", pin).await;
    send(&mut stage, "north.report.a", MONDAY.delay(0.1)).await;
    let count = json!({"id": "c2", "time": MONDAY.at(1.0), "correctStock": {"vehicle": "a", "onBoard": {"milk": 0}}});
    send(&mut stage, "north.command", count).await;
    let (dropped, gains) = saved_minutes(&recorded(&stage, &folder, &["--force"]));
    assert!(dropped == 0.0 && gains > 60.0, "{dropped} of {gains}");
}

#[tokio::test]
async fn a_day_with_an_amendment_and_the_dispatchers_word_is_told_and_run_again() {
    let (folder, mut stage) = (TempDir::new().unwrap(), Stage::open(&[]).await);
    let mut sunday = MONDAY.plan();
    sunday["id"] = json!("sunday");
    send(&mut stage, "north.plan", sunday).await;
    let mut plan = MONDAY.plan();
    plan["vehicles"][1]["load"] = json!({"milk": 20});
    send(&mut stage, "north.plan", plan.clone()).await;
    send(&mut stage, "north.incident", MONDAY.jam("far", -20.0, 0.0)).await;
    plan["orders"][1]["note"] = json!("Door code 12");
    send(&mut stage, "north.plan", plan).await;
    let stops = json!([{"order": "a1"}, {"order": "b1"}]);
    let set = json!({"routes": [{"vehicle": "b", "route": {"stops": stops}}]});
    for (id, kind, body) in [
        ("c1", "setRoutes", set.clone()),
        ("c2", "undoRevision", json!({"revision": 4})),
        ("c3", "setUseBy", json!({"vehicle": "a", "useBy": {"milk": MONDAY.at(120.0)}})),
        ("c4", "setRoutes", set),
    ] {
        send(&mut stage, "north.command", json!({"id": id, "time": MONDAY.at(1.0), kind: body}))
            .await;
    }
    let declined = json!({"id": "r1", "time": MONDAY.at(2.0), "revision": 6, "declined": {"reason": "no room"}});
    send(&mut stage, "north.report.b-driver", declined).await;

    let file = recorded(&stage, &folder, &[]);
    let timeline = told(&file, &["--vehicle", "b"]) + &told(&file, &[]);
    for part in [
        "plan monday: 2 orders",
        "plan monday is amended: 2 orders",
        "; note: Door code 12",
        "command c1: set the route of b to a1, b1",
        "command c2: undo revision 4",
        "command c3: on a, use milk by 2026-01-05T10:00:00Z",
        "report from b-driver: declines the change in revision 6 (no room)",
        "alert: The driver of van b has declined",
    ] {
        assert!(timeline.contains(part), "no {part:?} in\n{timeline}");
    }
    assert_eq!(lines(&file, "plan").len(), 2);
    let same = rerun(&file, &[]);
    assert_eq!(
        (&same["departs"], &same["summary"]["rejections"]),
        (&json!(false), &json!(0)),
        "{same}"
    );
}

#[tokio::test]
async fn a_rerun_undoes_its_own_twin_of_a_revision_and_no_other() {
    let (folder, mut stage) = (TempDir::new().unwrap(), Stage::begin(&[]).await);
    let mut jam = MONDAY.jam("crash", 3.5, 0.0);
    jam["end"].take();
    send(&mut stage, "north.incident", jam).await;
    let command =
        |id: &str, kind: &str, body| json!({"id": id, "time": MONDAY.at(0.0), kind: body});
    send(&mut stage, "north.command", command("c1", "undoRevision", json!({"revision": 2}))).await;
    let set = json!({"routes": [{"vehicle": "b", "route": {}}, {"vehicle": "a", "route": {"stops": [{"order": "b1"}]}}]});
    send(&mut stage, "north.command", command("c2", "setRoutes", set)).await;
    send(&mut stage, "north.command", command("c3", "undoRevision", json!({"revision": 4}))).await;

    // The jam then causes no revision, so the record's 4 is the rerun's 2.
    let other = rerun(&recorded(&stage, &folder, &[]), &["--incident-lifetime", "1m"]);
    let decisions = other["decisions"].as_array().unwrap().iter();
    let words: String = decisions.map(|row| row["rerun"]["text"].to_string()).collect();
    assert!(
        words.contains("command c1 is refused: undoRevision.revision: the rerun never"),
        "{words}"
    );
    assert!(words.contains("command c3 is applied, as of revision 3"), "{words}");
}
