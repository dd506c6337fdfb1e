//! Samples how one route may turn out.
//!
//! The route is timed once, on the times that are expected. Each future then stretches or shrinks
//! the pieces of that timing: the wait that the van is in, each leg, each known jam and each
//! service. The fleet's and the van's factors are drawn once for the whole of a future, since
//! their errors add up over the day while the rest average out. Windows absorb what is early.

use super::draws::{Draws, FUTURES, Samples, Source};
use super::tuning::TUNING;
use crate::fleet::tracking::Wait;
use crate::fleet::travel::{Estimates, driving_spread};
use crate::model::{Moment, Order, OrderIndex, Schedule, Seconds, VehicleIndex};

/// What is not known about one van.
#[derive(Clone, Copy, Debug)]
pub struct Uncertainty {
    pub vehicle: VehicleIndex,
    pub draws: Draws,
    /// When it is expected to go on, and before when it cannot.
    pub ready: Moment,
    pub earliest: Moment,
    pub wait: Option<Wait>,
    pub fleet: Estimates,
    pub van: Estimates,
    /// By how much past forecasts have shown that the spreads have to be widened.
    pub widening: f64,
}

/// The expected times of the way to one stop, and of its service.
#[derive(Clone, Copy, Debug, Default)]
pub struct Step {
    pub order: OrderIndex,
    pub clear_driving: Seconds,
    pub in_jams: Seconds,
    /// The breaks on the way.
    pub breaks: Seconds,
    /// Before this they cannot be over, or the goods to be loaded are not ready.
    pub not_before: Option<Moment>,
    pub service: Seconds,
}

/// The ways in which one van's route may turn out.
#[derive(Clone, Debug)]
pub struct Futures {
    departures: Samples,
    starts: Vec<Samples>,
    in_jams: Seconds,
}

impl Futures {
    pub(super) fn sample(uncertainty: &Uncertainty, steps: &[Step], orders: &[Order]) -> Self {
        let departures = uncertainty.departures();
        let in_jams = steps.iter().map(|step| step.in_jams).sum();
        Self { departures, starts: uncertainty.starts(departures, steps, orders), in_jams }
    }

    /// For a route that cannot be sampled: every future is as expected.
    pub(super) fn certain(ready: Moment, schedule: &Schedule) -> Self {
        let starts = schedule.starts.iter().map(|start| [start.get(); FUTURES]).collect();
        Self { departures: [ready.get(); FUTURES], starts, in_jams: Seconds::ZERO }
    }

    /// As if every stop came this much later.
    pub fn delayed(mut self, delay: Seconds) -> Self {
        self.starts.iter_mut().flatten().for_each(|start| *start += delay.get());
        self
    }

    /// When the van goes on from where it is.
    pub fn departures(&self) -> &Samples {
        &self.departures
    }

    /// When the service of each stop starts.
    pub fn starts(&self) -> &[Samples] {
        &self.starts
    }

    /// The time that known jams are expected to add on the way to the stops.
    pub fn in_jams(&self) -> Seconds {
        self.in_jams
    }
}

/// What is likely for one stop.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Spread {
    /// Nine services in ten start between these.
    pub earliest: Moment,
    pub latest: Moment,
    pub late_chance: f64,
}

impl Uncertainty {
    /// When the van goes on, in each future.
    pub(super) fn departures(&self) -> Samples {
        let Some(wait) = self.wait else { return [self.ready.get(); FUTURES] };
        let rest = wait.length.rest_sampler(wait.age());
        let uniform = self.draws.uniform(Source::Wait(self.vehicle));
        uniform.map(|uniform| (wait.until + rest(uniform)).max(self.earliest).get())
    }

    /// When each stop's service starts, in each future.
    fn starts(&self, mut clock: Samples, steps: &[Step], orders: &[Order]) -> Vec<Samples> {
        let factors = |source, spread: f64| self.draws.factors(source, self.widening * spread);
        let both = |fleet: Samples, van: Samples| -> Samples {
            std::array::from_fn(|it| fleet[it] * van[it])
        };
        let (fleet, van, own) = (self.fleet, self.van, self.vehicle);
        let driving = both(
            factors(Source::FleetDriving, fleet.driving.deviation / fleet.driving.ratio),
            factors(Source::VanDriving(own), van.driving.deviation / van.driving.ratio),
        );
        let service = both(
            factors(Source::FleetService, fleet.service.deviation / fleet.service.ratio),
            factors(Source::VanService(own), van.service.deviation / van.service.ratio),
        );
        let start_of = |step: &Step| {
            let (order, clear) = (&orders[step.order], step.clear_driving.get());
            let leg = factors(Source::Leg(step.order), driving_spread(step.clear_driving));
            let jams = (step.in_jams.get() / TUNING.longest_jam_s).max(1.0);
            let jam = factors(Source::Jam(step.order), TUNING.jam_spread / jams.sqrt());
            let door = factors(Source::Service(step.order), TUNING.service_spread);
            let luck = self.draws.uniform(Source::Surprise(step.order));
            let risk = (TUNING.surprises_per_hour * clear / 3600.0).min(0.5);
            std::array::from_fn(|it| {
                let surprise =
                    if luck[it] < risk { TUNING.surprise_s * (risk / luck[it]).ln() } else { 0.0 };
                let way = clear * driving[it] * leg[it] + step.in_jams.get() * jam[it] + surprise;
                let arrival = Moment::new(clock[it] + way) + step.breaks;
                let start =
                    order.service_start(arrival.max(step.not_before.unwrap_or(arrival))).get();
                clock[it] = start + step.service.get() * service[it] * door[it];
                start
            })
        };
        steps.iter().map(start_of).collect()
    }
}

impl Spread {
    /// `expected` is the time that is published, which the range always holds.
    pub fn of(mut starts: Samples, expected: Moment, order: &Order) -> Self {
        starts.sort_unstable_by(f64::total_cmp);
        let outside = (1.0 - TUNING.coverage) * FUTURES as f64;
        // Where the van may well wait for the window, no service starts before the range.
        let waits = starts.partition_point(|&start| start <= starts[0]) as f64 > outside / 2.0;
        let (below, above) = if waits { (0.0, outside) } else { (outside / 2.0, outside / 2.0) };
        let late =
            FUTURES - starts.partition_point(|&start| start <= order.last_window().end.get());
        Self {
            earliest: Moment::new(starts[below as usize]).min(expected),
            latest: Moment::new(starts[FUTURES - 1 - above as usize]).max(expected),
            late_chance: late as f64 / FUTURES as f64,
        }
    }
}
