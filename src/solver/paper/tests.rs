//! The moves and the searches, on seeded random plans and on small made-up ones.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use super::incumbent::{Change, Incumbent, Reassignment};
use super::moves::{INTER_ROUTE, Sites, intra_relocation, shortfall};
use super::penalty::Penalty;
use super::value::Value;
use super::walk::Walk;
use super::{Tabu, driven_regardless};
use crate::model::sample::{order, plan, random_plan, vehicle};
use crate::model::{Moment, Plan, Policy, Quantity, Recovery, Score, carry_on, check};
use crate::solver::budget::Budget;
use crate::solver::rng::Rng;
use crate::solver::travel::Paces;
use crate::solver::{Algorithm, Objective, Options, solve};

const BOTH: [Algorithm; 2] = [Algorithm::Tabu, Algorithm::Annealing];

fn counted(algorithm: Algorithm, iterations: u64) -> Options {
    Options { algorithm, time_limit: None, iterations: Some(iterations), ..Options::default() }
}

fn assert_close(one: Value, other: Value, plan: &Plan) {
    let levels = |v: Value| [v.unserved, v.dissatisfaction, v.cost, v.changes, v.excess];
    let close = |(a, b): (f64, f64)| (a - b).abs() <= 1e-4 + 1e-9 * a.abs();
    let agree = levels(one).into_iter().zip(levels(other)).all(close);
    assert!(agree, "{}: {one:?} against {other:?}", plan.id);
}

/// Each vehicle delivers two orders of its own, of 5 and 3 or of 2 and 6 units, all in one place.
fn two_vans() -> Plan {
    let orders = [5, 3, 2, 6].map(|units| order(0, units, [0.0, 60.0])).into();
    plan([[0]], orders, vec![vehicle(0, &[(0, 5), (1, 3)]), vehicle(0, &[(2, 2), (3, 6)])])
}

fn units(change: &Change) -> Vec<Vec<(usize, u64)>> {
    let mut routes = change.routes.to_vec();
    routes.sort_by_key(|(vehicle, _)| *vehicle);
    (routes.iter())
        .map(|(_, visits)| {
            visits.iter().map(|visit| (visit.order, visit.quantity.total())).collect()
        })
        .collect()
}

#[test]
fn every_move_adds_what_it_was_priced_at_and_the_model_agrees() {
    let mut made = [0; 6];
    for seed in 0..300 {
        let plan = random_plan(seed);
        let (paces, mut rng) = (Paces::new(&plan.network), Rng::new(seed, 0));
        let mut incumbent = Incumbent::new(&plan, &paces, &driven_regardless(&plan)).unwrap();
        for kind in (0..made.len()).cycle().take(120) {
            let sites = Sites::of(&incumbent);
            let change = match kind {
                0..3 => INTER_ROUTE[kind](&incumbent, &sites, &mut rng),
                3 => shortfall::give_up(&incumbent, &sites, &mut rng),
                4 => shortfall::take_up(&incumbent, &sites, &mut rng),
                _ => (sites.vehicle(&mut rng))
                    .and_then(|vehicle| intra_relocation::draw(&incumbent, vehicle, &mut rng)),
            };
            let Some(change) = change else { continue };
            let Some(delta) = incumbent.price(&change) else { continue };
            let expected = incumbent.value + delta;
            incumbent.make(change);
            made[kind] += 1;
            let routes = incumbent.routes(&incumbent.visits()).unwrap();
            assert_close(expected, Incumbent::new(&plan, &paces, &routes).unwrap().value, &plan);
            assert_close(expected, incumbent.value, &plan);
            if incumbent.is_lawful() {
                let Score { unserved, dissatisfaction, cost, changes } =
                    Score::of(&plan, &check(&plan, routes).unwrap());
                let changes = changes.into();
                let truth = Value { unserved, dissatisfaction, cost, changes, excess: 0.0 };
                assert_close(expected, truth, &plan);
            }
        }
    }
    assert!(made.iter().all(|&count| count > 20), "{made:?}");
}

#[test]
fn with_no_spare_stock_the_papers_moves_keep_the_load_of_each_route() {
    let mut made = 0;
    for seed in 0..300 {
        let mut plan = random_plan(seed);
        let routes = carry_on(&plan);
        let loads: Vec<Quantity> = routes.iter().map(|route| route.quantity()).collect();
        plan.vehicles.iter_mut().zip(&loads).for_each(|(van, load)| van.load = load.clone());
        let (paces, mut rng) = (Paces::new(&plan.network), Rng::new(seed, 0));
        let mut incumbent = Incumbent::new(&plan, &paces, &routes).unwrap();
        let owed = incumbent.owed.clone();
        for operator in INTER_ROUTE.iter().cycle().take(60) {
            let change = operator(&incumbent, &Sites::of(&incumbent), &mut rng);
            let Some(change) = change.filter(|it| incumbent.price(it).is_some()) else { continue };
            incumbent.make(change);
            made += 1;
            let routes = incumbent.routes(&incumbent.visits()).unwrap();
            assert!(routes.iter().map(|route| route.quantity()).eq(loads.clone()), "seed {seed}");
            assert_eq!(incumbent.owed, owed, "seed {seed}");
        }
    }
    assert!(made > 300, "{made}");
}

#[test]
fn exchanges_split_the_larger_side_and_relocation_joins_it_again() {
    let plan = two_vans();
    let (paces, mut rng) = (Paces::new(&plan.network), Rng::new(0, 0));
    let mut incumbent = Incumbent::new(&plan, &paces, &plan.present_routes()).unwrap();
    let mut find = |incumbent: &Incumbent, kind: usize, wanted: [&[(usize, u64)]; 2]| {
        (0..20_000)
            .filter_map(|_| INTER_ROUTE[kind](incumbent, &Sites::of(incumbent), &mut rng))
            .find(|change| units(change) == wanted)
            .unwrap_or_else(|| panic!("move {kind} never gives {wanted:?}"))
    };
    find(&incumbent, 0, [&[(3, 6), (2, 2)], &[(0, 5), (1, 3)]]);
    find(&incumbent, 0, [&[(3, 6), (1, 2)], &[(2, 2), (0, 5), (1, 1)]]);
    let split = find(&incumbent, 1, [&[(2, 2), (0, 3), (1, 3)], &[(0, 2), (3, 6)]]);
    incumbent.make(split);
    find(&incumbent, 2, [&[(0, 5), (1, 3)], &[(2, 2), (3, 6)]]);
}

#[test]
fn a_return_is_tabu_for_up_to_root_n_iterations_unless_it_is_split_or_sets_a_record() {
    let mut plan = two_vans();
    plan.vehicles[0] = vehicle(0, &[(0, 5), (1, 3), (3, 1)]);
    let (paces, options) = (Paces::new(&plan.network), Options::default());
    let budget = Budget::new(&options, Duration::ZERO);
    let incumbent = Incumbent::new(&plan, &paces, &carry_on(&plan)).unwrap();
    let walk = Walk::new(incumbent, Rng::new(0, 0), &budget);
    let reassignment = |order, from| Reassignment { order, from, to: 1 - from };
    let [worse, better] = [1.0, -1.0].map(|cost| Value { cost, ..Value::default() });
    let tenures = (0..20).map(|seed| {
        let mut tabu = Tabu::default();
        tabu.ban_return(
            &walk.incumbent,
            &[reassignment(0, 1), reassignment(3, 1)],
            0,
            &mut Rng::new(seed, 0),
        );
        assert!(tabu.allows(&walk, &[reassignment(3, 0)], worse));
        assert!(tabu.allows(&walk, &[reassignment(0, 0)], better));
        assert!(!tabu.allows(&walk, &[reassignment(0, 0)], Value { excess: 1.0, ..better }));
        let is_banned = |iteration: &u64| {
            tabu.expire(*iteration);
            !tabu.allows(&walk, &[reassignment(0, 0)], worse)
        };
        (1..10).take_while(is_banned).count()
    });
    assert_eq!(tenures.collect::<std::collections::BTreeSet<_>>(), [1, 2].into());
}

#[test]
fn the_penalty_starts_at_one_and_follows_the_incumbent() {
    let mut penalty = Penalty::new(&Policy::default());
    let mut beta_after = |is_lawful| {
        penalty.adapt(is_lawful);
        penalty.evaluate(&Value { excess: 1.0, ..Value::default() })
    };
    let [raised, back, lowered] = [false, true, true].map(&mut beta_after);
    assert!(raised > 1.0 && raised <= 2.0);
    assert!((back - 1.0).abs() < 1e-12 && (lowered * raised - 1.0).abs() < 1e-12);
}

#[test]
fn every_answer_is_lawful_and_no_worse_than_carrying_on() {
    for algorithm in BOTH {
        let improved = (1000..1200).map(random_plan).filter(|plan| {
            let recovery = solve(plan, &counted(algorithm, 20)).unwrap().recovery;
            assert_eq!(check(plan, recovery.routes()).unwrap(), recovery.schedules);
            let order = recovery.score.compare(&Recovery::carrying_on(plan).unwrap().score);
            assert!(order.is_le(), "{}", plan.id);
            order.is_lt()
        });
        let improved = improved.count();
        assert!(improved > 60, "{algorithm:?}: {improved}");
    }
}

#[test]
fn an_order_is_served_from_spare_stock_however_late() {
    let mut plan = plan([[0, 600], [600, 0]], vec![order(1, 1, [0.0, 1.0])], vec![vehicle(0, &[])]);
    plan.vehicles[0].load = Quantity::of(0, 1);
    for algorithm in BOTH {
        assert_eq!(solve(&plan, &counted(algorithm, 5)).unwrap().recovery.unserved, []);
    }
}

#[test]
fn rescheduling_is_lawful_and_scored_on_the_true_plan() {
    let algorithms = [Algorithm::Default, Algorithm::Tabu, Algorithm::Annealing];
    for (seed, algorithm) in (0..150).zip(algorithms.into_iter().cycle()) {
        let plan = random_plan(seed);
        let options = Options { objective: Objective::Reschedule, ..counted(algorithm, 10) };
        let recovery = solve(&plan, &options).unwrap().recovery;
        assert_eq!(recovery.score, Score::of(&plan, &check(&plan, recovery.routes()).unwrap()));
        assert_eq!(recovery.carry_on_score, Recovery::carrying_on(&plan).unwrap().score);
    }
}

#[test]
fn rescheduling_makes_a_customer_wait_to_save_driving() {
    let orders = vec![order(2, 1, [0.0, 20.0]), order(1, 1, [0.0, 60.0])];
    let minutes = [[0, 10, 20], [10, 0, 15], [20, 15, 0]];
    let plan = plan(minutes, orders, vec![vehicle(0, &[(0, 1), (1, 1)])]);
    for algorithm in [Algorithm::Default, Algorithm::Tabu, Algorithm::Annealing] {
        let [kept, cheap] = [Objective::Recover, Objective::Reschedule].map(|objective| {
            solve(&plan, &Options { objective, ..counted(algorithm, 50) }).unwrap().recovery
        });
        assert_eq!(kept.routes(), plan.present_routes(), "{algorithm:?}");
        assert_eq!(cheap.schedules[0].end, Moment::new(25.0 * 60.0), "{algorithm:?}");
        assert!(cheap.score.compare(&cheap.carry_on_score).is_gt());
    }
}

#[test]
fn the_same_seed_iterations_and_threads_give_the_same_answer() {
    for (seed, algorithm) in (0..30).zip(BOTH.into_iter().cycle()) {
        let options = Options { seed, threads: 1 + seed as usize % 3, ..counted(algorithm, 10) };
        let plan = random_plan(seed);
        let [one, other] = [(); 2].map(|()| solve(&plan, &options).unwrap());
        assert_eq!(one.recovery, other.recovery, "seed {seed}");
    }
}

#[test]
fn a_search_ends_at_the_first_limit_that_it_meets() {
    for algorithm in BOTH {
        let iterations = |options| solve(&two_vans(), &options).unwrap().iterations;
        let endless = || counted(algorithm, u64::MAX);
        assert_eq!(iterations(Options { threads: 2, ..counted(algorithm, 7) }), 14);
        assert_eq!(iterations(Options { no_improvement: Some(5), ..endless() }), 5);
        assert_eq!(iterations(Options { time_limit: Some(Duration::ZERO), ..endless() }), 0);
        let cancel = Some(Arc::new(AtomicBool::new(true)));
        assert_eq!(iterations(Options { cancel, ..endless() }), 0);
    }
}
