//! Carries the sequence of one route over to another that has only some of its stops.

use crate::model::{Quantity, Route, Stop};

/// If the stops of `from` come in another sequence in `to`, so do they in `route`.
pub fn follow_sequence(route: &mut Route, from: &Route, to: &Route) {
    if from.stops.iter().filter_map(|stop| to.place_of(stop.order())).is_sorted() {
        return;
    }
    let is_listed = |stop: &Stop| to.stop_for(stop.order()).is_some();
    let mut sorted: Vec<Stop> = route.stops.iter().filter(|it| is_listed(it)).cloned().collect();
    sorted.sort_by_cached_key(|stop| to.place_of(stop.order()));
    for (stop, sorted) in route.stops.iter_mut().filter(|it| is_listed(it)).zip(sorted) {
        *stop = sorted;
    }
}

/// Puts the stop that `model` has at `place` beside its nearest neighbour there that `route` has.
pub fn insert(route: &mut Route, model: &Route, place: usize, quantity: Quantity) {
    let find = |stop: &Stop| route.place_of(stop.order());
    let after = model.stops[..place].iter().rev().find_map(find).map(|it| it + 1);
    let at = after.or_else(|| model.stops[place..].iter().find_map(find));
    route
        .stops
        .insert(at.unwrap_or(route.stops.len()), Stop { quantity, ..model.stops[place].clone() });
}
