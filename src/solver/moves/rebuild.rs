//! Puts orders that are owed something back on the road, one after another.

use super::fit::Fit;
use super::insertion::Insertion;
use crate::model::{OrderIndex, VehicleIndex};
use crate::solver::bit_set::BitSet;
use crate::solver::problem::Problem;
use crate::solver::rng::Rng;
use crate::solver::score::{SearchScore, Weights};
use crate::solver::state::Solution;
use crate::solver::supply::Supply;
use crate::solver::tariff::Tariff;
use crate::solver::travel::Reach;

/// The most stops that one order gains at a time. Later iterations can add more.
const MAX_PARTS: usize = 16;
/// Unserved orders from anywhere in the plan that each rebuild tries again.
const RETRIED: usize = 4;
/// The chance that orders which were unserved before choose first.
const UNSERVED_FIRST: f64 = 0.45;
/// The chance of minding how the orders still to come [`Fit`] each vehicle.
const LOOK_AHEAD: f64 = 0.9;
/// The chance of a rebuild that passes over some vehicles, and their share. Without it, answers in
/// which no order has its cheapest place are out of reach.
const CARELESS: f64 = 0.1;
const CARELESS_SKIP: f64 = 0.3;
/// The vehicles of this many of an order's neighbours pass nearby.
const NEAR_ORDERS: usize = 20;
/// The chance of asking the far vehicles although a near one would do.
const ASK_ALL: f64 = 0.03;
/// Vehicles drawn at random to join the near ones, where any could fetch the goods from a source.
const DRAWN: usize = 2;
/// The chance that the orders farthest from a source choose first, so that trips form around them.
const FAR_FIRST: f64 = 0.5;
/// The chance that the rest of an order that is split waits until all others have had their turn.
const DEFER: f64 = 0.3;

pub struct Rebuild {
    queue: Vec<OrderIndex>,
    /// For each order in the queue, of those that are served after it.
    fits: Vec<Fit>,
    /// Whether the rest of a split order goes to `deferred`.
    defers: bool,
    deferred: Vec<OrderIndex>,
    near: BitSet,
    everyone: BitSet,
    asked: Vec<VehicleIndex>,
    insertion: Insertion,
}

impl Rebuild {
    pub fn new(problem: &Problem) -> Self {
        let near = BitSet::new(problem.vans.len());
        let mut everyone = near.clone();
        (0..problem.vans.len()).for_each(|vehicle| everyone.set(vehicle, true));
        Self {
            everyone,
            queue: Vec::new(),
            fits: Vec::new(),
            near,
            defers: false,
            deferred: Vec::new(),
            asked: Vec::new(),
            insertion: Insertion::default(),
        }
    }

    /// Serves the displaced orders and a few that were unserved before. It gives up, and says so,
    /// as soon as the best that could still come of it is `hopeless`.
    pub fn run(
        &mut self,
        solution: &mut Solution,
        weights: &Weights,
        rng: &mut Rng,
        hopeless: impl Fn(SearchScore) -> bool,
    ) -> bool {
        self.line_up(solution, rng);
        let looks_ahead = rng.chance(LOOK_AHEAD);
        let skip = if rng.chance(CARELESS) { CARELESS_SKIP } else { 0.0 };
        let mut hope = (self.queue.iter())
            .fold(SearchScore::default(), |sum, &order| sum + best_case(solution, order));
        self.defers = rng.chance(DEFER);
        self.deferred.clear();
        while let Some(order) = self.next() {
            hope = hope - best_case(solution, order);
            self.insertion.fit = self.fits.pop().filter(|_| looks_ahead);
            self.insertion.skip = skip;
            self.serve(solution, order, weights, rng);
            if self.deferred.last() == Some(&order) {
                hope += best_case(solution, order);
            }
            let mut at_best = solution.score() + hope;
            at_best.dissatisfaction -= solution.refundable();
            if hopeless(at_best) {
                return false;
            }
        }
        solution.drop_idle_calls();
        true
    }

    fn next(&mut self) -> Option<OrderIndex> {
        self.defers &= !self.queue.is_empty();
        self.queue.pop().or_else(|| self.deferred.pop())
    }

    fn line_up(&mut self, solution: &mut Solution, rng: &mut Rng) {
        for _ in 0..solution.ledger.short().len().min(RETRIED) {
            if let Some(order) = rng.pick(solution.ledger.short()) {
                solution.displaced.insert(order);
            }
        }
        self.queue.clear();
        self.queue.extend(solution.displaced.members());
        arrange(&mut self.queue, solution, rng);
        let owed = self.queue.iter().map(|&order| solution.ledger.owed(order));
        let mut fit = Fit::new(solution.ledger.all_spare().saturating_sub(owed.clone().sum()));
        self.fits.clear();
        for units in owed {
            self.fits.push(fit);
            fit = fit.with_order(units);
        }
    }

    /// Delivers as much of one order as can be, by as many vehicles as it takes.
    pub fn serve(
        &mut self,
        solution: &mut Solution,
        order: OrderIndex,
        weights: &Weights,
        rng: &mut Rng,
    ) {
        for _ in 0..MAX_PARTS {
            let owed = solution.ledger.owed(order);
            if owed == 0 {
                return;
            }
            self.gather_offers(solution, order, weights, rng);
            let Some(offer) = self.insertion.choose(solution, order, weights) else {
                // Carelessness may move an order, but not leave it unserved.
                if std::mem::take(&mut self.insertion.skip) > 0.0 {
                    continue;
                }
                return;
            };
            self.insertion.make(solution, order, offer);
            if solution.ledger.owed(order) >= owed {
                return;
            }
            if self.defers && solution.ledger.owed(order) > 0 {
                self.deferred.push(order);
                return;
            }
        }
    }

    /// A good first offer rules most places out before their goods are looked at.
    fn ask_nearest_first(&mut self, solution: &Solution, order: OrderIndex) {
        let near = solution.problem.neighbours(order).iter();
        let mut carriers = near.map(|&neighbour| solution.ledger.carrier(neighbour as usize));
        let nearest = carriers.find(|&vehicle| vehicle < solution.routes.len());
        if let Some(place) = self.asked.iter().position(|&vehicle| Some(vehicle) == nearest) {
            self.asked.swap(0, place);
        }
    }

    /// Asks the vehicles that are being rebuilt or pass nearby, and the rest only if need be.
    fn gather_offers(
        &mut self,
        solution: &mut Solution,
        order: OrderIndex,
        weights: &Weights,
        rng: &mut Rng,
    ) {
        self.insertion.clear();
        self.near.clear();
        for &vehicle in solution.opened() {
            self.near.set(vehicle, true);
        }
        for &neighbour in solution.problem.neighbours(order).iter().take(NEAR_ORDERS) {
            self.near.set(solution.ledger.carrier(neighbour as usize), true);
        }
        let (fleet, supply) = (solution.routes.len(), solution.problem.supply.as_ref());
        if supply.is_some() {
            (0..DRAWN).for_each(|_| self.near.set(rng.below(fleet), true));
        }
        for near in [true, false] {
            self.asked.clear();
            if let Some(supply) = supply {
                self.everyone.list(&self.near, near, &mut self.asked);
                self.ask_nearest_first(solution, order);
                self.insertion.ask_to_fetch(solution, (supply, order), &self.asked, weights, rng);
            } else {
                solution.ledger.suppliers().list(&self.near, near, &mut self.asked);
                if !near {
                    self.asked.retain(|&vehicle| solution.ledger.spare(vehicle) > 0);
                }
                self.insertion.ask(solution, order, &self.asked, weights, rng);
            }
            if self.insertion.is_content(solution.ledger.owed(order)) && !rng.chance(ASK_ALL) {
                break;
            }
        }
    }
}

/// The change in the score if all that an order is owed came at its earliest, with no detour.
fn best_case(solution: &Solution, order: OrderIndex) -> SearchScore {
    let (problem, ledger) = (solution.problem, &solution.ledger);
    let job = &problem.jobs[order];
    let spoilage =
        |line: usize| problem.lines[line].spoilage_rate * f64::from(ledger.owed_of(line));
    // Goods from a source may have been on board for no time at all.
    let on_board_for = if problem.supply.is_some() { 0.0 } else { job.terms.opens };
    SearchScore {
        unserved: -job.importance * ledger.owed(order) as f64,
        overdue: -ledger.urgency(order) * ledger.owed(order) as f64,
        // A stop that goes back where it was planned mends two legs.
        cost: job.lines.clone().map(spoilage).sum::<f64>() * on_board_for - problem.cost_per_change,
        ..SearchScore::default()
    }
}

/// Sorts by one of several rules, the first to be served last. Earliest first gains most often.
fn arrange(queue: &mut [OrderIndex], solution: &Solution, rng: &mut Rng) {
    rng.shuffle(queue);
    let jobs = &solution.problem.jobs;
    let source = solution.problem.supply.as_ref().filter(|_| rng.chance(FAR_FIRST));
    let source =
        source.and_then(|supply| nearest_source(solution.problem, supply, *queue.first()?));
    let mut by =
        |key: &dyn Fn(OrderIndex) -> f64| queue.sort_by(|&a, &b| key(a).total_cmp(&key(b)));
    match rng.below(14) {
        0 => by(&|order| solution.ledger.owed(order) as f64),
        1 | 2 => by(&|order| jobs[order].importance * solution.ledger.owed(order) as f64),
        3 => by(&|order| jobs[order].importance),
        4 => by(&|order| jobs[order].terms.opens - jobs[order].terms.due),
        5..=7 => by(&|order| -jobs[order].terms.due),
        8..=9 => by(&|order| -jobs[order].terms.opens),
        _ => {}
    }
    if let Some(source) = source {
        by(&|order| source.outward(jobs[order].location));
    }
    if rng.chance(UNSERVED_FIRST) {
        queue.sort_by_key(|&order| solution.ledger.was_short(order));
    }
    if let Some(tariff) = &solution.problem.tariff {
        put_claims_first(queue, solution, tariff);
    }
}

/// The least travel times from the source that is nearest to an order.
fn nearest_source<'a>(
    problem: &'a Problem,
    supply: &Supply,
    order: OrderIndex,
) -> Option<Reach<'a>> {
    let reaches = supply.stores.iter().map(|store| problem.reach(store.location));
    let time = |reach: &Reach| reach.outward(problem.jobs[order].location);
    reaches.min_by(|a, b| time(a).total_cmp(&time(b)))
}

/// An order that carrying on leaves short waits for those whose goods it may not take.
fn put_claims_first(queue: &mut [OrderIndex], solution: &Solution, tariff: &Tariff) {
    let importance = |order: OrderIndex| solution.problem.jobs[order].importance;
    let has_claim = |order: OrderIndex| solution.ledger.has_claim(tariff, order);
    let claims = queue.iter().filter(|&&order| has_claim(order));
    let weakest = claims.map(|&order| importance(order)).fold(f64::INFINITY, f64::min);
    queue.sort_by_key(|&order| {
        let goes_first = tariff.shortfalls[order].is_empty() || importance(order) > weakest;
        (goes_first, goes_first || has_claim(order))
    });
}
