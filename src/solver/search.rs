//! One search: ruin and rebuild, accepted by simulated annealing.

use super::best::Best;
use super::budget::{Budget, Turn};
use super::cooling::Cooling;
use super::episode::Episode;
use super::moves::{Rebuild, keep_planned_paths, ruin};
use super::problem::Problem;
use super::rng::Rng;
use super::round::{Round, Stage};
use super::score::{SearchScore, Weights, differ};
use super::state::Solution;
use super::targets::{self, RuinTargets};
use crate::model::{OrderIndex, Route};

/// Iterations between looks at the whole solution, each of which takes time in step with its size.
const REVIEW_EVERY: u64 = 64;
/// The chance that a ruin is near the harm that the stage is about, and not just anywhere.
const FOCUS: f64 = 0.65;
/// The chance that it is near an unserved order once their stage is over.
const LOOK_BACK: f64 = 0.1;
/// The share of the stage about dissatisfaction after which it goes on in episodes.
const EPISODES_FROM: f64 = 0.75;
/// The chance that an episode has settings drawn at random.
const VARY_EPISODE: f64 = 0.6;
/// Overcommitting and episodes pay only with this many iterations for each pair of orders. With
/// fewer, plain gains are still to be had everywhere, and there is no time to mend a shortage.
const THOROUGH_ITERATIONS: f64 = 0.25;

pub struct Search<'a> {
    pub best: Best,
    iterations: u64,
    solution: Solution<'a>,
    rebuild: Rebuild,
    rng: Rng,
    cooling: Cooling,
    /// The cooling before any settings were drawn at random.
    usual: Cooling,
    weights: Weights,
    targets: RuinTargets,
    round: Round,
    thorough: bool,
    episode: Option<Episode>,
}

impl<'a> Search<'a> {
    /// From lawful routes, completed as far as the budget allows.
    pub fn new(problem: &'a Problem<'a>, routes: &[Route], rng: Rng, budget: &Budget) -> Self {
        let solution = Solution::new(problem, routes);
        let cooling = Cooling::new(&solution);
        let mut search = Self {
            best: Best::of(&solution),
            iterations: 0,
            rebuild: Rebuild::new(problem),
            solution,
            rng,
            cooling,
            usual: cooling,
            weights: cooling.strict(),
            targets: RuinTargets::new(problem),
            round: Round::new(problem.open_orders.len(), 0, 0.0),
            episode: None,
            thorough: budget.expected_iterations()
                >= THOROUGH_ITERATIONS * (problem.open_orders.len() as f64).powi(2),
        };
        if problem.tariff.is_some() {
            search.keep_paths();
            search.solution.cap_drivers();
        }
        search.complete(budget);
        search
    }

    /// Serves what the starting routes leave out, the most valuable first.
    fn complete(&mut self, budget: &Budget) {
        let jobs = &self.solution.problem.jobs;
        let mut short = self.solution.ledger.short().to_vec();
        self.rng.shuffle(&mut short);
        short.sort_by(|&a, &b| jobs[b].importance.total_cmp(&jobs[a].importance));
        for order in short.into_iter().take_while(|_| budget.progress(0).is_some()) {
            self.rebuild.serve(&mut self.solution, order, &self.weights, &mut self.rng);
            self.best.commit_if_better(&mut self.solution);
        }
        self.cooling = Cooling::new(&self.solution);
        self.usual = self.cooling;
    }

    /// Searches for one turn, and counts the iterations of its thread on.
    pub fn run(&mut self, budget: &Budget, turn: Turn, done: &mut u64) {
        let first = *done;
        while let Some(progress) = budget.progress(*done).and_then(|used| turn.progress(used)) {
            if (*done - first).is_multiple_of(REVIEW_EVERY) {
                self.review(progress);
            }
            self.iterate();
            self.iterations += 1;
            *done += 1;
        }
    }

    /// Takes over whatever is better in these routes.
    pub fn learn_from(&mut self, donors: &[Vec<Route>]) {
        donors.iter().for_each(|routes| self.best.merge(&mut self.solution, routes));
    }

    /// The best of its own routes and these, on their planned paths wherever that loses nothing.
    pub fn finish(mut self, donors: &[Vec<Route>]) -> Best {
        self.best.restore(&mut self.solution);
        self.learn_from(donors);
        if let Some(tariff) = &self.solution.problem.tariff {
            self.best.merge(&mut self.solution, &tariff.baseline);
        }
        self.keep_paths();
        self.best
    }

    /// Puts legs back on their planned paths wherever that loses nothing.
    fn keep_paths(&mut self) {
        for vehicle in 0..self.solution.routes.len() {
            if self.solution.routes[vehicle].rerouted_legs > 0 {
                self.solution.open(vehicle);
                self.solution.settle(vehicle);
                keep_planned_paths(&mut self.solution, vehicle, &self.cooling.strict());
                self.best.commit_if_better(&mut self.solution);
            }
        }
    }

    /// Looks at the whole solution, and sets the stage and the temperatures.
    fn review(&mut self, progress: f64) {
        if self.round.share(self.iterations, progress) >= 1.0 {
            let orders = self.solution.problem.open_orders.len();
            self.round = Round::new(orders, self.iterations, progress);
            self.episode = None;
            self.cooling.vary(&mut self.rng);
        }
        let share = self.round.share(self.iterations, progress);
        self.solution.ledger.review_prices(self.round.stage == Stage::Unserved);
        self.solution.recount();
        self.targets.survey(&self.solution);
        while self.round.move_on(share, &self.targets) {
            self.best.restore(&mut self.solution);
            self.targets.survey(&self.solution);
            self.episode = None;
        }
        let mut share = self.round.share_of_stage(share);
        if self.thorough
            && self.round.stage == Stage::Dissatisfaction
            && Episode::suits(self.solution.problem)
        {
            share /= EPISODES_FROM;
            if share >= 1.0 {
                share = self.follow_episode().unwrap_or(1.0);
            }
        }
        self.weights = self.cooling.weights(self.round.stage, share);
        self.weights.may_overcommit &= self.thorough && self.solution.problem.supply.is_none();
    }

    /// Begins a new episode if the last is over, and says how far it has cooled.
    fn follow_episode(&mut self) -> Option<f64> {
        if self.episode.as_ref().and_then(|episode| episode.share(self.iterations)).is_none() {
            self.best.restore(&mut self.solution);
            self.best.adopt(&self.solution);
            self.targets.survey(&self.solution);
            self.episode = None;
            let centre = self.rng.pick(&self.targets.dissatisfied)?;
            self.cooling = self.usual;
            if self.rng.chance(VARY_EPISODE) {
                self.cooling.vary(&mut self.rng)
            }
            self.episode = Some(Episode::new(centre, self.iterations, &mut self.rng));
        }
        let episode = self.episode.as_ref()?;
        episode.narrow(&mut self.targets, &self.solution, &self.best.strayed);
        episode.share(self.iterations)
    }

    /// The order to ruin around: mostly one that does the harm that this stage is about.
    fn seed(&mut self) -> Option<OrderIndex> {
        let (problem, rng) = (self.solution.problem, &mut self.rng);
        let harmed = match self.round.stage {
            stage if problem.tariff.is_some() && self.episode.is_none() => {
                self.targets.for_price(stage == Stage::Unserved, rng)
            }
            Stage::Unserved if rng.chance(FOCUS) => &self.targets.unserved[..],
            Stage::Dissatisfaction if rng.chance(LOOK_BACK) => &self.targets.unserved[..],
            Stage::Dissatisfaction if rng.chance(FOCUS) => &self.targets.dissatisfied[..],
            _ => &[],
        };
        targets::around(harmed, problem, rng).or_else(|| match &self.episode {
            Some(episode) => episode.seed(problem, rng),
            None => rng.pick(&problem.open_orders),
        })
    }

    fn iterate(&mut self) {
        let Some(seed) = self.seed() else { return };
        let Self { solution, rng, weights, .. } = self;
        let (before, best) = (solution.score(), self.best.score);
        let allowance = -(1.0 - rng.unit()).ln();
        let too_dear = |score: SearchScore| weights.price(score - before) > allowance;
        let serves_more = |score: SearchScore| {
            score.lacking == 0.0
                && score.unserved < best.unserved
                && differ(score.unserved, best.unserved)
        };
        let hopeless = |score| too_dear(score) && !serves_more(score);

        ruin(solution, seed, self.round.stage, weights.may_overcommit, rng);
        if !self.rebuild.run(solution, weights, rng, hopeless) {
            return solution.undo();
        }
        if solution.problem.cost_per_change > 0.0 || solution.problem.tariff.is_some() {
            for index in 0..solution.opened().len() {
                keep_planned_paths(solution, solution.opened()[index], weights);
            }
        }
        let score = solution.score();
        if (!too_dear(score) || score.beats(&best)) && solution.is_allowed() {
            self.best.commit(solution);
        } else {
            solution.undo();
        }
    }
}
