//! In approval mode, a search's gains wait as a proposal for the dispatcher's word.
//!
//! What is merely a fact does not wait: a stop that is no longer owed or on board comes off at once.

use super::candidates::{Group, checked, rebase};
use crate::fleet::forecast::Outlook;
use crate::fleet::output::Cause;
use crate::model::{Route, Schedule, VehicleIndex};

#[derive(Clone, Debug, PartialEq)]
pub struct Offer {
    /// Each group of vehicles that trade with each other.
    pub groups: Vec<Vec<VehicleIndex>>,
    /// For each vehicle, the route that it had and the one that it would get.
    pub standing: Vec<Route>,
    pub routes: Vec<Route>,
    pub causes: Vec<Cause>,
    /// It is carried out in the next review, which comes only once all inputs are read, and so
    /// judges it on the present.
    pub approval: Option<Approval>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Approval {
    /// The id of the command.
    pub command: String,
    pub cause: Cause,
}

/// How an open proposal has ended. Each has the command that awaits its answer, if one does.
pub enum Review {
    Approved { schedules: Vec<Schedule>, gain: f64, causes: Vec<Cause>, command: String },
    Withdrawn { reason: &'static str, command: Option<String> },
}

impl Offer {
    /// The fleet's schedules if it were carried out now. None: the vans have moved on.
    pub(super) fn schedules(&self, outlook: &Outlook) -> Option<Vec<Schedule>> {
        let standing = outlook.standing();
        let routes = rebase(outlook.plan(), &self.standing, self.routes.clone());
        let group = self.groups.iter().flatten().map(|&it| Some((it, routes.get(it)?.clone())));
        let group: Group = group.collect::<Option<_>>()?;
        // A van may have made a stop that the proposal gave to another, or moved.
        let fits = |(vehicle, route): &(VehicleIndex, Route)| {
            let (then, now) = (&self.standing[*vehicle].stops, &standing[*vehicle].route.stops);
            then.ends_with(now)
                && self.routes[*vehicle].stops.len().checked_sub(route.stops.len())
                    == Some(then.len() - now.len())
        };
        checked(outlook, &standing, &group).filter(|_| group.iter().all(fits))
    }
}
