//! VROOM's costs, which count each vehicle that is used and each hour of travel.

use super::input::{Problem, note_rest};
use crate::model::Policy;
use crate::wire::plans::report::Report;
use crate::wire::proto;

const DEFAULT_PER_HOUR: u32 = 3600;

/// A policy in VROOM's money. None with no fixed cost, since then any money will do.
pub fn policy(problem: &Problem, report: &mut Report) -> Option<proto::Policy> {
    let mut rates = Vec::new();
    for vehicle in &problem.vehicles {
        let (place, costs) =
            (format!("the costs of vehicle {}", vehicle.id), vehicle.costs.as_ref());
        costs.into_iter().for_each(|costs| note_rest(&place, &costs.rest, report));
        rates.push(costs.and_then(|costs| costs.per_hour).unwrap_or(DEFAULT_PER_HOUR));
    }
    let per_hour = rates.iter().copied().map(f64::from).sum::<f64>() / rates.len() as f64;
    if rates.iter().any(|&rate| rate != rates[0]) {
        report.note("vehicles differ in \"per_hour\", and a plan has one rate for all, so their mean counts");
    }
    problem.vehicles.iter().filter_map(|it| it.costs.as_ref()?.fixed).find(|&fixed| fixed > 0)?;
    let usual = Policy::default();
    let hours_per_change =
        usual.cost_per_change / (usual.cost_per_hour + usual.cost_per_driving_hour);
    Some(proto::Policy {
        cost_per_hour: Some(0.0),
        cost_per_driving_hour: Some(per_hour),
        cost_per_change: Some(per_hour * hours_per_change),
        ..Default::default()
    })
}
