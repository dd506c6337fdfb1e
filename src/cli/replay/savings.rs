//! The lateness that a day's revisions were predicted to save, against keeping to the plan.
//!
//! To add up each revision's own gain claims too much. It counts an order again when it is rescued
//! from the van that it was moved to, and counts an order that is given up as no longer late.

use std::collections::{BTreeSet, HashMap};

use super::facts::{Facts, is_opening};
use super::timeline::Item;
use crate::model::{Seconds, UnixTime};
use crate::wire::recording::routes;
use crate::wire::{self, proto};

/// What revisions did for one order.
#[derive(Default)]
struct Saving {
    /// The worst that was predicted while the vans of the plan had it.
    unaided: Seconds,
    /// After the last revision that touched it. None: that one gave up some of it.
    left: Option<Seconds>,
    /// Of each revision, added up. Lateness that passed by itself is no saving.
    gains: Seconds,
    has_moved: bool,
}

pub fn predicted(items: &[Item], facts: &Facts) -> Seconds {
    let (mut orders, mut ended) = (HashMap::<&str, Saving>::new(), Vec::new());
    for (item, revision) in items.iter().filter_map(|item| Some((item, item.revision()?))) {
        if is_opening(revision) {
            ended.extend(orders.drain().map(|(_, saving)| saving));
        }
        let replaced = revision.replaced.iter().filter_map(|it| it.route.as_ref());
        let changed: BTreeSet<_> = revision.replaced.iter().map(|it| it.vehicle.as_str()).collect();
        let new = routes(revision).filter(|(van, _)| changed.contains(van)).map(|(_, route)| route);
        let after = lateness(new, facts, item.entry.time);
        let unserved = revision.recovery.iter().flat_map(|recovery| &recovery.unserved);
        let unserved: BTreeSet<_> = unserved.map(|left| left.order.as_str()).collect();
        for (order, before) in lateness(replaced, facts, item.entry.time) {
            let saving = orders.entry(order).or_default();
            saving.left = after.get(order).copied().filter(|_| !unserved.contains(order));
            saving.gains += before - saving.left.unwrap_or(before);
            if !saving.has_moved {
                saving.unaided = saving.unaided.max(before);
            }
        }
        for moved in revision.transfers.iter().filter(|it| !it.from_vehicle.is_empty()) {
            let saving = orders.entry(&moved.order).or_default();
            saving.has_moved |= !moved.to_vehicle.is_empty();
            saving.left.take_if(|_| unserved.contains(moved.order.as_str()));
        }
    }
    let saved = |it: Saving| it.left.map(|left| it.gains.min(it.unaided - left));
    orders.into_values().chain(ended).filter_map(saved).sum()
}

/// Of each order on these routes, by its latest part. A stop that could not be made has no time.
fn lateness<'a>(
    routes: impl Iterator<Item = &'a proto::Route>,
    facts: &Facts,
    stored: UnixTime,
) -> HashMap<&'a str, Seconds> {
    let mut orders = HashMap::<_, Seconds>::new();
    for stop in routes.flat_map(|route| &route.stops).filter(|stop| stop.source.is_empty()) {
        let Some(start) = stop.start_time.map(wire::unix_time) else { continue };
        let worst = orders.entry(stop.order.as_str()).or_default();
        *worst = worst.max(facts.lateness(&stop.order, start, stored));
    }
    orders
}
