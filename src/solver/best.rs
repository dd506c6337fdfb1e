//! The best solution that a search has seen, kept up to date by copying only the routes that differ.

use super::index_set::IndexSet;
use super::moves::{crossover, differing_groups};
use super::score::SearchScore;
use super::state::Solution;
use crate::model::Route;

pub struct Best {
    pub routes: Vec<Route>,
    pub score: SearchScore,
    /// The vehicles whose routes may differ from `routes`.
    pub strayed: IndexSet,
}

impl Best {
    pub fn of(solution: &Solution) -> Self {
        let fleet = solution.routes.len();
        let routes = (0..fleet).map(|vehicle| solution.route(vehicle)).collect();
        Self { routes, score: solution.score(), strayed: IndexSet::new(fleet) }
    }

    /// Commits the solution's changes, and takes it as the best if it is.
    pub fn commit(&mut self, solution: &mut Solution) {
        for &vehicle in solution.opened() {
            self.strayed.insert(vehicle);
        }
        solution.commit();
        if solution.score().beats(&self.score) {
            self.adopt(solution);
        }
    }

    /// Takes a committed solution as the best, unless it is worse.
    pub fn adopt(&mut self, solution: &Solution) {
        if !self.score.beats(&solution.score()) {
            for &vehicle in self.strayed.members() {
                self.routes[vehicle] = solution.route(vehicle);
            }
            self.strayed.clear();
            self.score = solution.score();
        }
    }

    /// Commits the solution's changes if they improve it, and else undoes them.
    pub fn commit_if_better(&mut self, solution: &mut Solution) {
        if solution.difference().beats(&SearchScore::default()) && solution.is_allowed() {
            self.commit(solution)
        } else {
            solution.undo()
        }
    }

    /// Improves the solution by whatever is better in other routes.
    pub fn merge(&mut self, solution: &mut Solution, donor: &[Route]) {
        for group in differing_groups(solution, donor) {
            crossover(solution, donor, &group);
            self.commit_if_better(solution);
        }
    }

    /// Makes the solution at least as good as the best.
    pub fn restore(&mut self, solution: &mut Solution) {
        if !self.strayed.members().is_empty() {
            self.merge(solution, &self.routes.clone());
        }
        // The cap on drivers and the claims to goods can forbid each group on its own.
        if solution.problem.tariff.is_some() && self.score.beats(&solution.score()) {
            let differing = differing_groups(solution, &self.routes).concat();
            crossover(solution, &self.routes, &differing);
            self.commit_if_better(solution);
        }
    }
}
