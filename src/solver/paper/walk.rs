//! The framework of section 3.1, which tabu search and annealing share.

use super::incumbent::{Change, Incumbent};
use super::moves::{Sites, shortfall};
use super::penalty::Penalty;
use super::pricing::VisitNode;
use super::value::Value;
use crate::model::Route;
use crate::solver::budget::Budget;
use crate::solver::rng::Rng;

/// The neighbours that an iteration draws for each order, and the most that it draws in all.
const DRAWS_PER_ORDER: f64 = 8.0;
const MAX_DRAWS: usize = 2_000;
/// Further draws, as a share of those, that give up orders or take them up.
const SHORTFALL_SHARE: f64 = 0.1;

/// How a search chooses among neighbours.
pub trait Strategy: Default {
    /// One iteration, with this share of the budget used.
    fn step(&mut self, walk: &mut Walk, sites: &Sites, progress: f64);
}

pub struct Walk<'a> {
    pub incumbent: Incumbent<'a>,
    pub penalty: Penalty,
    pub rng: Rng,
    pub iteration: u64,
    /// How many neighbours an iteration draws.
    pub draws: usize,
    best: Option<(Value, Vec<Vec<VisitNode>>)>,
    /// How many iterations had ended or begun when `best` was found.
    improved_in: u64,
    budget: &'a Budget<'a>,
}

pub struct Found {
    /// None: no lawful solution was met.
    pub best: Option<(Value, Vec<Route>)>,
    pub iterations: u64,
}

impl<'a> Walk<'a> {
    pub fn new(incumbent: Incumbent<'a>, rng: Rng, budget: &'a Budget<'a>) -> Self {
        let plan = incumbent.plan;
        Self {
            best: incumbent.is_lawful().then(|| (incumbent.value, incumbent.visits())),
            incumbent,
            penalty: Penalty::new(&plan.policy),
            rng,
            iteration: 0,
            draws: ((DRAWS_PER_ORDER * plan.orders.len() as f64) as usize).min(MAX_DRAWS),
            improved_in: 0,
            budget,
        }
    }

    /// Until the budget ends, or `no_improvement` iterations in a row find no better solution.
    pub fn run(mut self, mut strategy: impl Strategy, no_improvement: Option<u64>) -> Found {
        while let Some(progress) = self.budget.progress(self.iteration) {
            let idle = self.iteration - self.improved_in;
            let has_stalled = no_improvement.is_some_and(|limit| idle >= limit);
            if self.draws == 0 || (has_stalled && self.best.is_some()) {
                break;
            }
            let sites = Sites::of(&self.incumbent);
            strategy.step(&mut self, &sites, progress);
            self.settle_shortfall(&sites);
            self.penalty.adapt(self.incumbent.is_lawful());
            self.iteration += 1;
        }
        let best =
            self.best.and_then(|(value, visits)| Some((value, self.incumbent.routes(&visits)?)));
        Found { best, iterations: self.iteration }
    }

    /// Asked before each draw, since one iteration on long routes can outlast a time limit.
    pub fn has_time(&self) -> bool {
        self.budget.progress(self.iteration).is_some()
    }

    /// A neighbour with what it would add to the incumbent's value.
    pub fn priced(&mut self, change: Option<Change>) -> Option<(Change, Value)> {
        let delta = self.incumbent.price(change.as_ref()?)?;
        Some((change?, delta))
    }

    /// Whether a solution of this value is lawful, and better than any so far.
    pub fn is_record(&self, value: &Value) -> bool {
        value.excess <= 0.0 && self.best.as_ref().is_none_or(|(best, _)| value.beats(best))
    }

    pub fn make(&mut self, change: Change) {
        self.incumbent.make(change);
        if self.is_record(&self.incumbent.value) {
            self.best = Some((self.incumbent.value, self.incumbent.visits()));
            self.improved_in = self.iteration + 1;
        }
    }

    pub fn make_if_better(&mut self, change: Option<Change>) {
        if let Some((change, delta)) = self.priced(change)
            && self.penalty.favours(&delta)
        {
            self.make(change);
        }
    }

    fn settle_shortfall(&mut self, sites: &Sites) {
        for _ in 0..(SHORTFALL_SHARE * self.draws as f64).ceil() as usize {
            for operator in [shortfall::give_up, shortfall::take_up] {
                let change = operator(&self.incumbent, sites, &mut self.rng);
                if change.is_some() && !self.has_time() {
                    return;
                }
                self.make_if_better(change);
            }
        }
    }
}
