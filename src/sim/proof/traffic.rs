//! The truth of one day. It depends on the seed alone, never on what the vans are told.

use super::luck::{self, Stream};
use super::settings::*;
use super::trouble::Trouble;
use super::{Kind, Morning};
use crate::model::{
    Estimate, LatLng, Layer, LocalFrame, LocationIndex, Moment, Period, Plan, Point, Seconds,
};

pub struct Traffic {
    pub(super) frame: LocalFrame,
    /// One for each location.
    pub(super) sites: Vec<Point>,
    /// One for each order.
    pub(super) service_times: Vec<Seconds>,
    pub(super) troubles: Vec<Trouble>,
    /// Row-major: seconds for a metre of each leg, at speed factor 1.
    paces: Vec<f64>,
    /// The town's speed factor in each wave. The last never ends.
    waves: Vec<f64>,
}

impl Traffic {
    /// A seed's quiet day and its disrupted day have the same ordinary noise.
    pub fn new(morning: &Morning, kind: Kind) -> Self {
        let (plan, dice) = (&morning.plan, &mut luck::dice(morning.seed, Stream::Noise, 0));
        let frame = LocalFrame::around(LatLng::new(DEPOT.0, DEPOT.1));
        let positions = plan.network.locations.iter().map(|location| location.position);
        let sites: Vec<Point> =
            positions.map(|at| at.map(|at| frame.point(at)).unwrap_or_default()).collect();
        let (day, pace) = (luck::factor(dice, DAY_SPREAD), Estimate::default().seconds_per_metre);
        let waves = (0..(SHIFT / WAVE_LENGTH) as u32).map(|wave| {
            let start = Moment::START + f64::from(wave) * WAVE_LENGTH;
            let usual = USUAL_SPEEDS.iter().rfind(|(from, _)| *from <= start);
            usual.map_or(1.0, |(_, factor)| *factor) * day * luck::factor(dice, WAVE_SPREAD)
        });
        let mut traffic = Self {
            waves: waves.collect(),
            paces: (0..sites.len().pow(2)).map(|_| pace * luck::factor(dice, LEG_SPREAD)).collect(),
            service_times: (plan.orders.iter())
                .map(|order| order.service_time * luck::factor(dice, SERVICE_SPREAD))
                .collect(),
            troubles: Vec::new(),
            frame,
            sites,
        };
        if kind == Kind::Disrupted {
            traffic.disrupt(morning);
        }
        traffic
    }

    /// Metres a second on a leg, outside any trouble.
    pub(super) fn free_speed(&self, from: LocationIndex, to: LocationIndex, now: Moment) -> f64 {
        let wave = (((now - Moment::START) / WAVE_LENGTH) as usize).min(self.waves.len() - 1);
        self.waves[wave] / self.paces[from * self.sites.len() + to]
    }

    /// The worst trouble at a place and time.
    pub(super) fn trouble_at(&self, place: Point, now: Moment) -> Option<&Trouble> {
        let present = self.troubles.iter().filter(|trouble| trouble.truth.covers(place, now));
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
        network.zones = self.troubles.iter().map(|each| each.truth.zone(self.frame)).collect();
        for (order, &seconds) in plan.orders.iter_mut().zip(&self.service_times) {
            order.service_time = seconds;
        }
        plan
    }
}
