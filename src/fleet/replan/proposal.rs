//! In approval mode, a search's gains wait as a proposal for the dispatcher's word.
//!
//! What is merely a fact does not wait: a stop that is no longer owed or on board comes off at once.

use super::candidates::{Draft, Group, Timed, rebase};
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
    /// Its vans' schedules if it were carried out now. None: they have moved on.
    pub(super) fn schedules(&self, outlook: &Outlook) -> Option<Timed> {
        let rebased = |&van: &VehicleIndex| {
            let (then, offered) = (self.standing.get(van)?, self.routes.get(van)?);
            let now = &outlook.forecasts().get(van)?.schedule.route;
            let route = rebase(now, then, offered);
            // A van may have made a stop that the proposal gave to another, or moved.
            let fits = then.stops.ends_with(&now.stops)
                && offered.stops.len().checked_sub(route.stops.len())
                    == Some(then.stops.len() - now.stops.len());
            fits.then_some((van, route))
        };
        let group: Group = self.groups.iter().flatten().map(rebased).collect::<Option<_>>()?;
        Draft::new(outlook).checked(&group)
    }
}
