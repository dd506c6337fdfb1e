//! Lets a vehicle bring all that an order is owed although it has not the goods.
//!
//! Where loads equal demand, nearly every better set of routes needs several splits before it is
//! lawful. Overcommitting lets the search find the routes first and the splits afterwards.

use crate::model::{OrderIndex, VehicleIndex};
use crate::solver::score::Rate;
use crate::solver::state::Solution;

pub struct Overcommit {
    /// What it adds to the score's `overcommit_penalty`.
    pub overcommit_penalty: f64,
    /// Of all that the vehicle would bring.
    pub goods: Rate,
}

impl Overcommit {
    /// None: the vehicle has the goods, or may not have a new stop for the order.
    #[inline]
    pub fn find(solution: &Solution, vehicle: VehicleIndex, order: OrderIndex) -> Option<Self> {
        let (problem, ledger) = (solution.problem, &solution.ledger);
        let job = &problem.jobs[order];
        let (mut lacking, mut cost) = (0, 0.0);
        for index in job.lines.clone() {
            let (line, owed) = (&problem.lines[index], ledger.owed_of(index));
            problem.stock_slot(vehicle, line.product)?;
            lacking += u64::from(owed.saturating_sub(ledger.spare_of(vehicle, line.product)));
            cost += line.spoilage_rate * f64::from(owed);
        }
        let wanted = lacking > 0
            && job.importance > 0.0
            && problem.allows(vehicle, order)
            && !ledger.vehicles(order).contains(&(vehicle as u32));
        wanted.then(|| Self {
            overcommit_penalty: ledger.extra_penalty(vehicle, lacking),
            goods: Rate { dissatisfaction: job.lateness_rate * ledger.owed(order) as f64, cost },
        })
    }
}
