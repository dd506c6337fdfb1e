//! `freshroute check`: is this plan valid, and is that answer to it right?

use std::path::{Path, PathBuf};

use super::{Error, files};
use crate::model::{self, Plan, Recovery, Score};
use crate::wire;

/// A screenful.
const MAX_LISTED: usize = 20;

/// Validate a plan, or judge an answer to it
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  freshroute check examples/plan.json
  freshroute solve examples/plan.json | freshroute check examples/plan.json -")]
pub struct Args {
    /// The plan, as JSON or protobuf; - for standard input
    plan: PathBuf,
    /// A Recovery message, as JSON or protobuf; - for standard input
    answer: Option<PathBuf>,
}

pub fn run(args: &Args) -> Result<(), Error> {
    if args.plan == Path::new("-") && args.answer.as_ref() == Some(&args.plan) {
        return Err(Error::Usage(
            "only one of the two can be standard input; name a file".to_owned(),
        ));
    }
    let plan = files::read_plan(&args.plan)?;
    let Some(path) = &args.answer else { return files::print_line(&describe(&plan)) };
    let refused = |refusal| files::refused(path, refusal);
    let (answer, _) = wire::decode(&files::read(path)?, None).map_err(refused)?;
    let Recovery { score, carry_on_score, .. } =
        wire::judge_answer(&plan, &answer).map_err(refused)?;
    let remark = if score.compare(&carry_on_score).is_gt() { ", which is better" } else { "" };
    files::print_line(&format!(
        "The answer keeps every rule, and what it claims is true.\nIts score:   {}\nCarrying on: {}{remark}",
        levels(score),
        levels(carry_on_score),
    ))
}

fn describe(plan: &Plan) -> String {
    let orders = plan.orders.iter().filter(|order| !order.is_call()).count();
    let (vehicles, sources) = (plan.vehicles.len(), plan.sources.len());
    let sources = if sources == 0 { String::new() } else { format!(", sources: {sources}") };
    let routes = match model::check(plan, plan.present_routes()) {
        Ok(schedules) => format!("keep every rule: {}", levels(Score::of(plan, &schedules))),
        Err(broken) => {
            let lines = broken.iter().take(MAX_LISTED).map(|violation| format!("\n  {violation}"));
            let rest = (broken.len() > MAX_LISTED)
                .then(|| format!("\n  and {} more", broken.len() - MAX_LISTED));
            format!("cannot be kept, which solving mends:{}", lines.chain(rest).collect::<String>())
        }
    };
    format!(
        "The plan is valid (orders: {orders}, vehicles: {vehicles}{sources}).\nIts present routes {routes}"
    )
}

fn levels(Score { unserved, dissatisfaction, cost, changes }: Score) -> String {
    format!(
        "unserved {unserved}, dissatisfaction {dissatisfaction:.3}, cost {cost:.2}, changes {changes}"
    )
}
