//! Stands in for the service: feeds the real fleet, runs its searches and takes its decisions.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::Timeline;
use super::search::options;
use super::settings::unix_time;
use crate::fleet::{Fleet, Input, Output, Receipt, Revision, Search, Settings};
use crate::model::{Moment, OrderIndex, Plan, Quantity, Seconds};

/// The service reviews whenever it has caught up. Once for each round of fixes costs far less,
/// and can only make the fleet slower to act.
const REVIEW_INTERVAL: Seconds = Seconds::new(30.0);
/// The service's limit of a second, with room for a busy machine and the way to the phone.
const SEARCH_TIME: Seconds = Seconds::new(5.0);

pub struct Runner {
    fleet: Fleet,
    iterations: u64,
    /// Each with its arrival, soonest first.
    in_transit: Vec<(Moment, Input)>,
    sequence: u64,
    next_review: Moment,
    /// With the time of its answer.
    search: Option<(Moment, Search)>,
    pub searches: u32,
    pub refusals: u32,
}

impl Runner {
    pub fn new(plan: &Plan, iterations: u64) -> Self {
        // The world has no customers' apps, and its drivers acknowledge nothing.
        let (acknowledge_within, min_eta_change) = (None, None);
        Self {
            fleet: Fleet::new(Settings {
                acknowledge_within,
                min_eta_change,
                ..Settings::default()
            }),
            iterations,
            in_transit: vec![(Moment::START, Input::Plan(Arc::new(plan.clone())))],
            sequence: 0,
            next_review: Moment::START,
            search: None,
            searches: 0,
            refusals: 0,
        }
    }

    pub fn send(&mut self, arrival: Moment, input: Input) {
        let place = self.in_transit.partition_point(|(other, _)| *other <= arrival);
        self.in_transit.insert(place, (arrival, input));
    }

    /// The orders that the fleet takes to be delivered and are not, or the reverse. `owed` is the
    /// truth. A fleet that never ran has none.
    pub fn misjudged_orders(&self, owed: &[Quantity]) -> Vec<OrderIndex> {
        let Some(status) = self.fleet.status() else { return Vec::new() };
        let stops = status.vehicles.iter().flat_map(|van| &van.schedule.route.stops);
        let unserved = status.unserved.iter().map(|(order, _)| *order);
        let open: BTreeSet<OrderIndex> = stops.map(|stop| stop.order()).chain(unserved).collect();
        (0..owed.len()).filter(|order| open.contains(order) == owed[*order].is_empty()).collect()
    }

    /// What the fleet takes each van to carry. None, if it never ran.
    pub fn booked_loads(&self) -> Vec<Quantity> {
        self.fleet.status().into_iter().flat_map(|it| it.vehicles).map(|van| van.on_board).collect()
    }

    /// The one that revisions refer to, which has the vans that have broken down as sources.
    pub fn plan(&self) -> Option<&Plan> {
        self.fleet.plan()
    }

    /// Does all that is due, and gives the revisions that follow the morning's.
    pub fn step(&mut self, now: Moment, timeline: &mut Timeline) -> Vec<Revision> {
        self.fleet.tick(unix_time(now));
        let arrived = self.in_transit.partition_point(|(arrival, _)| *arrival <= now);
        for (_, input) in self.in_transit.drain(..arrived) {
            self.sequence += 1;
            timeline.input(now, &input);
            let receipt = Receipt::new(self.sequence, unix_time(now));
            if let Err(refusal) = self.fleet.apply(input, receipt) {
                self.refusals += 1;
                timeline.note(now, "refused", || refusal.message);
            }
        }
        if let Some((_, asked)) = self.search.take_if(|(due, _)| *due <= now) {
            self.fleet.searched(asked.id, asked.run(&options(self.iterations, asked.id)));
        }
        if now >= self.next_review {
            self.next_review += REVIEW_INTERVAL;
            if let Some(asked) = self.fleet.review() {
                self.searches += 1;
                self.search = Some((now + SEARCH_TIME, asked));
            }
        }
        let mut revisions = Vec::new();
        for output in self.fleet.take_outputs() {
            match output {
                Output::Alert(alert) => timeline.note(now, alert.kind.label(), || alert.message),
                Output::Revision(revision) if revision.number > 1 => revisions.push(*revision),
                _ => {}
            }
        }
        revisions
    }
}
