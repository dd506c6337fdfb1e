//! The demo, as the README runs it.

use std::process::Command;

/// The two figures at the end of a row of the closing table.
fn row(story: &str, name: &str) -> [f64; 2] {
    let line = story.lines().find_map(|line| line.strip_prefix(name)).expect(story);
    let figures: Vec<f64> = line.split_whitespace().map(|word| word.parse().unwrap()).collect();
    figures.try_into().unwrap()
}

#[test]
fn other_drivers_take_over_from_a_stuck_van_and_customers_wait_less() {
    let output = Command::new(env!("CARGO_BIN_EXE_freshroute")).arg("demo").output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let story = String::from_utf8(output.stdout).unwrap();
    for event in ["traps a van", "is at risk", "revision 2", "New stop: deliver"] {
        assert!(story.contains(event), "no {event:?} in:\n{story}");
    }
    assert!(!story.contains("refused") && !story.contains("not acknowledged"), "{story}");
    let ([before, after], [ordered, delivered]) =
        (row(&story, "Minutes late"), row(&story, "Units delivered"));
    assert!(after < before && delivered == ordered, "{story}");
}
