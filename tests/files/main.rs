//! `plan`, `import plan`, `check` and the formats of `solve`, as their users meet them.

mod benchmarks;
mod check;
mod export;
mod morning;
mod mutations;
mod sheets;
mod stops;
mod vroom;

use std::io::Write;
use std::process::{Command, Stdio};

use serde_json::Value;
use tempfile::NamedTempFile;

struct Run {
    code: Option<i32>,
    output: String,
    messages: String,
}

impl Run {
    #[track_caller]
    fn json(&self) -> Value {
        assert_eq!(self.code, Some(0), "{}", self.messages);
        serde_json::from_str(&self.output).unwrap()
    }

    #[track_caller]
    fn says(&self, code: i32, phrases: &[&str]) {
        let all = format!("{}{}", self.messages, self.output);
        assert_eq!(self.code, Some(code), "{all}");
        for phrase in phrases {
            assert!(all.contains(phrase), "no {phrase:?} in {all}");
        }
    }
}

fn run(args: &[&str], input: impl AsRef<[u8]>) -> Run {
    let input = file(input);
    let mut command = Command::new(env!("CARGO_BIN_EXE_freshroute"));
    let done = command.args(args).stdin(Stdio::from(input.reopen().unwrap())).output().unwrap();
    let [output, messages] =
        [done.stdout, done.stderr].map(|text| String::from_utf8(text).unwrap());
    Run { code: done.status.code(), output, messages }
}

fn file(content: impl AsRef<[u8]>) -> NamedTempFile {
    let mut file = NamedTempFile::new().unwrap();
    file.write_all(content.as_ref()).unwrap();
    file
}

fn import(problem: impl AsRef<[u8]>, flags: &[&str]) -> Run {
    run(
        &[&["import", "plan", "-", "--date", "2026-01-05", "--time-zone", "UTC"], flags].concat(),
        problem,
    )
}

fn import_solved(problem: impl AsRef<[u8]>, solution: impl AsRef<[u8]>) -> Run {
    import(problem, &["--solution", file(solution).path().to_str().unwrap()])
}

fn solve(plan: &str, format: &str) -> Run {
    run(
        &[
            "solve",
            "-",
            "--iterations",
            "2000",
            "--threads",
            "1",
            "--seed",
            "7",
            "--format",
            format,
        ],
        plan,
    )
}

fn judge(plan: &str, answer: &Value) -> Run {
    run(&["check", file(plan).path().to_str().unwrap(), "-"], answer.to_string())
}

const EXAMPLE: &str = include_str!("../../examples/plan.json");
