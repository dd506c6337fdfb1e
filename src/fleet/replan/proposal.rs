//! In approval mode, a search's gains wait as a proposal for the dispatcher's word.
//!
//! What is merely a fact does not wait: a stop that is no longer owed or on board comes off at once.

use super::adoption::{checked, rebase};
use super::trouble::Trouble;
use crate::fleet::output::Cause;
use crate::model::{Route, Schedule, Score, Seconds, VehicleIndex};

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
    Approved { schedules: Vec<Schedule>, causes: Vec<Cause>, command: String },
    Withdrawn { reason: &'static str, command: Option<String> },
}

impl Offer {
    /// The fleet's schedules if it were carried out now, or why it cannot be.
    pub fn schedules(&self, trouble: Trouble) -> Result<Vec<Schedule>, &'static str> {
        let (plan, standing) = (trouble.outlook.plan(), trouble.outlook.standing());
        let vehicles = self.groups.concat();
        let mut routes = rebase(plan, &self.standing, self.routes.clone());
        // A standby van may have joined since.
        routes.resize(standing.len(), Route::default());
        // A van may have made a stop that the proposal gave to another, or moved.
        let fits = |offer: &[Schedule], vehicle: VehicleIndex| {
            let (then, now) = (&self.standing[vehicle].stops, &standing[vehicle].route.stops);
            let dropped = self.routes[vehicle].stops.len() - offer[vehicle].route.stops.len();
            then.ends_with(now) && dropped == then.len() - now.len()
        };
        let offer = checked(trouble.outlook, &standing, &vehicles, &routes)
            .filter(|offer| vehicles.iter().all(|&vehicle| fits(offer, vehicle)))
            .ok_or("The vans have moved on, and its routes no longer fit.")?;
        let is_better = Score::of(plan, &offer).compare(&Score::of(plan, &standing)).is_lt()
            || vehicles.iter().any(|&vehicle| trouble.breaks_rule(vehicle, Seconds::ZERO));
        if is_better { Ok(offer) } else { Err("It no longer gains anything.") }
    }
}
