//! The solver as a library: `cargo run --example solve -- examples/plan.json`.

use std::error::Error;
use std::time::Duration;

use freshroute::{Options, Plan};

fn main() -> Result<(), Box<dyn Error>> {
    let path = std::env::args().nth(1).ok_or("give the path of a plan")?;
    let plan = Plan::from_bytes(std::fs::read(path)?)?;
    let recovery = plan.solve(&Options::time_limit(Duration::from_millis(300)))?;

    let (before, after) = (recovery.carry_on_score(), recovery.score());
    eprintln!(
        "Dissatisfaction falls from {:.2} to {:.2}.",
        before.dissatisfaction, after.dissatisfaction
    );
    println!("{}", recovery.to_json());
    Ok(())
}
