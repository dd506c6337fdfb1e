//! Whole days in closed loop, between the world and a fleet's core.

use std::sync::Arc;

use super::*;
use crate::fleet::{Clock, Fleet, Input, Output, Receipt, Settings};
use crate::model::{Seconds, UnixTime};
use crate::{solver, wire};

struct Loop {
    fleet: Fleet,
    world: World,
    ordered: u64,
}

impl Loop {
    fn new(seed: u64) -> Self {
        let plan = City { vans: 4, stops_per_van: 7, ..City::small(seed) }.plan().unwrap();
        let ordered = plan
            .orders
            .iter()
            .flat_map(|order| order.demand.values())
            .map(|&units| u64::from(units))
            .sum();
        let fleet = Fleet::new(Settings { clock: Clock::Event, ..Settings::default() });
        let mut day = Self { fleet, world: World::new(&plan, seed), ordered };
        day.send(Input::Plan(Arc::new(wire::read_plan(plan).unwrap())));
        day
    }

    fn send(&mut self, input: Input) {
        self.fleet.apply(input, Receipt::new(0, UnixTime::default())).unwrap();
        while let Some(search) = self.fleet.review() {
            let options =
                solver::Options { time_limit: None, iterations: Some(300), ..Default::default() };
            self.fleet.searched(search.id, search.run(&options));
        }
        for output in self.fleet.take_outputs() {
            let Output::Revision(revision) = output else { continue };
            for update in &revision.updates {
                self.world.tell(&wire::write_route_update(self.fleet.plan().unwrap(), update));
            }
        }
    }

    fn finish(&mut self) -> Outcome {
        while self.world.has_work() {
            for message in self.world.advance(Seconds::new(5.0)) {
                self.send(match message {
                    Message::Fix(sender, fix) => {
                        Input::Fix { sender, fix: wire::read_fix(fix).unwrap() }
                    }
                    Message::Report(sender, it) => {
                        Input::Report { sender, report: wire::read_report(it).unwrap() }
                    }
                    Message::Incident(incident) => {
                        Input::Incident(wire::read_incident(incident).unwrap())
                    }
                });
            }
        }
        self.world.outcome().clone()
    }
}

#[test]
fn an_ordinary_day_keeps_every_window_with_no_revision() {
    for seed in 0..4 {
        let mut day = Loop::new(seed);
        let outcome = day.finish();
        assert_eq!(
            (outcome.late_orders(), outcome.units, day.fleet.revision()),
            (0, day.ordered, 1),
            "seed {seed}"
        );
    }
}

#[test]
fn recovery_from_a_jam_delivers_everything_with_less_lateness() {
    let (mut carried_on, mut recovered) = (Seconds::ZERO, Seconds::ZERO);
    for seed in 0..4 {
        let mut day = Loop::new(seed);
        let now = day.world.now();
        let jam = day
            .world
            .worst_jam(now + Seconds::new(600.0)..now + Seconds::new(1800.0), Jam::accident);
        day.world.jams.extend(jam);
        carried_on += day.world.carried_on().total_lateness();
        let outcome = day.finish();
        assert_eq!(outcome.units, day.ordered, "seed {seed}");
        recovered += outcome.total_lateness();
    }
    assert!(recovered < 0.7 * carried_on, "{recovered:?} late against {carried_on:?}");
}
