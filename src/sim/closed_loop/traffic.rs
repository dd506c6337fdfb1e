//! The truth of one day. It depends on the seed alone, never on what the vans are told.

use rand::RngExt;
use rand::seq::{IndexedRandom, SliceRandom};
use serde::Serialize;

use super::Morning;
use super::disruption::{Breakdown, Disruption, Notice, blockage, jam};
use super::random::{self, Stream};
use super::settings::*;
use crate::fleet::{Incident, Obstruction, Place};
use crate::model::{
    Effect, Estimate, LatLng, Layer, LocalFrame, LocationIndex, Moment, PathChoice, Period, Plan,
    Point, RouteTimer, Seconds, VehicleIndex,
};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Kind {
    Disrupted,
    Quiet,
    Slow,
    LateStart,
    Breakdown,
    SecondWave,
}

pub struct Traffic {
    pub(super) frame: LocalFrame,
    /// One for each location.
    pub(super) sites: Vec<Point>,
    /// One for each order.
    pub(super) service_times: Vec<Seconds>,
    pub(super) disruptions: Vec<Disruption>,
    /// For each van, when it can leave the depot.
    pub(super) departures: Vec<Moment>,
    /// For each van.
    pub(super) breakdowns: Vec<Option<Breakdown>>,
    /// How many times as long as expected loading takes.
    pub(super) loading_factor: f64,
    /// Row-major: seconds for a metre of each leg, at speed factor 1.
    paces: Vec<f64>,
    /// The town's speed factor in each wave. The last never ends.
    waves: Vec<f64>,
}

impl Traffic {
    /// `morning` is that of [`Morning::for_kind`]. Days with the same one have the same ordinary noise.
    pub fn new(morning: &Morning, kind: Kind) -> Self {
        let (plan, rng) = (&morning.plan, &mut random::rng(morning.seed, Stream::Noise, 0));
        let frame = LocalFrame::around(LatLng::new(DEPOT.0, DEPOT.1));
        let positions = plan.network.locations.iter().map(|location| location.position);
        let sites: Vec<Point> =
            positions.map(|at| at.map(|at| frame.point(at)).unwrap_or_default()).collect();
        let (day, pace) = (random::factor(rng, DAY_SPREAD), Estimate::default().seconds_per_metre);
        let waves = (0..(SHIFT / WAVE_LENGTH) as u32).map(|wave| {
            let start = Moment::START + f64::from(wave) * WAVE_LENGTH;
            let usual = USUAL_SPEEDS.iter().rfind(|(from, _)| *from <= start);
            usual.map_or(1.0, |(_, factor)| *factor) * day * random::factor(rng, WAVE_SPREAD)
        });
        let mut traffic = Self {
            waves: waves.collect(),
            paces: (0..sites.len().pow(2))
                .map(|_| pace * random::factor(rng, LEG_SPREAD))
                .collect(),
            service_times: (plan.orders.iter())
                .map(|order| order.service_time * random::factor(rng, SERVICE_SPREAD))
                .collect(),
            disruptions: Vec::new(),
            departures: vec![Moment::START; plan.vehicles.len()],
            breakdowns: vec![None; plan.vehicles.len()],
            loading_factor: random::factor(
                &mut random::rng(morning.seed, Stream::Loading, 0),
                SERVICE_SPREAD,
            ),
            frame,
            sites,
        };
        match kind {
            Kind::Disrupted | Kind::SecondWave => traffic.disrupt(morning),
            Kind::Quiet => {}
            Kind::Slow => traffic.slow_down(morning.seed),
            Kind::LateStart => traffic.delay_starts(morning.seed),
            Kind::Breakdown => traffic.break_vans(morning.seed),
        }
        traffic
    }

    /// Metres a second on a leg, outside any disruption.
    pub(super) fn free_speed(&self, from: LocationIndex, to: LocationIndex, now: Moment) -> f64 {
        let wave = (((now - Moment::START) / WAVE_LENGTH) as usize).min(self.waves.len() - 1);
        self.waves[wave] / self.paces[from * self.sites.len() + to]
    }

    /// The worst disruption at a place and time.
    pub(super) fn disruption_at(&self, place: Point, now: Moment) -> Option<&Disruption> {
        let present =
            self.disruptions.iter().filter(|disruption| disruption.truth.covers(place, now));
        present.min_by(|a, b| a.truth.speed_factor.total_cmp(&b.truth.speed_factor))
    }

    /// The plan with the true times in place of the expected.
    pub(super) fn reveal(&self, plan: &Plan) -> Plan {
        let mut plan = plan.clone();
        let metres = (self.sites.iter())
            .flat_map(|from| self.sites.iter().map(|to| to.minus(*from).length()));
        let seconds = metres.zip(&self.paces).map(|(metres, pace)| (metres * pace) as f32);
        let periods = (self.waves.iter().enumerate()).map(|(wave, &factor)| Period {
            start: Moment::START + wave as f64 * WAVE_LENGTH,
            factor,
        });
        let network = &mut plan.network;
        network.layers = [Layer { seconds: seconds.collect(), profile: vec![0] }].into();
        network.layer_size = self.sites.len();
        network.profiles = vec![periods.collect()];
        network.zones = self.disruptions.iter().map(|each| each.truth.zone(self.frame)).collect();
        for (order, &seconds) in plan.orders.iter_mut().zip(&self.service_times) {
            order.service_time =
                if order.is_call() { order.service_time * self.loading_factor } else { seconds };
        }
        for (vehicle, &departure) in plan.vehicles.iter_mut().zip(&self.departures) {
            vehicle.ready_time = departure;
        }
        for (vehicle, breakdown) in plan.vehicles.iter_mut().zip(&self.breakdowns) {
            if let Some(breakdown) = breakdown {
                (vehicle.end, vehicle.latest_end) = (None, breakdown.time);
            }
        }
        plan
    }

    fn slow_down(&mut self, seed: u64) {
        let rng = &mut random::rng(seed, Stream::Slowness, 0);
        let [driving, service] = [(); 2].map(|()| rng.random_range(SLOW_DAY));
        self.waves.iter_mut().for_each(|speed| *speed /= driving);
        self.service_times.iter_mut().for_each(|time| *time = *time * service);
    }

    fn delay_starts(&mut self, seed: u64) {
        let rng = &mut random::rng(seed, Stream::LateStarts, 0);
        for departure in self.departures.iter_mut().take(LATE_VANS) {
            *departure += random::length(rng, LATE_START);
        }
        self.departures.shuffle(rng);
    }

    fn break_vans(&mut self, seed: u64) {
        let rng = &mut random::rng(seed, Stream::Breakdowns, 0);
        let count = (BREAKDOWNS_PER_VAN * self.breakdowns.len() as f64).round().max(1.0) as usize;
        for breakdown in self.breakdowns.iter_mut().take(count) {
            let time = random::moment(rng, DISRUPTION_STARTS);
            let reports_after = random::length(rng, BREAKDOWN_REPORT_DELAY);
            *breakdown = Some(Breakdown { time, reports_after });
        }
        self.breakdowns.shuffle(rng);
    }

    fn disrupt(&mut self, morning: &Morning) {
        let rng = &mut random::rng(morning.seed, Stream::Disruption, 0);
        let mut vans: Vec<VehicleIndex> = (0..morning.plan.vehicles.len()).collect();
        let size = vans.len() as f64;
        let count = |per_van: f64| (per_van * size).round().max(1.0) as usize;
        for number in 1..=count(rng.random_range(JAMS_PER_VAN)) {
            let center = self.sites[1..].choose(rng).copied().unwrap_or_default();
            self.disruptions.push(jam(format!("jam-{number}"), center, rng));
        }
        vans.shuffle(rng);
        let jammed = self.reveal(&morning.plan);
        for (&van, number) in vans.iter().take(count(BLOCKAGES_PER_VAN)).zip(1..) {
            let about = random::moment(rng, DISRUPTION_STARTS);
            if let Some((center, start)) = self.in_mid_leg(&jammed, van, about) {
                self.disruptions.push(blockage(format!("blockage-{number}"), center, start, rng));
            }
        }
    }

    /// Where and when a van that carries on is half way through a leg, as near to a time as may be.
    fn in_mid_leg(&self, plan: &Plan, van: VehicleIndex, about: Moment) -> Option<(Point, Moment)> {
        let (vehicle, network) = (&plan.vehicles[van], &plan.network);
        let mut timer = RouteTimer::new(plan, vehicle);
        let legs = vehicle.route.paths(plan, vehicle).zip(&vehicle.route.stops);
        let middles = legs.map_while(|(leg, stop)| {
            let departure = timer.now();
            timer.visit(stop, PathChoice::Given(stop.path)).ok()?;
            let time =
                Moment::new(departure.get().midpoint(network.arrival(leg, departure)?.get()));
            let share = network.course(leg)?.share_driven(departure, time);
            let [from, to] = [leg.from, leg.to].map(|end| network.locations[end].position);
            Some((self.frame.point(from?.towards(to?, share)), time))
        });
        middles.min_by(|a, b| (a.1 - about).abs().total_cmp(&(b.1 - about).abs()))
    }

    /// All that the feed says, each with its time.
    pub(super) fn feed(&self) -> Vec<(Moment, Incident)> {
        let mut news = Vec::new();
        for Disruption { id, notice, .. } in &self.disruptions {
            let &Notice::Feed { at, told, cleared } = notice else { continue };
            let obstruction = Obstruction {
                place: Place::Map(told.shape(self.frame)),
                effect: Effect::SpeedFactor(told.speed_factor),
                start: unix_time(told.start),
                end: Some(unix_time(told.end)),
                description: id.clone(),
            };
            for (time, obstruction) in [(at, Some(obstruction)), (cleared, None)] {
                news.push((time, Incident { id: id.clone(), time: unix_time(time), obstruction }));
            }
        }
        news
    }
}
