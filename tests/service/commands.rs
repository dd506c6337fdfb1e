//! `freshroute publish` and `freshroute watch`.

use std::io::Write;
use std::process::{Command, Stdio};

use serde_json::{Value, json};

use crate::large::wordy_plan;
use crate::support::fixtures::{MONDAY, number, to_protobuf};
use crate::support::process::{Broker, Process, freshroute};
use crate::support::stage::Stage;

fn command(broker: &Broker, args: &[&str]) -> Command {
    let mut command = freshroute();
    command.args(args).args(["--nats-url", &broker.url]);
    command
}

/// The exit code, and all that was printed.
fn publish(broker: &Broker, to: &str, input: impl AsRef<[u8]>) -> (i32, String) {
    let mut file = tempfile::NamedTempFile::new().unwrap();
    file.write_all(input.as_ref()).unwrap();
    let output = command(broker, &["publish", to]).arg(file.path()).output().unwrap();
    let printed = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
    (output.status.code().unwrap(), printed)
}

#[tokio::test]
async fn watch_tells_what_publish_set_off_and_prints_no_escape() {
    let stage = Stage::open(&[("OUTPUT", "protobuf")]).await;
    let watch = Process::start(&mut command(&stage.broker, &["watch", "north"]));
    watch.line_with("Watching north").await;
    let mut plan = MONDAY.plan();
    plan["locations"][1]["label"] = json!("Café\u{1b}[2J\u{9b}\u{202e}\nforged");
    let sent = publish(&stage.broker, "north.plan", to_protobuf("Plan", &plan));
    assert_eq!(sent, (0, "Sent 1 message to north.\n".to_owned()));
    assert_eq!(publish(&stage.broker, "north.report.a", format!("{:#}", MONDAY.delay(0.1))).0, 0);
    watch.line_with("alert: ").await;
    watch.line_with("moved: 10 milk for a1, from a to b").await;
    watch.line_with("route 2 for b-driver in b").await;
    watch.line_with(r"a1 at Café\u{1b}[2J\u{9b}\u{202e}\nforged: 10 milk").await;

    let history = ["watch", "north", "--history", "--count", "5", "--format", "json"];
    let json =
        String::from_utf8(command(&stage.broker, &history).output().unwrap().stdout).unwrap();
    let first: Value = serde_json::from_str(json.lines().next().unwrap()).unwrap();
    assert_eq!(first["subject"], "freshroute.out.north.revision");
    assert_eq!((number(&first["message"]["revision"]), json.lines().count()), (1, 5));
    let stored = |flags: &[&str]| {
        Process::start(&mut command(
            &stage.broker,
            &[&["watch", "north", "--history"], flags].concat(),
        ))
    };
    stored(&["--etas"]).line_with("eta of b1").await;
    let one_driver = stored(&["--driver", "b-driver"]);
    one_driver.line_with("route 2 for b-driver").await;
    assert!(!one_driver.log().contains("a-driver") && !one_driver.log().contains("revision"));
    assert!(!(json + &watch.log()).contains(['\u{1b}', '\u{9b}', '\u{202e}']));
}

#[tokio::test]
async fn publish_names_the_lines_that_were_refused_and_sends_the_rest() {
    let stage = Stage::open(&[]).await;
    let lines = [
        json!({"kind": "plan", "message": MONDAY.plan()}).to_string(),
        "{\"kind\": \"gps\", ".to_owned(),
        json!({"kind": "gps", "sender": "no body", "message": MONDAY.fix(0.1, 0.0, 0.0)})
            .to_string(),
        json!({"kind": "report", "sender": "a", "message": MONDAY.delay(0.1)}).to_string(),
    ];
    let (code, printed) = publish(&stage.broker, "north", lines.join("\r\n"));
    assert_eq!(code, 1);
    let refused =
        |line, code| printed.lines().any(|said| said.starts_with(line) && said.contains(code));
    assert!(refused("line 2 ", "malformed") && refused("line 3 ", "unknown_vehicle"), "{printed}");
    assert!(printed.ends_with("refused 2 of 4 messages\n"));
    stage.await_rescue("north").await;
}

#[tokio::test]
async fn publish_sends_each_line_of_a_pipe_as_it_comes() {
    let stage = Stage::begin(&[]).await;
    let mut publish = command(&stage.broker, &["publish", "north.report.a-driver"]);
    let mut child = publish.stdin(Stdio::piped()).stdout(Stdio::null()).spawn().unwrap();
    writeln!(child.stdin.as_ref().unwrap(), "{}", MONDAY.delay(0.1)).unwrap();
    stage.await_rescue("north").await;
    assert!(child.wait().unwrap().success());
}

#[tokio::test]
async fn both_commands_handle_large_messages() {
    let stage = Stage::open(&[]).await;
    let watch = Process::start(&mut command(&stage.broker, &["watch"]));
    watch.line_with("Watching").await;
    let padded =
        wordy_plan(300).to_string().replacen('{', &format!("{{{}", " ".repeat(1 << 20)), 1);
    assert_eq!(publish(&stage.broker, "north.plan", padded).0, 0);
    watch.line_with("flat-299 at xxx").await;
}

#[tokio::test]
async fn publish_says_when_no_service_has_ever_run() {
    let (code, printed) = publish(&Broker::start().await, "north.plan", MONDAY.plan().to_string());
    assert!(code == 1 && printed.contains("start `freshroute serve` first"), "{printed}");
}
