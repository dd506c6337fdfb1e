//! `freshroute solve` and the library, as their users meet them.

use std::io::Write;
use std::process::{Child, Command, Output, Stdio};

use freshroute::{Error, Objective, Options, Plan};
use prost::Message;
use prost_reflect::{DescriptorPool, DynamicMessage, MessageDescriptor};
use serde_json::{Value, json};

const EXAMPLE: &str = include_str!("../examples/plan.json");
const REPEATABLE: [&str; 6] = ["--iterations", "2000", "--threads", "1", "--seed", "7"];

fn start(args: &[&str]) -> Child {
    Command::new(env!("CARGO_BIN_EXE_freshroute"))
        .arg("solve")
        .args(args)
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap()
}

fn finish(mut child: Child, input: &[u8]) -> Output {
    child.stdin.take().unwrap().write_all(input).unwrap();
    child.wait_with_output().unwrap()
}

/// The standard output of a repeatable run, which has to succeed and say nothing else.
fn solve(args: &[&str], input: &[u8]) -> String {
    let output = finish(start(&[args, &REPEATABLE].concat()), input);
    assert_eq!(
        (output.status.code(), String::from_utf8_lossy(&output.stderr)),
        (Some(0), "".into())
    );
    String::from_utf8(output.stdout).unwrap()
}

/// The exit code and standard error of a run that has to print no answer.
fn failure(args: &[&str], input: &[u8]) -> (i32, String) {
    let output = finish(start(args), input);
    assert!(output.stdout.is_empty());
    (output.status.code().unwrap(), String::from_utf8(output.stderr).unwrap())
}

fn descriptor(name: &str) -> MessageDescriptor {
    let descriptors = include_bytes!(concat!(env!("OUT_DIR"), "/descriptors.bin"));
    DescriptorPool::decode(&descriptors[..]).unwrap().get_message_by_name(name).unwrap()
}

#[test]
fn two_vans_share_the_order_of_the_stuck_one() {
    let recovery: Value = serde_json::from_str(&solve(&["examples/plan.json"], b"")).unwrap();
    let to_hotel = |vehicle: usize| {
        let stops = recovery["routes"][vehicle]["route"]["stops"].as_array().unwrap();
        let stop = stops.iter().find(|stop| stop["order"] == "hotel");
        stop.map_or(0, |stop| stop["quantity"]["milk"].as_u64().unwrap())
    };
    assert_eq!((to_hotel(0), to_hotel(1) + to_hotel(2)), (0, 10));
    assert_eq!(recovery["unserved"], Value::Null);
}

#[test]
fn a_file_standard_input_and_protobuf_give_the_same_bytes() {
    let example: Value = serde_json::from_str(EXAMPLE).unwrap();
    let protobuf = DynamicMessage::deserialize(descriptor("freshroute.v1.Plan"), example).unwrap();
    let expected = solve(&["examples/plan.json"], b"");
    assert_eq!(solve(&["-"], EXAMPLE.as_bytes()), expected);
    assert_eq!(solve(&["-"], &protobuf.encode_to_vec()), expected);
}

#[test]
fn the_table_shows_what_moved_and_what_that_gains() {
    let table = solve(&["examples/plan.json", "--format", "table"], b"");
    let rows: Vec<Vec<_>> = table.lines().map(|line| line.split_whitespace().collect()).collect();
    assert!(rows.contains(&vec!["Minutes", "late", "58.0", "0.0", "-58.0"]), "{table}");
    let moved = |row: &&Vec<&str>| matches!(row[..], ["hotel", _, "milk", "stuck-van", _]);
    assert_eq!(rows.iter().filter(moved).count(), 2, "{table}");
}

#[test]
fn an_id_cannot_steer_the_terminal() {
    let plan = EXAMPLE.replace("stuck-van", r"\u001b[2J\u202evan");
    let table = solve(&["-", "--format", "table"], plan.as_bytes());
    assert!(
        table.contains(r"\u{1b}[2J\u{202e}van") && !table.contains(['\u{1b}', '\u{202e}']),
        "{table}"
    );
}

#[test]
fn a_time_limit_ends_a_search_that_has_iterations_left() {
    let child = start(&[
        "examples/plan.json",
        "--time-limit",
        "20ms",
        "--iterations",
        &u64::MAX.to_string(),
    ]);
    assert!(finish(child, b"").status.success());
}

#[test]
fn a_plan_with_nothing_to_do_has_an_answer() {
    let answer = solve(&["-"], br#"{"startTime": "2026-01-05T08:00:00Z"}"#);
    assert_eq!(
        serde_json::from_str::<Value>(&answer).unwrap(),
        json!({"score": {}, "carryOnScore": {}})
    );
}

#[test]
fn a_refused_plan_exits_with_1_and_a_line_for_each_fault() {
    let plan = EXAMPLE
        .replace(r#""location": "school""#, r#""location": "shcool""#)
        .replace(r#""importance": 3"#, r#""importance": -3"#);
    let expected = r#"error: standard input is refused (invalid_plan):
  orders[0].importance: -3 is out of range; give a number from 0 to 1000000
  orders[1].location: "shcool" is not among the locations; did you mean "school"?
"#;
    assert_eq!(failure(&["-"], plan.as_bytes()), (1, expected.to_owned()));
}

#[test]
fn a_missing_or_empty_input_exits_with_1() {
    for (path, said) in
        [("no-such-plan.json", r#"cannot read "no-such-plan.json""#), ("-", "it is empty")]
    {
        let (code, error) = failure(&[path], b"");
        assert!(code == 1 && error.contains(said), "{error}");
    }
}

#[test]
fn wrong_usage_exits_with_2_and_names_the_flag() {
    for (flag, value) in
        [("--threads", "0"), ("--time-limit", "5"), ("--time-limit", "999y"), ("--format", "xml")]
    {
        let (code, error) = failure(&["examples/plan.json", flag, value], b"");
        assert!(code == 2 && error.contains(flag), "{error}");
    }
}

#[test]
fn a_closed_pipe_ends_it_quietly() {
    let mut child = start(&["-", "--iterations", "1"]);
    drop(child.stdout.take());
    let output = finish(child, EXAMPLE.as_bytes());
    assert_eq!((output.status.code(), output.stderr), (Some(0), Vec::new()));
}

#[test]
fn the_library_answers_as_the_command_does() {
    let recovery =
        Plan::from_bytes(EXAMPLE).unwrap().solve(&Options::iterations(2000).with_seed(7)).unwrap();
    assert!(recovery.score() < recovery.carry_on_score());
    assert_eq!(recovery.to_json() + "\n", solve(&["examples/plan.json"], b""));
    let decoded =
        DynamicMessage::decode(descriptor("freshroute.v1.Recovery"), &recovery.to_protobuf()[..]);
    let json: Value = serde_json::from_str(&recovery.to_json()).unwrap();
    assert_eq!(serde_json::to_value(decoded.unwrap()).unwrap()["routes"], json["routes"]);
    assert!(matches!(Plan::from_bytes("{}"), Err(Error::Refused { code: "invalid_plan", .. })));
}

#[test]
fn the_priced_objective_answers_as_the_library_does_and_refuses_the_papers_algorithms() {
    let printed = solve(&["examples/plan.json", "--objective", "priced"], b"");
    let options = Options::iterations(2000).with_seed(7).with_objective(Objective::Priced);
    let recovery = Plan::from_bytes(EXAMPLE).unwrap().solve(&options).unwrap();
    assert_eq!(printed.trim_end(), recovery.to_json().trim_end());
    assert!(recovery.unserved().is_empty());

    let (code, said) =
        failure(&["examples/plan.json", "--objective", "priced", "--algorithm", "tabu"], b"");
    assert_eq!(code, 2);
    assert!(said.contains("cannot search with --objective priced"), "{said}");
}
