//! Goods that were loaded for a customer are theirs: the search's own check of that rule.

use smallvec::SmallVec;

use super::Ledger;
use crate::model::{OrderIndex, ProductIndex};
use crate::solver::tariff::Tariff;

/// How many more units of a product an order gets than by carrying on. Below 0: fewer.
struct Gain {
    importance: f64,
    product: ProductIndex,
    units: i64,
}

impl Ledger<'_> {
    /// Whether an order gets less of some product than by carrying on.
    pub fn has_claim(&self, tariff: &Tariff, order: OrderIndex) -> bool {
        self.gains(tariff, order).any(|gain| gain.units < 0)
    }

    /// Whether some order has lost goods that the gains of more important ones do not account for.
    pub fn robs(&self, tariff: &Tariff) -> bool {
        let of = |&order: &OrderIndex| self.gains(tariff, order);
        let mut losses: SmallVec<[Gain; 8]> =
            self.short().iter().flat_map(of).filter(|gain| gain.units < 0).collect();
        if losses.is_empty() {
            return false;
        }
        let gains: SmallVec<[Gain; 8]> =
            tariff.wanting.iter().flat_map(of).filter(|gain| gain.units > 0).collect();
        losses.sort_by(|a, b| b.importance.total_cmp(&a.importance));
        let mut counted = 0;
        losses.chunk_by(|a, b| a.importance == b.importance).any(|equals| {
            counted += equals.len();
            !are_accounted_for(&losses[..counted], &gains, equals[0].importance)
        })
    }

    fn gains(&self, tariff: &Tariff, order: OrderIndex) -> impl Iterator<Item = Gain> {
        let job = &self.problem.jobs[order];
        job.lines.clone().map(move |line| {
            let product = self.problem.lines[line].product;
            let shortfall = tariff.shortfalls[order].get(product);
            let units = i64::from(shortfall) - i64::from(self.owed_of(line));
            Gain { importance: job.importance, product, units }
        })
    }
}

/// For all the `losses` at this importance and above.
fn are_accounted_for(losses: &[Gain], gains: &[Gain], importance: f64) -> bool {
    let above = || gains.iter().filter(|gain| gain.importance > importance);
    let worth = |gain: &Gain| gain.importance * gain.units.abs() as f64;
    let is_spoken_for = |product: ProductIndex| {
        let same = |gain: &&Gain| gain.product == product;
        let balance: i64 = above().chain(losses).filter(same).map(|gain| gain.units).sum();
        let no_other_gains = || gains.iter().filter(same).all(|gain| gain.importance > importance);
        balance >= 0 || (importance > 0.0 && no_other_gains())
    };
    // The margin is wider than the model's, so that rounding cannot pass what the model refuses.
    above().map(worth).sum::<f64>() > losses.iter().map(worth).sum::<f64>() * (1.0 + 1e-8)
        && losses.iter().all(|loss| is_spoken_for(loss.product))
}
