//! What changed between two sets of routes: for the fleet, and for one driver.

use std::collections::{BTreeMap, HashSet};

use super::{OrderIndex, PathIndex, Quantity, Route, VehicleIndex};

/// A part of an order that another vehicle now delivers. None on either side: nobody.
#[derive(Clone, Debug, PartialEq)]
pub struct Transfer {
    pub order: OrderIndex,
    pub from: Option<VehicleIndex>,
    pub to: Option<VehicleIndex>,
    pub quantity: Quantity,
}

/// All that moved between vehicles, by order. Both lists have one route for each vehicle.
pub fn transfers(before: &[Route], after: &[Route]) -> Vec<Transfer> {
    type Shares = Vec<(VehicleIndex, Quantity)>;
    let mut orders: BTreeMap<OrderIndex, [Shares; 2]> = BTreeMap::new();
    for (vehicle, (before, after)) in before.iter().zip(after).enumerate() {
        if before == after {
            continue;
        }
        for (side, (route, other)) in [(before, after), (after, before)].into_iter().enumerate() {
            for stop in &route.stops {
                let kept = other.stop_for(stop.order()).map(|stop| stop.quantity.clone());
                let surplus = stop.quantity.minus(&kept.unwrap_or_default());
                if !surplus.is_empty() {
                    orders.entry(stop.order()).or_default()[side].push((vehicle, surplus));
                }
            }
        }
    }
    let mut found = Vec::new();
    for (order, [givers, mut takers]) in orders {
        let mut record = |from, to, quantity: Quantity| {
            if !quantity.is_empty() {
                found.push(Transfer { order, from, to, quantity });
            }
        };
        for (giver, mut given) in givers {
            for (taker, taken) in &mut takers {
                let moved = given.capped_by(taken);
                (given, *taken) = (given.minus(&moved), taken.minus(&moved));
                record(Some(giver), Some(*taker), moved);
            }
            record(Some(giver), None, given);
        }
        for (taker, taken) in takers {
            record(None, Some(taker), taken);
        }
    }
    found
}

/// One thing that a driver has to know about a new route.
#[derive(Clone, Debug, PartialEq)]
pub enum RouteChange {
    Removed {
        order: OrderIndex,
    },
    Added {
        order: OrderIndex,
        quantity: Quantity,
    },
    Resized {
        order: OrderIndex,
        before: Quantity,
        after: Quantity,
    },
    /// The order's place, times or note have changed. Routes alone do not show that.
    Amended {
        order: OrderIndex,
    },
    /// The stops that both routes have come in another sequence.
    Reordered,
    /// The same leg by another path. None is the way to the end location.
    Rerouted {
        to: Option<OrderIndex>,
        path: PathIndex,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ChangeKind {
    Removed,
    Added,
    Resized,
    Amended,
    Reordered,
    Rerouted,
}

impl RouteChange {
    /// With the order that it concerns. None: the whole route, or the way to its end.
    pub fn subject(&self) -> (ChangeKind, Option<OrderIndex>) {
        match *self {
            Self::Removed { order } => (ChangeKind::Removed, Some(order)),
            Self::Added { order, .. } => (ChangeKind::Added, Some(order)),
            Self::Resized { order, .. } => (ChangeKind::Resized, Some(order)),
            Self::Amended { order } => (ChangeKind::Amended, Some(order)),
            Self::Reordered => (ChangeKind::Reordered, None),
            Self::Rerouted { to, .. } => (ChangeKind::Rerouted, to),
        }
    }
}

/// Empty exactly when the two routes are the same work.
pub fn route_changes(before: &Route, after: &Route) -> Vec<RouteChange> {
    if before == after {
        return Vec::new();
    }
    let removed = before.stops.iter().filter(|stop| after.stop_for(stop.order()).is_none());
    let mut changes: Vec<_> =
        removed.map(|stop| RouteChange::Removed { order: stop.order() }).collect();
    for stop in &after.stops {
        let (order, quantity) = (stop.order(), stop.goods().clone());
        match before.stop_for(order) {
            None => changes.push(RouteChange::Added { order, quantity }),
            Some(old) if *old.goods() != quantity => {
                changes.push(RouteChange::Resized {
                    order,
                    before: old.goods().clone(),
                    after: quantity,
                });
            }
            Some(_) => {}
        }
    }
    let common = |route: &Route, other: &Route| -> Vec<OrderIndex> {
        let orders = route.stops.iter().map(|stop| stop.order());
        orders.filter(|&order| other.stop_for(order).is_some()).collect()
    };
    if common(before, after) != common(after, before) {
        changes.push(RouteChange::Reordered);
    }
    let old_legs: HashSet<_> = before.legs().collect();
    let old_pairs: HashSet<_> = before.legs().map(|(from, to, _)| (from, to)).collect();
    for (from, to, path) in after.legs() {
        if old_pairs.contains(&(from, to)) && !old_legs.contains(&(from, to, path)) {
            changes.push(RouteChange::Rerouted { to, path });
        }
    }
    changes
}
