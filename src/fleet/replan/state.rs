//! What re-planning has to remember. A search that is out is not part of it: its causes stay until
//! it is answered, so a restart searches again.

use std::collections::{BTreeMap, BTreeSet};

use super::history::History;
use super::proposal::Offer;
use crate::fleet::output::Cause;
use crate::model::{Moment, Seconds, VehicleIndex};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct ReplanState {
    /// What has happened since the last decision, oldest first.
    pub causes: Vec<Cause>,
    /// Commands that are applied and not yet answered, oldest first.
    pub unanswered: Vec<String>,
    /// Searches in a row that events overtook.
    pub overtaken: u32,
    /// Vehicles to which an incident has cost so much that a way round is wanted.
    pub hindered: BTreeSet<VehicleIndex>,
    pub searched_at: Option<Moment>,
    pub searches: u64,
    /// Each troubled vehicle's lateness when it was last searched for.
    pub lateness_searched: BTreeMap<VehicleIndex, Seconds>,
    pub history: History,
    /// The number of the fleet's latest proposal.
    pub proposals: u64,
    /// The proposal that is open.
    pub offer: Option<Offer>,
}
