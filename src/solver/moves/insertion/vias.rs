//! The sources at which a vehicle might call on its way to an order.

use smallvec::SmallVec;

use crate::model::{OrderIndex, SourceIndex};
use crate::solver::moves::position::Via;
use crate::solver::rng::Rng;
use crate::solver::state::Solution;
use crate::solver::supply::Supply;

/// Of many sources, the nearest are tried, and one other at random.
const NEAREST: usize = 4;
/// The most calls that are added in a row. Later insertions can add more.
const LONGEST: usize = 4;

/// The direct way first, then each single source, and then several if no one has all the goods.
#[derive(Default)]
pub struct Vias {
    list: Vec<Via>,
    sources: Vec<SourceIndex>,
}

impl Vias {
    pub fn clear(&mut self) {
        self.list.clear();
    }

    pub fn all(&self) -> &[Via] {
        &self.list
    }

    /// Lists them for an order, unless that has been done since they were cleared.
    pub fn find(&mut self, solution: &Solution, supply: &Supply, order: OrderIndex, rng: &mut Rng) {
        if !self.list.is_empty() {
            return;
        }
        let (problem, job) = (solution.problem, &solution.problem.jobs[order]);
        let lines =
            job.lines.clone().map(|it| (problem.lines[it].product, solution.ledger.owed_of(it)));
        let lines = lines.filter(|line| line.1 > 0);
        let collects = lines.clone().any(|line| supply.goods[line.0].is_collected);
        let wanted = lines.filter(|line| !supply.goods[line.0].is_collected);
        let stocked =
            |source, product| supply.slot(source, product).map_or(0, |it| solution.holds.left(it));
        self.sources.clear();
        self.sources.extend((0..supply.stores.len()).filter(|&source| {
            (collects && supply.stores[source].unloads)
                || wanted.clone().any(|(product, _)| stocked(source, product) > 0)
        }));
        let via = |sources: &[SourceIndex]| Via::new(problem, supply, sources, order);
        if self.sources.len() > NEAREST {
            let reach = problem.reach(job.location);
            let place = |source: usize| supply.stores[source].location;
            self.sources
                .sort_by(|&a, &b| reach.inward(place(a)).total_cmp(&reach.inward(place(b))));
            rng.shuffle(&mut self.sources[NEAREST..]);
        }
        self.list.push(via(&[]));
        self.list.extend(self.sources.iter().take(NEAREST + 1).map(|&source| via(&[source])));
        if self.sources.len() > 1 {
            let near = self.sources.len().min(NEAREST + 1);
            rng.shuffle(&mut self.sources[..near]);
            let mut wanted: SmallVec<[_; 4]> = wanted.collect();
            let adds = |&source: &SourceIndex| {
                wanted.iter_mut().fold(false, |adds, (product, units)| {
                    let taken = stocked(source, *product).min(*units);
                    *units -= taken;
                    adds || taken > 0
                })
            };
            let several: SmallVec<[_; LONGEST]> =
                self.sources.iter().copied().filter(adds).take(LONGEST).collect();
            self.list.extend((several.len() > 1).then(|| via(&several)));
        }
    }
}
