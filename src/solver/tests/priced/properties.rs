//! What holds for every plan and pricing, tried on seeded random ones.

use super::{is_allowed, priced, solved_with};
use crate::model::sample::random_plan;
use crate::model::{Plan, Pricing, Recovery, Seconds, carry_on, robs};
use crate::solver::budget::Budget;
use crate::solver::cooling::Cooling;
use crate::solver::moves::{Rebuild, keep_planned_paths, ruin};
use crate::solver::problem::Problem;
use crate::solver::rng::Rng;
use crate::solver::round::Stage;
use crate::solver::score::Weights;
use crate::solver::state::Solution;
use crate::solver::tests::random_plans;
use crate::solver::{Options, early_stop, parallel};

fn random_pricing(plan: &Plan, seed: u64) -> Pricing {
    let mut rng = Rng::new(seed, 1);
    let given = rng.below(plan.vehicles.len() + 1);
    Pricing {
        driver_factors: (0..given).map(|_| [0.0, 1.0, 4.0][rng.below(3)]).collect(),
        max_drivers: rng.chance(0.5).then(|| rng.below(4)),
        least_driving: (0..given).map(|_| Seconds::new(600.0 * rng.below(4) as f64)).collect(),
        ..Pricing::under(&plan.policy)
    }
}

/// Says whether the solution robs an order.
fn assert_agrees_with_the_model(solution: &Solution, pricing: &Pricing) -> bool {
    let plan = solution.problem.plan;
    let routes: Vec<_> = (0..plan.vehicles.len()).map(|vehicle| solution.route(vehicle)).collect();
    let robbing = robs(plan, &carry_on(plan), &routes);
    assert_eq!(solution.is_allowed(), !robbing, "{}", plan.id);
    let recovery = Recovery::carrying_on(plan).unwrap().with_routes(plan, routes).unwrap();
    let (exact, own) = (pricing.price(plan, &recovery.schedules), solution.score().dissatisfaction);
    // Spoilage of billions of units, once undone, leaves its rounding in the running sum.
    let agrees = (exact.total() - own).abs() <= 1e-4 + 1e-9 * own.abs();
    assert!(agrees, "{}: {exact:?} against {own}", plan.id);
    robbing
}

#[test]
fn the_search_and_the_model_agree_on_the_price_and_on_robbing_after_every_step() {
    let mut robberies = 0;
    for (seed, plan) in random_plans(0..300) {
        let pricing = random_pricing(&plan, seed);
        let problem = Problem::new(&plan, Some(&pricing));
        let mut solution = Solution::new(&problem, &carry_on(&plan));
        let (mut rebuild, mut rng) = (Rebuild::new(&problem), Rng::new(seed, 0));
        let weights = Cooling::new(&solution).weights(Stage::Dissatisfaction, 0.0);
        let weights = Weights { may_overcommit: false, ..weights };
        for _ in 0..20 {
            assert_agrees_with_the_model(&solution, &pricing);
            let Some(order) = rng.pick(&problem.open_orders) else { break };
            ruin(&mut solution, order, Stage::Dissatisfaction, false, &mut rng);
            assert_agrees_with_the_model(&solution, &pricing);
            rebuild.run(&mut solution, &weights, &mut rng, |_| false);
            for vehicle in solution.opened().to_vec() {
                keep_planned_paths(&mut solution, vehicle, &weights);
            }
            robberies += usize::from(assert_agrees_with_the_model(&solution, &pricing));
            if rng.chance(0.5) {
                solution.undo();
            }
            solution.recount();
        }
    }
    assert!(robberies > 50, "{robberies}");
}

/// `solve` would hide a forbidden answer behind carrying on, so this asks the search itself.
#[test]
fn the_search_itself_never_robs_breaks_the_cap_or_ends_dearer_than_carrying_on() {
    for (seed, plan) in random_plans(0..300) {
        let pricing = random_pricing(&plan, seed);
        let options = Options { threads: 1 + seed as usize % 2, ..priced(&pricing, 150) };
        let (problem, budget) =
            (Problem::new(&plan, Some(&pricing)), Budget::new(&options, Default::default()));
        let search = if seed % 3 == 0 { early_stop::search } else { parallel::search };
        let routes = search(&problem, carry_on(&plan), &options, &budget).routes;
        let baseline = Recovery::carrying_on(&plan).unwrap();
        let found = baseline.with_routes(&plan, routes).unwrap();
        assert!(is_allowed(&plan, &pricing, &found, &baseline), "seed {seed}");
        assert!(!pricing.prefers(&plan, &baseline, &found), "seed {seed}");
    }
}

#[test]
fn every_answer_is_lawful_and_many_beat_carrying_on() {
    let improved = (1000..1200).filter(|&seed| {
        let plan = random_plan(seed);
        let answer = solved_with(&plan, &priced(&random_pricing(&plan, seed), 100));
        answer != Recovery::carrying_on(&plan).unwrap()
    });
    let improved = improved.count();
    assert!(improved > 70, "{improved}");
}

#[test]
fn a_search_on_several_threads_ends_early_and_repeatably() {
    for (seed, plan) in random_plans(0..6) {
        let pricing = random_pricing(&plan, seed);
        let options = Options { stop_early: true, threads: 2, ..priced(&pricing, 1_000_000) };
        let outcome = crate::solver::solve(&plan, &options).unwrap();
        assert!(outcome.iterations < 50_000, "seed {seed}: {}", outcome.iterations);
        assert_eq!(outcome.recovery, solved_with(&plan, &options), "seed {seed}");
    }
}
