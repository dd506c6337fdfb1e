//! What holds for every plan, tried on seeded random ones.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use super::{counted, random_plans, solved_with};
use crate::model::sample::random_plan;
use crate::model::{Moment, PathId, Recovery, Route, Score, carry_on, check};
use crate::solver::best::Best;
use crate::solver::cooling::Cooling;
use crate::solver::moves::{Rebuild, keep_planned_paths, ruin};
use crate::solver::problem::Problem;
use crate::solver::rng::Rng;
use crate::solver::round::Stage;
use crate::solver::score::Weights;
use crate::solver::state::Solution;
use crate::solver::travel::Roads;
use crate::solver::{Options, solve};

fn close(one: f64, other: f64) -> bool {
    one == other || (one - other).abs() <= 1e-4 + 1e-9 * one.abs().max(other.abs())
}

#[test]
fn travel_agrees_with_the_model_and_leaving_later_never_arrives_earlier() {
    for seed in 0..100 {
        let plan = random_plan(seed);
        let (problem, network) = (Problem::new(&plan, None), &plan.network);
        let mut roads = Roads::new(network, &problem.paces);
        let places = network.locations.len();
        for (from, to) in (0..places * places).map(|cell| (cell / places, cell % places)) {
            let mut earlier = 0.0;
            for departure in (0..12).map(|step| f64::from(step) * 701.0) {
                let (arrival, path) = roads.fastest(from, to, departure);
                let truth = network
                    .fastest(from, to, Moment::new(departure))
                    .map_or(f64::INFINITY, |best| best.0.get());
                let id = PathId { from, to, path: path as usize };
                let least = problem.reach(from).outward(to);
                assert!(close(arrival, truth), "seed {seed}, {id:?}: {arrival} for {truth}");
                assert!(close(roads.by_path(id, departure), truth), "seed {seed}, {id:?}");
                assert!(arrival + 1e-6 >= earlier, "seed {seed}, {id:?}");
                assert!(arrival + 1e-3 >= departure + least, "seed {seed}, {id:?}");
                earlier = arrival;
            }
        }
    }
}

fn assert_agrees_with_the_model(solution: &Solution) {
    let plan = solution.problem.plan;
    let routes = (0..plan.vehicles.len()).map(|vehicle| solution.route(vehicle)).collect();
    let schedules = check(plan, routes).unwrap_or_else(|why| panic!("{}: {why:?}", plan.id));
    let (score, own) = (Score::of(plan, &schedules), solution.score());
    let agrees = close(score.unserved, own.unserved)
        && close(score.dissatisfaction, own.dissatisfaction)
        && close(score.cost, own.cost)
        && f64::from(score.changes) == own.changes;
    assert!(agrees, "{}: {score:?} against {own:?}", plan.id);
}

#[test]
fn incremental_and_full_evaluation_agree_after_every_step() {
    for (seed, plan) in random_plans(0..300) {
        let problem = Problem::new(&plan, None);
        let mut solution = Solution::new(&problem, &carry_on(&plan));
        let (mut rebuild, mut rng) = (Rebuild::new(&problem), Rng::new(seed, 0));
        let cooling = Cooling::new(&solution);
        for _ in 0..20 {
            assert_agrees_with_the_model(&solution);
            let Some(order) = rng.pick(&problem.open_orders) else { break };
            let all = |solution: &Solution| {
                (0..plan.vehicles.len()).map(|it| solution.route(it)).collect::<Vec<_>>()
            };
            let (before, weights) = (
                (solution.routes.clone(), all(&solution)),
                cooling.weights(Stage::Dissatisfaction, rng.unit()),
            );
            let weights = Weights { may_overcommit: false, ..weights };
            ruin(&mut solution, order, Stage::Dissatisfaction, false, &mut rng);
            assert_agrees_with_the_model(&solution);
            rebuild.run(&mut solution, &weights, &mut rng, |_| false);
            for vehicle in solution.opened().to_vec() {
                keep_planned_paths(&mut solution, vehicle, &weights);
            }
            assert_agrees_with_the_model(&solution);
            if rng.chance(0.5) {
                solution.undo();
                assert_eq!((solution.routes.clone(), all(&solution)), before, "seed {seed}");
            }
            solution.recount();
        }
    }
}

#[test]
fn a_search_starts_from_just_the_stops_and_loads_that_it_is_given() {
    for (_, plan) in random_plans(0..200) {
        let problem = Problem::new(&plan, None);
        for routes in [carry_on(&plan), solved_with(&plan, &counted(20)).routes()] {
            let solution = Solution::new(&problem, &routes);
            let stops = |route: &Route| -> Vec<_> {
                route.stops.iter().map(|stop| (stop.kind, stop.goods().clone())).collect()
            };
            for (vehicle, route) in routes.iter().enumerate() {
                assert_eq!(stops(&solution.route(vehicle)), stops(route), "{}", plan.id);
            }
        }
    }
}

#[test]
fn a_solution_is_lawful_exactly_when_it_lacks_no_goods() {
    let mut overcommits = 0;
    for seed in 0..100 {
        let plan = random_plan(seed);
        let problem = Problem::new(&plan, None);
        let mut solution = Solution::new(&problem, &carry_on(&plan));
        let (mut rebuild, mut rng) = (Rebuild::new(&problem), Rng::new(seed, 0));
        let weights = Cooling::new(&solution).weights(Stage::Unserved, 0.0);
        for _ in 0..20 {
            let Some(order) = rng.pick(&problem.open_orders) else { break };
            ruin(&mut solution, order, Stage::Unserved, true, &mut rng);
            rebuild.run(&mut solution, &weights, &mut rng, |_| false);
            solution.commit();
            let routes = (0..plan.vehicles.len()).map(|vehicle| solution.route(vehicle)).collect();
            let lacks = solution.score().lacking > 0.0;
            assert_eq!(check(&plan, routes).is_err(), lacks, "seed {seed}");
            overcommits += usize::from(lacks);
        }
    }
    assert!(overcommits > 50, "{overcommits}");
}

#[test]
fn merging_two_solutions_gives_one_as_good_as_both() {
    for (_, plan) in random_plans(0..150) {
        let [one, other] = [1, 2].map(|seed| solved_with(&plan, &Options { seed, ..counted(5) }));
        let problem = Problem::new(&plan, None);
        let mut solution = Solution::new(&problem, &one.routes());
        let parents = [solution.score(), Solution::new(&problem, &other.routes()).score()];
        Best::of(&solution).merge(&mut solution, &other.routes());
        assert_agrees_with_the_model(&solution);
        assert!(!parents.iter().any(|parent| parent.beats(&solution.score())), "{}", plan.id);
    }
}

#[test]
fn every_answer_is_lawful_and_most_beat_carrying_on() {
    let improved = random_plans(1000..1300).filter(|(_, plan)| {
        let recovery = solved_with(plan, &counted(100));
        recovery.score.compare(&recovery.carry_on_score).is_lt()
    });
    assert!(improved.count() > 350);
}

#[test]
fn the_same_seed_iterations_and_threads_give_the_same_answer() {
    for (seed, plan) in random_plans(0..30) {
        let options = Options { seed, threads: 1 + seed as usize % 3, ..counted(200) };
        assert_eq!(solved_with(&plan, &options), solved_with(&plan, &options), "seed {seed}");
    }
}

#[test]
fn a_search_that_finds_no_more_gains_ends_early_and_repeatably() {
    let options = Options { stop_early: true, ..counted(1_000_000) };
    for plan in (0..10).map(random_plan) {
        let outcome = solve(&plan, &options).unwrap();
        assert!(outcome.iterations < 50_000, "{}: {}", plan.id, outcome.iterations);
        assert_eq!(outcome.recovery, solved_with(&plan, &options), "{}", plan.id);
    }
}

#[test]
fn a_search_that_may_end_early_keeps_to_its_iterations() {
    for (seed, limit) in (0..10).zip((100..).step_by(300)) {
        let options = Options { stop_early: true, ..counted(limit) };
        assert!(solve(&random_plan(seed), &options).unwrap().iterations <= limit, "seed {seed}");
    }
}

#[test]
fn a_search_that_is_cancelled_or_has_no_time_carries_on() {
    let cancelled = Options { cancel: Some(Arc::new(AtomicBool::new(true))), ..counted(u64::MAX) };
    let hurried = Options { time_limit: Some(Duration::ZERO), threads: 0, ..counted(u64::MAX) };
    for (seed, options) in (0..20).zip([cancelled, hurried].iter().cycle()) {
        let plan = random_plan(seed);
        let outcome = solve(&plan, options).unwrap();
        assert_eq!(outcome.iterations, 0);
        assert_eq!(outcome.recovery, Recovery::carrying_on(&plan).unwrap());
    }
}
