//! Help, completions, and output in a pipe.

use std::process::{Command, Output};

fn run(args: &[&str]) -> Output {
    Command::new(env!("CARGO_BIN_EXE_freshroute")).args(args).output().unwrap()
}

fn printed(args: &[&str]) -> String {
    let output = run(args);
    assert!(output.status.success(), "{args:?}: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

/// The help of a command, and of each that is under it.
fn pages(command: &[&str]) -> Vec<String> {
    let page = printed(&[command, &["--help"]].concat());
    let listed = page.split_once("Commands:\n").map_or("", |(_, rest)| rest);
    let rows = listed.lines().take_while(|line| !line.is_empty());
    let names = rows.filter_map(|row| row.strip_prefix("  ")?.split(' ').next());
    let below = names.filter(|&name| !["", "help"].contains(&name));
    let below = below.flat_map(|name| pages(&[command, &[name]].concat()));
    below.chain([page.clone()]).collect()
}

#[test]
fn every_command_has_examples_whose_flags_exist() {
    let pages = pages(&[]);
    let (mut flags, mut examples) = (String::new(), String::new());
    for page in &pages {
        let (options, rest) = page.split_once("Examples:\n").unwrap_or_else(|| panic!("{page}"));
        (flags, examples) = (flags + options, examples + rest);
    }
    assert!(pages.len() > 12);
    let known: Vec<_> = flags.split([' ', '\n', ',']).collect();
    for flag in examples.split_whitespace().filter(|word| word.starts_with("--")) {
        assert!(known.contains(&flag), "{flag}");
    }
}

#[test]
fn bash_completes_a_command_and_its_flag() {
    let ask = "COMP_WORDS=(freshroute serve --tile-u); COMP_CWORD=2
               _freshroute freshroute --tile-u serve; echo $COMPREPLY";
    let script = printed(&["completions", "bash"]) + ask;
    let answer = Command::new("bash").args(["-c", &script]).output().unwrap();
    assert_eq!(String::from_utf8_lossy(&answer.stdout), "--tile-url\n");
    for shell in ["zsh", "fish", "powershell"] {
        assert!(printed(&["completions", shell]).contains("tile-url"), "{shell}");
    }
}

#[test]
fn a_pipe_gets_no_progress_and_no_colour() {
    let long = ["solve", "examples/paper.json", "--time-limit", "600ms", "--format", "table"];
    for output in [run(&long), run(&["--help"])] {
        assert!(output.stderr.is_empty() && !output.stdout.is_empty());
        assert!(!output.stdout.iter().any(|byte| b"\x1b\r".contains(byte)));
    }
    assert!(!run(&["solve", "--no-such-flag"]).stderr.contains(&0x1b));
}
