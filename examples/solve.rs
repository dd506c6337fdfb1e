//! The solver as a library: `cargo run --example solve -- examples/plan.json`.

use std::error::Error;
use std::time::Duration;

use freshroute::{Options, Plan, StopKind};
use jiff::Timestamp;

fn main() -> Result<(), Box<dyn Error>> {
    let path = std::env::args().nth(1).ok_or("give the path of a plan")?;
    let plan = Plan::from_bytes(std::fs::read(path)?)?;
    let recovery = plan.solve(&Options::time_limit(Duration::from_millis(300)))?;

    for route in recovery.routes() {
        println!("{}", route.vehicle);
        for stop in &route.stops {
            let time = Timestamp::try_from(stop.start_time)?;
            if let StopKind::Delivery { order, quantity, lateness, .. } = &stop.kind {
                println!("  {time:.0}  {order}: {quantity:?}, {} s late", lateness.as_secs());
            }
        }
    }
    for part in recovery.unserved() {
        println!("{} does not get {:?}: {}", part.order, part.quantity, part.message);
    }
    let (before, after) = (recovery.carry_on_score(), recovery.score());
    println!(
        "Dissatisfaction falls from {:.2} to {:.2}.",
        before.dissatisfaction, after.dissatisfaction
    );
    Ok(())
}
