//! Sources for a plan whose vans are still to be loaded.

use std::collections::{HashMap, HashSet};

use super::report::Report;
use crate::model::LatLng;
use crate::wire::proto;

/// The source at a location, which is added if there is none.
pub fn source_at<'a>(plan: &'a mut proto::Plan, location: &str) -> &'a mut proto::Source {
    let place = plan.sources.iter().position(|it| it.location == location).unwrap_or_else(|| {
        let (id, location) = (free_id(plan, location), location.to_owned());
        plan.sources.push(proto::Source { id, location, ..Default::default() });
        plan.sources.len() - 1
    });
    &mut plan.sources[place]
}

/// This name, or one like it if a vehicle or another source has it.
pub fn free_id(plan: &proto::Plan, name: &str) -> String {
    let vans = plan.vehicles.iter().map(|van| &van.id);
    let taken: HashSet<_> = vans.chain(plan.sources.iter().map(|it| &it.id)).collect();
    let others = (2..).map(|number| format!("{name} {number}"));
    [name.to_owned()].into_iter().chain(others).find(|id| !taken.contains(id)).unwrap_or_default()
}

/// One at each place where a vehicle starts.
pub fn add_at_starts(plan: &mut proto::Plan) {
    let (positions, mut seen) = (positions(plan), Vec::new());
    for start in plan.vehicles.iter().map(|van| van.start_location.clone()).collect::<Vec<_>>() {
        let position = positions.get(&start).copied();
        if position.is_none() || !seen.contains(&position) {
            seen.push(position);
            source_at(plan, &start);
        }
    }
}

/// Whether packed goods are neither on a route nor at a source.
pub fn strands_goods(plan: &proto::Plan) -> bool {
    let carried = carried(plan);
    plan.orders.iter().any(|it| it.packed && it.source.is_empty() && !carried.contains(&it.id))
}

/// Lets such goods wait at the source that is nearest to their customer.
pub fn place_packed(plan: &mut proto::Plan, report: &mut Report) {
    let (carried, positions) = (carried(plan), positions(plan));
    let is_stranded =
        |it: &&mut proto::Order| it.packed && it.source.is_empty() && !carried.contains(&it.id);
    for order in plan.orders.iter_mut().filter(is_stranded) {
        let metres = |source: &proto::Source| {
            let ends = positions.get(&source.location).zip(positions.get(&order.location));
            ends.map_or(0.0, |(from, to)| from.metres_to(*to))
        };
        let nearest = plan.sources.iter().min_by(|a, b| metres(a).total_cmp(&metres(b)));
        order.source = nearest.map(|source| source.id.clone()).unwrap_or_default();
        if plan.sources.len() > 1 {
            report.note(
                "a packed order with no van is taken to wait at the depot that is nearest to it",
            );
        }
    }
}

fn carried(plan: &proto::Plan) -> HashSet<String> {
    let stops = plan.vehicles.iter().flat_map(|van| &van.route).flat_map(|route| &route.stops);
    stops.map(|stop| stop.order.clone()).collect()
}

fn positions(plan: &proto::Plan) -> HashMap<String, LatLng> {
    let placed = plan.locations.iter().filter_map(|it| Some((it.id.clone(), it.position?)));
    placed.map(|(id, at)| (id, LatLng::new(at.latitude, at.longitude))).collect()
}
