//! Changes who brings how much of split orders, with every stop left where it is: each vehicle
//! passes units of one order to the next, round a cycle or on to a vehicle with goods to spare.

use smallvec::SmallVec;

use super::chain::Shift;
use crate::model::OrderIndex;
use crate::solver::rng::Rng;
use crate::solver::state::Solution;

/// The most orders that change hands. A random walk seldom closes a longer cycle.
const MAX_SHIFTS: usize = 5;

pub struct Rebalance(SmallVec<[Shift; 8]>);

impl Rebalance {
    pub fn find(solution: &Solution, mut order: OrderIndex, rng: &mut Rng) -> Option<Self> {
        let (problem, ledger) = (solution.problem, &solution.ledger);
        let first = rng.pick(ledger.vehicles(order))? as usize;
        let lines = &problem.lines[problem.jobs[order].lines.clone()];
        let product = lines.get(rng.below(lines.len()))?.product;
        let (mut shifts, mut from, mut most) = (SmallVec::<[Shift; 8]>::new(), first, u32::MAX);
        while shifts.len() < MAX_SHIFTS {
            let unused = |order: usize| shifts.iter().all(|shift| shift.order != order);
            order = pick_where(ledger.shared(from), rng, unused)?;
            let to = pick_where(ledger.vehicles(order), rng, |vehicle| vehicle != from)?;
            let line = problem.line_of(order, product)?;
            shifts.push(Shift { order, line, from, to, units: 0 });
            most = most.min(ledger.units(order, line, from));
            let room = if to == first { most } else { ledger.spare_of(to, product) };
            if room > 0 {
                // A stop may be worth keeping for one unit, where the way through it is quicker.
                let units = room.min(most.saturating_sub(rng.below(2) as u32));
                shifts.iter_mut().for_each(|shift| shift.units = units);
                return (units > 0).then_some(Self(shifts));
            }
            from = to;
        }
        None
    }

    pub fn make(self, solution: &mut Solution) {
        for shift in &self.0 {
            solution.ledger.take(shift.order, shift.line, shift.from, shift.units);
        }
        for &Shift { order, line, from, to, units } in &self.0 {
            solution.ledger.give(order, line, to, units);
            for vehicle in [from, to] {
                solution.open(vehicle);
                solution.restock(vehicle, order);
            }
        }
        solution.settle_all();
    }
}

fn pick_where(items: &[u32], rng: &mut Rng, wanted: impl Fn(usize) -> bool) -> Option<usize> {
    let (before, after) = items.split_at(rng.below(items.len()));
    after.iter().chain(before).map(|&item| item as usize).find(|&item| wanted(item))
}
