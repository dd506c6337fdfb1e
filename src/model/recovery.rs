//! A checked answer, with all that is said about it.

use super::{OrderIndex, Plan, Quantity, Route, Schedule, Score, Violation, carry_on, check};

#[derive(Clone, Debug, PartialEq)]
pub struct Recovery {
    /// One for each vehicle.
    pub schedules: Vec<Schedule>,
    /// What no route delivers, in the plan's order.
    pub unserved: Vec<(OrderIndex, Quantity)>,
    pub score: Score,
    pub carry_on_score: Score,
}

impl Recovery {
    /// The baseline as an answer. It fails only for a plan that is not valid.
    pub fn carrying_on(plan: &Plan) -> Result<Self, Vec<Violation>> {
        let schedules = check(plan, carry_on(plan))?;
        Ok(Self::describing(plan, schedules, None))
    }

    /// Other routes for the plan that this answers, if they pass the checker.
    pub fn with_routes(&self, plan: &Plan, routes: Vec<Route>) -> Result<Self, Vec<Violation>> {
        Ok(Self::describing(plan, check(plan, routes)?, Some(self.carry_on_score)))
    }

    /// Describes schedules without judging them. With no baseline, they are their own.
    pub fn describing(
        plan: &Plan,
        schedules: Vec<Schedule>,
        carry_on_score: Option<Score>,
    ) -> Self {
        let mut owed = plan.demands();
        for stop in schedules.iter().flat_map(|schedule| &schedule.route.stops) {
            owed[stop.order()] = owed[stop.order()].minus(&stop.quantity);
        }
        let unserved = owed.into_iter().enumerate().filter(|(_, left)| !left.is_empty()).collect();
        let score = Score::of(plan, &schedules);
        Self { schedules, unserved, score, carry_on_score: carry_on_score.unwrap_or(score) }
    }

    pub fn routes(&self) -> Vec<Route> {
        self.schedules.iter().map(|schedule| schedule.route.clone()).collect()
    }
}
