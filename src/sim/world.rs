//! What really happens: the vans, the traffic and the clock.

use std::collections::BTreeMap;

use rand::SeedableRng;

use super::driver::Driver;
use super::way::Paces;
use super::{Jam, Rng, position_of};
use crate::model::{LatLng, Seconds, UnixTime};
use crate::wire::{self, proto};

const STEP: Seconds = Seconds::new(5.0);
/// Each van sends a fix every 30 s.
const STEPS_PER_FIX: u64 = 6;

#[derive(Clone, Debug)]
pub struct World {
    start_time: UnixTime,
    steps: u64,
    drivers: Vec<Driver>,
    pub jams: Vec<Jam>,
    pub paces: Paces,
    outcome: Outcome,
}

/// An input for the service. A fix and a report come with their driver's id.
#[derive(Clone, Debug)]
pub enum Message {
    Fix(String, proto::Position),
    Report(String, proto::Report),
    Incident(proto::Incident),
}

/// What the customers have seen.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Outcome {
    /// For each order that was visited, the lateness of its last part.
    pub lateness: BTreeMap<String, Seconds>,
    pub visits: usize,
    pub units: u64,
}

impl Outcome {
    pub fn late_orders(&self) -> usize {
        self.lateness.values().filter(|&&seconds| seconds > Seconds::ZERO).count()
    }

    pub fn total_lateness(&self) -> Seconds {
        self.lateness.values().sum()
    }
}

impl World {
    /// The vans stand at their starts until they are told a route.
    pub fn new(plan: &proto::Plan, seed: u64) -> Self {
        let mut rng = Rng::seed_from_u64(seed);
        let drivers = plan.vehicles.iter().filter_map(|vehicle| {
            let start =
                plan.locations.iter().find(|location| location.id == vehicle.start_location)?;
            // A generator for each driver, so that one's new route changes nobody else's draws.
            Some(Driver::new(vehicle.driver.clone(), position_of(start)?, Rng::from_rng(&mut rng)))
        });
        Self {
            start_time: plan.start_time.map_or(UnixTime::default(), wire::unix_time),
            steps: 0,
            drivers: drivers.collect(),
            jams: Vec::new(),
            paces: Paces::new(),
            outcome: Outcome::default(),
        }
    }

    pub fn now(&self) -> UnixTime {
        self.start_time + STEP * self.steps as f64
    }

    pub fn tell(&mut self, update: &proto::RouteUpdate) {
        if let Some(driver) = self.drivers.iter_mut().find(|driver| driver.id == update.driver) {
            driver.tell(update);
        }
    }

    pub fn has_work(&self) -> bool {
        self.drivers.iter().any(Driver::has_work)
    }

    pub fn outcome(&self) -> &Outcome {
        &self.outcome
    }

    /// Runs for a time, and gives what was sent meanwhile, in order.
    pub fn advance(&mut self, seconds: Seconds) -> Vec<Message> {
        let mut messages = Vec::new();
        for _ in 0..(seconds / STEP).ceil() as u64 {
            self.step(&mut messages);
        }
        messages
    }

    /// How the day ends if no driver is told anything more.
    pub fn carried_on(&self) -> Outcome {
        let mut world = self.clone();
        while world.has_work() {
            world.advance(STEP);
        }
        world.outcome
    }

    /// The jam that would cost the most lateness, among those that trap a van in mid-leg at some
    /// time in `starts`, if the drivers carry on. `jam` makes one from its place and start.
    pub fn worst_jam(
        &self,
        starts: std::ops::Range<UnixTime>,
        jam: impl Fn(LatLng, UnixTime) -> Jam,
    ) -> Option<Jam> {
        let mut world = self.clone();
        world.advance(starts.start - world.now());
        let mut candidates = Vec::new();
        while world.now() < starts.end {
            for driver in &world.drivers {
                let candidate = jam(driver.position, world.now());
                if driver.metres_to_go().is_some_and(|metres| metres > 3.0 * candidate.radius_m) {
                    let mut jammed = world.clone();
                    jammed.jams.push(candidate.clone());
                    candidates.push((jammed.carried_on().total_lateness(), candidate));
                }
            }
            world.advance(Seconds::new(300.0));
        }
        candidates.into_iter().max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, jam)| jam)
    }

    fn step(&mut self, messages: &mut Vec<Message>) {
        self.steps += 1;
        let now = self.now();
        let is_news = |jam: &&Jam| now - STEP < jam.announced && jam.announced <= now;
        messages.extend(
            self.jams.iter().filter(is_news).map(|jam| Message::Incident(jam.incident(now))),
        );
        for (driver, turn) in self.drivers.iter_mut().zip(0..) {
            if let Some(report) = driver.acknowledge(now) {
                messages.push(Message::Report(driver.id.clone(), report));
            }
            if let Some(visit) = driver.step(now, STEP, &self.jams, &self.paces) {
                let lateness = self.outcome.lateness.entry(visit.stop.order.clone()).or_default();
                *lateness = lateness.max(visit.lateness());
                self.outcome.visits += 1;
                self.outcome.units +=
                    visit.stop.quantity.values().map(|&units| u64::from(units)).sum::<u64>();
                messages.push(Message::Report(driver.id.clone(), driver.report(&visit, now)));
            }
            if (self.steps + turn).is_multiple_of(STEPS_PER_FIX) {
                messages.push(Message::Fix(driver.id.clone(), driver.fix(now)));
            }
        }
    }
}
