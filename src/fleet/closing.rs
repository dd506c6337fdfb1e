//! Ends a plan. What takes its place is a plan with nothing in it, which keeps only the counters.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::Receipt;
use super::day::{Day, DayState};
use super::incidents::Incidents;
use super::wording::quoted;
use crate::model::{Network, Plan, Policy, Refusal, UnixTime};

/// All that is remembered of a closed plan.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Closed {
    plan: String,
    start_time: f64,
}

impl Closed {
    pub fn empty_plan(&self) -> Arc<Plan> {
        Arc::new(Plan {
            id: self.plan.clone(),
            start_time: UnixTime::new(self.start_time),
            network: Network::default(),
            products: Vec::new(),
            orders: Vec::new(),
            vehicles: Vec::new(),
            policy: Policy::default(),
        })
    }
}

impl Day {
    pub fn require_open(&self) -> Result<(), Refusal> {
        if self.state.closed.is_none() {
            return Ok(());
        }
        let message = format!("plan: {} is closed; send a new plan first", quoted(&self.given.id));
        Err(Refusal::new("plan_closed", message))
    }

    pub fn close(&mut self, force: bool, receipt: Receipt) -> Result<(), Refusal> {
        let left: usize = self.state.vans.iter().map(|van| van.route.stops.len()).sum();
        if left > 0 && !force {
            let message = format!(
                "closePlan: the routes still have {left} of their stops; wait for them, or set `force`"
            );
            return Err(Refusal::new("plan_unfinished", message));
        }
        self.answer_commands(usize::MAX);
        let answers = std::mem::take(&mut self.outputs);
        let closed =
            Closed { plan: self.given.id.clone(), start_time: self.given.start_time.get() };
        let plan = closed.empty_plan();
        let state = DayState {
            closed: Some(closed),
            ..DayState::new(&plan, self.state.now, self.state.revision)
        };
        let mut empty = Self::resume(self.settings, plan, state, &Incidents::default());
        empty.outputs = answers;
        let previous = std::mem::replace(self, empty);
        self.begin(Some(previous), receipt);
        Ok(())
    }
}
