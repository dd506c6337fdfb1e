//! A `.sol` file: lines such as `Route #1: 5 3 7`, and `Cost 827.3`. Nodes count from 0,
//! and the depot within a route is a reload.

use super::instance::Instance;
use crate::wire::faults::Quoted;
use crate::wire::plans::report::Report;
use crate::wire::plans::{Rounding, text};
use crate::wire::read::limits;

/// Published costs have two decimals at most.
const COST_SLACK: f64 = 0.011;

pub(super) fn read(
    solution: &str,
    instance: &Instance,
    rounding: Rounding,
    report: &mut Report,
) -> Vec<Vec<usize>> {
    let (mut routes, mut stated) = (Vec::new(), None);
    let mut is_free: Vec<_> =
        (0..instance.nodes.len()).map(|node| node != instance.depot).collect();
    for (line, row) in text::lines(solution) {
        let (place, lower) = (format!("line {line} of the solution"), row.to_lowercase());
        let cost = lower.strip_prefix("cost").map(|rest| rest.trim_matches([' ', '\t', ':']));
        if let Some(cost) = cost.and_then(text::number) {
            stated = Some(cost);
        } else if let Some((_, stops)) =
            lower.split_once(':').filter(|_| lower.starts_with("route"))
        {
            let take = |word: &str| {
                if instance.has_trips() && word.parse() == Ok(instance.depot) {
                    return Some(instance.depot);
                }
                let node =
                    word.parse().ok().filter(|&node: &usize| is_free.get(node) == Some(&true));
                match node {
                    Some(node) => is_free[node] = false,
                    None => report.fault(
                        &place,
                        format_args!("{} is no customer, or is visited twice", Quoted(word)),
                        "give the solution of this very problem",
                    ),
                }
                node
            };
            routes.push(stops.split_whitespace().filter_map(take).collect::<Vec<_>>());
            if report.within("routes", routes.len(), limits::VEHICLES).is_none() {
                break;
            }
        } else if !lower.starts_with("optimal") {
            report.note_at(place, format_args!("{} is left out", Quoted(row)));
        }
    }
    if routes.is_empty() {
        report.fault("the solution", "has no routes", "give lines such as \"Route #1: 5 3 7\"");
    }
    let length = |route: &Vec<usize>| -> f64 {
        let nodes = [&[instance.depot], &route[..], &[instance.depot]].concat();
        nodes.windows(2).map(|leg| instance.distance(leg[0], leg[1], rounding)).sum()
    };
    let cost: f64 = routes.iter().map(length).sum();
    // Some sets state their costs in tenths.
    let differs =
        |stated: &f64| [*stated, stated / 10.0].iter().all(|it| (it - cost).abs() > COST_SLACK);
    if let Some(stated) = stated.filter(differs) {
        report.note(format!(
            "the solution states a cost of {stated}, and its routes cost {cost:.2} here; another --rounding may match it"
        ));
    }
    routes
}
