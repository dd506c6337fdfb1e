//! Jams and blocked streets: as they are, and as they are told of.

use rand::RngExt;
use rand::seq::{IndexedRandom, SliceRandom};

use super::luck::{self, Stream};
use super::settings::*;
use super::{Morning, Traffic};
use crate::fleet::{Incident, Obstruction, Place};
use crate::model::{
    Effect, LocalFrame, Moment, Plan, Point, Schedule, Seconds, Shape, VehicleIndex, Zone,
};
use crate::sim::Dice;

pub struct Trouble {
    pub id: String,
    pub truth: Extent,
    pub notice: Notice,
}

#[derive(Clone, Copy)]
pub struct Extent {
    pub center: Point,
    pub radius_m: f64,
    /// 0: nothing moves.
    pub speed_factor: f64,
    pub start: Moment,
    pub end: Moment,
}

/// How the fleet hears of it.
pub enum Notice {
    Never,
    Feed {
        at: Moment,
        told: Extent,
        cleared: Moment,
    },
    /// From a driver who has stood in it for `patience`, and takes what is left of it to be
    /// `misjudgement` times as long as it is.
    Driver {
        patience: Seconds,
        misjudgement: f64,
    },
}

impl Extent {
    pub fn covers(&self, place: Point, now: Moment) -> bool {
        (self.start..self.end).contains(&now) && place.minus(self.center).length() < self.radius_m
    }

    pub fn zone(&self, frame: LocalFrame) -> Zone {
        Zone::new(&self.shape(frame), Effect::SpeedFactor(self.speed_factor), self.start, self.end)
    }

    fn shape(&self, frame: LocalFrame) -> Shape {
        Shape::Circle { center: frame.position(self.center), radius_m: self.radius_m }
    }
}

impl Traffic {
    pub(super) fn disrupt(&mut self, morning: &Morning) {
        let dice = &mut luck::dice(morning.seed, Stream::Trouble, 0);
        let mut vans: Vec<VehicleIndex> = (0..morning.plan.vehicles.len()).collect();
        let size = vans.len() as f64;
        let count = |per_van: f64| (per_van * size).round().max(1.0) as usize;
        for number in 1..=count(dice.random_range(JAMS_PER_VAN)) {
            let center = self.sites[1..].choose(dice).copied().unwrap_or_default();
            self.troubles.push(jam(format!("jam-{number}"), center, dice));
        }
        vans.shuffle(dice);
        let jammed = self.reveal(&morning.plan);
        for (&van, number) in vans.iter().take(count(BLOCKAGES_PER_VAN)).zip(1..) {
            let about = luck::moment(dice, TROUBLE_STARTS);
            if let Some((center, start)) = self.in_mid_leg(&jammed, van, about) {
                self.troubles.push(blockage(format!("blockage-{number}"), center, start, dice));
            }
        }
    }

    /// Where and when a van that carries on is half way through a leg, as near to a time as may be.
    fn in_mid_leg(&self, plan: &Plan, van: VehicleIndex, about: Moment) -> Option<(Point, Moment)> {
        let (vehicle, network) = (&plan.vehicles[van], &plan.network);
        let schedule = Schedule::drive(plan, van, vehicle.route.clone()).ok()?;
        let ends = schedule.visits().map(|(stop, at)| at + plan.orders[stop.order()].service_time);
        let legs = vehicle.route.paths(plan, vehicle).take(vehicle.route.stops.len());
        let middles =
            legs.zip([Moment::START].into_iter().chain(ends)).filter_map(|(leg, departure)| {
                let time =
                    Moment::new(departure.get().midpoint(network.arrival(leg, departure)?.get()));
                let share = network.share_driven(leg, departure, time)?;
                let [from, to] = [leg.from, leg.to].map(|end| network.locations[end].position);
                Some((self.frame.point(from?.towards(to?, share)), time))
            });
        middles.min_by(|a, b| (a.1 - about).abs().total_cmp(&(b.1 - about).abs()))
    }

    /// All that the feed says, each with its time.
    pub(super) fn feed(&self) -> Vec<(Moment, Incident)> {
        let mut news = Vec::new();
        for Trouble { id, notice, .. } in &self.troubles {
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

fn jam(id: String, center: Point, dice: &mut Dice) -> Trouble {
    let (start, length) = (luck::moment(dice, TROUBLE_STARTS), luck::length(dice, JAM_LENGTH));
    let (radius_m, speed_factor) = (dice.random_range(JAM_RADIUS_M), dice.random_range(JAM_SPEED));
    let truth = Extent { center, radius_m, speed_factor, start, end: start + length };
    let notice = luck::pick(dice, &ANNOUNCEMENTS).map_or(Notice::Never, |delay| {
        let at = start + luck::length(dice, delay.clone());
        let told = Extent {
            radius_m: radius_m * luck::factor(dice, FEED_SIZE_SPREAD),
            speed_factor: (speed_factor * luck::factor(dice, FEED_SIZE_SPREAD)).min(1.0),
            end: at + (truth.end - at) * luck::factor(dice, FEED_LENGTH_SPREAD),
            ..truth
        };
        Notice::Feed { at, told, cleared: truth.end + luck::length(dice, CLEARING_DELAY) }
    });
    Trouble { id, truth, notice }
}

fn blockage(id: String, center: Point, start: Moment, dice: &mut Dice) -> Trouble {
    let end = start + luck::length(dice, BLOCKAGE_LENGTH);
    let truth = Extent { center, radius_m: BLOCKAGE_RADIUS_M, speed_factor: 0.0, start, end };
    let notice = if dice.random_bool(REPORTED_BLOCKAGES) {
        let misjudgement = luck::factor(dice, FEED_LENGTH_SPREAD);
        Notice::Driver { patience: luck::length(dice, PATIENCE), misjudgement }
    } else {
        Notice::Never
    };
    Trouble { id, truth, notice }
}
