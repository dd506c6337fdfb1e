//! Weighs what is at stake, to tell whether a search might pay and which vans it is about.

use std::collections::BTreeMap;

use super::Replanner;
use crate::fleet::forecast::Outlook;
use crate::fleet::input::Receipt;
use crate::fleet::output::{Cause, CauseKind, Objection};
use crate::fleet::replan::appraisal::Appraiser;
use crate::fleet::replan::state::ReplanState;
use crate::fleet::replan::tuning::TUNING;
use crate::model::{Moment, VehicleIndex};

impl Replanner {
    /// Whether it is time to weigh what is at stake.
    pub fn is_due(&self, now: Moment) -> bool {
        let ReplanState { causes, unanswered, .. } = &self.state;
        self.attempt().is_none()
            && (!(causes.is_empty() && unanswered.is_empty()) || self.is_time_to_weigh_all(now))
    }

    fn is_time_to_weigh_all(&self, now: Moment) -> bool {
        self.appraised_at.is_none_or(|last| (now - last).get() >= TUNING.appraisal_interval_s)
    }

    /// Whether a search might pay. `inputs` has the first input about each vehicle since the last call.
    pub fn needs_search(&mut self, outlook: &Outlook, inputs: &[Option<Receipt>]) -> bool {
        let (ledger, now) = (outlook.ledger(), outlook.now());
        let (appraiser, causes) = (Appraiser::new(outlook, &self.state), &self.state.causes);
        let has_news = !causes.is_empty();
        // Such news may bear on any van's trouble.
        let is_general =
            causes.iter().any(|it| it.vehicle.is_none() || it.kind == CauseKind::Command);
        let weighs_all = is_general || self.is_time_to_weigh_all(now);
        self.appraised_at = if weighs_all { Some(now) } else { self.appraised_at };
        let is_retry_due = weighs_all && self.state.search_at.is_none_or(|due| now >= due);
        self.is_retrying = is_general || is_retry_due;
        self.troubled.extend(causes.iter().filter_map(|cause| cause.vehicle));
        // News of one van may be a chance for a neighbour whose trouble lasts.
        let is_lasting = |(&van, &stakes): (_, &f64)| appraiser.could_pay(van, stakes);
        let mut is_needed = has_news && self.state.stakes_searched.iter().any(is_lasting);
        for vehicle in ledger.vehicles() {
            let (is_named, has_work_changed) =
                (self.troubled.contains(&vehicle), ledger.has_news_for(vehicle));
            // Weighing is dear, and a van of which there is no news can wait for its turn.
            let is_troubled =
                (weighs_all || is_named || has_work_changed) && appraiser.is_troubled(vehicle);
            let has_worsened =
                |&was: &f64| appraiser.stakes(vehicle) > (1.0 + TUNING.worsening) * was + 1.0;
            let is_due = || {
                self.is_retrying
                    || (is_named && has_news)
                    || self.state.stakes_searched.get(&vehicle).is_none_or(has_worsened)
            };
            if has_work_changed || (is_troubled && is_due()) {
                is_needed = true;
                self.troubled.insert(vehicle);
                if self.lacks_cause_for(vehicle) && (!has_news || is_troubled) {
                    self.add_cause(Cause { input: inputs[vehicle], ..outlook.cause(vehicle) });
                }
            }
        }
        if ledger.must_publish() || ((self.is_retrying || has_news) && ledger.has_unplanned_work())
        {
            if self.state.causes.is_empty() {
                let message = "An order had nobody to deliver it.".to_owned();
                self.add_cause(Cause::new(CauseKind::Lateness, message, None));
            }
            return true;
        }
        is_needed
    }

    /// Those of these vans on which too little is at stake to pay for any change, with the reason.
    pub fn not_worth_searching(
        &self,
        outlook: &Outlook,
        vehicles: Vec<VehicleIndex>,
    ) -> BTreeMap<VehicleIndex, Objection> {
        let appraiser = Appraiser::new(outlook, &self.state);
        let objection = |van| {
            (
                van,
                Objection::TooDear {
                    saves: appraiser.stakes(van),
                    costs: appraiser.least_cost(van),
                },
            )
        };
        vehicles.into_iter().filter(|&van| !appraiser.is_troubled(van)).map(objection).collect()
    }

    /// Takes what is at stake on these vans now as dealt with.
    pub fn note_stakes(&mut self, outlook: &Outlook, vehicles: &[VehicleIndex]) {
        let appraiser = Appraiser::new(outlook, &self.state);
        for &vehicle in vehicles {
            match appraiser.stakes(vehicle) {
                stakes if stakes > 1.0 => self.state.stakes_searched.insert(vehicle, stakes),
                _ => self.state.stakes_searched.remove(&vehicle),
            };
        }
    }
}
