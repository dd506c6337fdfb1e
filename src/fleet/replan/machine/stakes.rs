//! Weighs what is at stake, to tell whether a search might pay and which vans it is about.

use std::collections::BTreeMap;

use super::Replanner;
use crate::fleet::forecast::Outlook;
use crate::fleet::input::Receipt;
use crate::fleet::output::{Cause, CauseKind, Objection};
use crate::fleet::replan::appraisal::Appraiser;
use crate::fleet::replan::state::ReplanState;
use crate::fleet::replan::tuning::TUNING;
use crate::model::{Moment, Seconds, VehicleIndex};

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
        self.is_retrying = is_general || self.state.search_at.is_none_or(|due| now >= due);
        self.troubled.extend(causes.iter().filter_map(|cause| cause.vehicle));
        let mut is_needed = false;
        for vehicle in ledger.vehicles() {
            let searched = self.state.stakes_searched.get(&vehicle).copied();
            let (is_named, has_work_changed) =
                (self.troubled.contains(&vehicle), ledger.has_news_for(vehicle));
            // Weighing is dear, and a van that was well a moment ago can wait for its turn.
            let is_suspect =
                searched.is_some() || outlook.forecast(vehicle).lateness > Seconds::ZERO;
            let is_troubled = (weighs_all || is_named || has_work_changed || is_suspect)
                && appraiser.is_troubled(vehicle);
            let has_worsened =
                |was: f64| appraiser.stakes(vehicle) > (1.0 + TUNING.worsening) * was + 1.0;
            let is_wanted = has_work_changed
                || (is_troubled && (self.is_retrying || searched.is_none_or(has_worsened)));
            if is_wanted {
                self.troubled.insert(vehicle);
            } else if !(is_troubled && has_news) {
                continue;
            }
            is_needed = true;
            if self.state.causes.iter().all(|cause| cause.vehicle != Some(vehicle))
                && (!has_news || is_troubled)
            {
                self.add_cause(Cause { input: inputs[vehicle], ..outlook.cause(vehicle) });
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
