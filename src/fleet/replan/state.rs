//! What re-planning has to remember. A search that is out is not part of it: its causes stay until
//! it is answered, so a restart searches again.

use std::collections::BTreeMap;

use super::proposal::Offer;
use super::tuning::TUNING;
use crate::fleet::ledger::Renumbering;
use crate::fleet::output::Cause;
use crate::model::{Moment, Route, Seconds, VehicleIndex};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct ReplanState {
    /// What has happened since the last decision, oldest first.
    pub causes: Vec<Cause>,
    /// Commands that are applied and not yet answered, oldest first.
    pub unanswered: Vec<String>,
    /// Searches in a row that failed, or that events overtook.
    pub overtaken: u32,
    /// When trouble that lasts is to be searched for again.
    pub search_at: Option<Moment>,
    pub searches: u64,
    /// What was at stake for each troubled vehicle when it was last searched for, in minutes.
    pub stakes_searched: BTreeMap<VehicleIndex, f64>,
    /// What each driver has been put through.
    pub disturbances: BTreeMap<VehicleIndex, Disturbance>,
    /// Groups of vehicles whose proposal was refused, and to which nothing has happened since.
    pub declined: Vec<Vec<VehicleIndex>>,
    /// The number of the fleet's latest proposal.
    pub proposals: u64,
    /// The proposal that is open.
    pub offer: Option<Offer>,
    /// Why routes that people have stated wait to go out.
    pub statements: Vec<Statement>,
}

/// A person has stated routes, which go out as they are once their roads are known.
#[derive(Clone, Debug, PartialEq)]
pub struct Statement {
    /// The id of the command. None: it was an amended plan.
    pub command: Option<String>,
    pub cause: Cause,
}

impl ReplanState {
    /// For the next version of its plan.
    pub fn renumbered(mut self, by: &Renumbering) -> Self {
        let renumber = |cause: &mut Cause| cause.vehicle = cause.vehicle.map(|it| by.vehicle(it));
        self.causes
            .iter_mut()
            .chain(self.statements.iter_mut().map(|it| &mut it.cause))
            .for_each(renumber);
        self.stakes_searched = by.by_vehicle(self.stakes_searched);
        self.disturbances = by.by_vehicle(self.disturbances);
        self.declined.iter_mut().for_each(|group| *group = by.vehicles(&*group));
        if let Some(Offer { groups, standing, routes, causes, approval }) = &mut self.offer {
            groups.iter_mut().for_each(|group| *group = by.vehicles(&*group));
            for routes in [standing, routes] {
                let moved = by.for_each_vehicle(routes.iter().map(|route| by.route(route)));
                *routes = moved.into_iter().map(Option::<Route>::unwrap_or_default).collect();
            }
            causes.iter_mut().chain(approval.as_mut().map(|it| &mut it.cause)).for_each(renumber);
        }
        self
    }
}

/// A fading count of the changes that one driver has had.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Disturbance {
    pub changes: f64,
    pub time: Moment,
}

impl Disturbance {
    fn at(self, now: Moment) -> f64 {
        self.changes
            * (-(now - self.time).max(Seconds::ZERO).get() / TUNING.disturbance_half_life_s).exp2()
    }

    pub(super) fn add_change(&mut self, now: Moment) {
        *self = Self { changes: self.at(now) + 1.0, time: now };
    }

    /// How many times the usual price another change has.
    pub(super) fn factor(self, now: Moment) -> f64 {
        // A flood of commands must not make it infinite.
        self.at(now).min(10.0).exp2()
    }
}
