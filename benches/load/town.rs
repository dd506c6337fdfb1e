//! Fleets whose vans keep to their plans, and the messages that they send.
//!
//! Times are seconds after the plan's start, and places are metres from the town's centre.

use std::collections::BTreeMap;
use std::time::{Duration, SystemTime};

use prost::Message;
use prost_types::Timestamp;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::proto::{self, incident, report};

/// Seconds between a van's fixes.
pub const FIX_INTERVAL: f64 = 5.0;

const STOPS: usize = 10;
/// Between the windows of one van, so that its stops fill eight hours.
const STOP_INTERVAL: f64 = 50.0 * 60.0;
const WINDOW: f64 = 30.0 * 60.0;
const SERVICE: f64 = 8.0 * 60.0;
/// Outlasts the next window, so that a van that is held up needs the help of another.
const HOLD_UP: f64 = 90.0 * 60.0;
/// The default estimate, as the crow flies: 30 km/h and a detour factor of 1.3.
const METRES_A_SECOND: f64 = 30.0 / 3.6 / 1.3;
/// For up to [`TOWN_VANS`]. A larger fleet has a larger town, with its vans as far apart.
const TOWN_RADIUS: f64 = 5_000.0;
const TOWN_VANS: f64 = 50.0;
/// Half the side of the square that holds the roadworks.
const REGION_RADIUS: f64 = 40_000.0;
const WORKS_METRES: f64 = 1_000.0;
const WORKS_POINTS: u32 = 20;
/// At this share of the usual speed a leg takes as long as a window lasts.
const STORM_SPEED: f64 = 0.2;
/// The shortest is too far for a first stop to be locked before the disruptions end.
pub const LEG_METRES: std::ops::Range<f64> = 2_000.0..3_500.0;
const UNITS: u32 = 4;
/// What a van carries beyond its route's needs, with which it can help another.
const SPARE_UNITS: u32 = 8;

type Point = [f64; 2];

pub struct Input {
    pub subject: String,
    pub body: Vec<u8>,
}

struct Stop {
    place: Point,
    /// When the van sets out for it.
    departure: f64,
    arrival: f64,
    opens: f64,
    done: f64,
}

struct Van {
    home: Point,
    stops: Vec<Stop>,
    /// It stands still from this time on.
    halted: f64,
}

impl Van {
    fn draw(random: &mut Xoshiro256PlusPlus, radius: f64) -> Self {
        let home = [(); 2].map(|()| random.random_range(-radius..radius));
        let offset = random.random_range(0.0..WINDOW / 2.0);
        let (mut from, mut departure, mut stops) = (home, 0.0, Vec::new());
        for number in 0..STOPS {
            let metres = random.random_range(LEG_METRES);
            // Roughly towards the centre, which keeps the van in town.
            let bearing = (-from[1]).atan2(-from[0]) + random.random_range(-1.5..1.5);
            let place = [from[0] + metres * bearing.cos(), from[1] + metres * bearing.sin()];
            let arrival = departure + metres / METRES_A_SECOND;
            let opens = offset + number as f64 * STOP_INTERVAL;
            let done = arrival.max(opens) + SERVICE;
            stops.push(Stop { place, departure, arrival, opens, done });
            (from, departure) = (place, done);
        }
        Self { home, stops, halted: f64::INFINITY }
    }

    fn place(&self, time: f64) -> Point {
        let (time, mut from) = (time.min(self.halted), self.home);
        for stop in &self.stops {
            if time < stop.done {
                let share = ((time - stop.departure) / (stop.arrival - stop.departure)).min(1.0);
                return [0, 1].map(|axis| from[axis] + share * (stop.place[axis] - from[axis]));
            }
            from = stop.place;
        }
        from
    }
}

pub struct Fleet {
    pub name: String,
    start: SystemTime,
    vans: Vec<Van>,
}

/// Half the side of the square in which the vans start.
pub fn radius(vans: u32) -> f64 {
    TOWN_RADIUS * (f64::from(vans) / TOWN_VANS).sqrt().max(1.0)
}

/// Lane closures, for all fleets.
pub fn roadworks(seed: u64, count: u32) -> impl Iterator<Item = Input> {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
    (0..count).map(move |number| {
        let from = [(); 2].map(|()| random.random_range(-REGION_RADIUS..REGION_RADIUS));
        let (north, east) = random.random_range(0.0..std::f64::consts::TAU).sin_cos();
        let point = |index| {
            let metres = WORKS_METRES * f64::from(index) / f64::from(WORKS_POINTS - 1);
            position([from[0] + metres * east, from[1] + metres * north])
        };
        let points = (0..WORKS_POINTS).filter_map(point).collect();
        let road = incident::Place::Road(proto::Road { points, both_directions: false });
        for_all(format!("works-{number}"), road, 0.65)
    })
}

/// It covers the whole region.
pub fn storm() -> Input {
    let area = proto::Circle { center: position([0.0; 2]), radius_m: REGION_RADIUS };
    for_all("storm".into(), incident::Place::Area(area), STORM_SPEED)
}

/// An incident that begins now and lasts the day.
fn for_all(id: String, place: incident::Place, speed_factor: f64) -> Input {
    let now = SystemTime::now();
    let incident = proto::Incident {
        id,
        time: Some(now.into()),
        end: Some((now + Duration::from_secs_f64(STOPS as f64 * STOP_INTERVAL)).into()),
        place: Some(place),
        effect: Some(incident::Effect::SpeedFactor(speed_factor)),
        ..Default::default()
    };
    Input { subject: "freshroute.in.all.incident".into(), body: incident.encode_to_vec() }
}

pub fn fleets(seed: u64, count: u32, vans: u32, start: SystemTime) -> Vec<Fleet> {
    let (mut random, radius) = (Xoshiro256PlusPlus::seed_from_u64(seed), radius(vans));
    let fleet = |number| {
        let vans = (0..vans).map(|_| Van::draw(&mut random, radius)).collect();
        Fleet { name: format!("fleet-{number}"), start, vans }
    };
    (0..count).map(fleet).collect()
}

impl Fleet {
    pub fn plan(&self) -> Input {
        let mut plan = proto::Plan {
            id: "day".into(),
            start_time: self.time(0.0),
            products: vec![proto::Product {
                size: Default::default(),
                id: "milk".into(),
                spoilage_cost_per_hour: 0.1,
            }],
            ..Default::default()
        };
        for (number, van) in self.vans.iter().enumerate() {
            let (id, mut route) = (format!("van-{number}"), proto::Route::default());
            plan.locations.push(location(&id, van.home));
            for (index, stop) in van.stops.iter().enumerate() {
                let order = order_id(number, index);
                plan.locations.push(location(&order, stop.place));
                plan.orders.push(self.order(&order, stop));
                route.stops.push(proto::Stop { order, ..Default::default() });
            }
            plan.vehicles.push(proto::Vehicle {
                start_location: id.clone(),
                id,
                load: milk(STOPS as u32 * UNITS + SPARE_UNITS),
                route: Some(route),
                ..Default::default()
            });
        }
        self.input("plan", &plan)
    }

    pub fn fix(&self, van: usize, time: f64) -> Input {
        let position = position(self.vans[van].place(time));
        let fix = proto::Position { time: self.time(time), position, ..Default::default() };
        self.input(&format!("gps.van-{van}"), &fix)
    }

    /// The reports of the stops that the van ends from `from` up to `to`.
    pub fn deliveries(&self, van: usize, from: f64, to: f64) -> impl Iterator<Item = Input> {
        let stops = self.vans[van].stops.iter().enumerate();
        stops.filter(move |(_, stop)| (from..to).contains(&stop.done)).map(move |(index, stop)| {
            let (order, quantity) = (order_id(van, index), milk(UNITS));
            let delivered = proto::Delivered {
                collected: Default::default(),
                reason: String::new(),
                order,
                quantity,
                retry_after: None,
            };
            self.report(van, stop.done, report::Kind::Delivered(delivered))
        })
    }

    pub fn delay(&self, van: usize, time: f64) -> Input {
        let until = self.time(time + HOLD_UP);
        self.report(van, time, report::Kind::Delayed(proto::Delayed { until }))
    }

    pub fn breakdown(&self, van: usize) -> Input {
        self.report(van, self.elapsed(), report::Kind::Breakdown(Default::default()))
    }

    /// The present time, under the wall clock.
    pub fn elapsed(&self) -> f64 {
        self.start.elapsed().unwrap_or_default().as_secs_f64()
    }

    /// A jam around the van, which it could not leave before the jam ends.
    pub fn jam(&self, van: usize, time: f64) -> Input {
        let area = proto::Circle { center: position(self.vans[van].place(time)), radius_m: 150.0 };
        let jam = proto::Incident {
            id: format!("jam-{van}-{time:.0}"),
            time: self.time(time),
            place: Some(incident::Place::Area(area)),
            effect: Some(incident::Effect::SpeedFactor(0.003)),
            end: self.time(time + HOLD_UP),
            ..Default::default()
        };
        self.input("incident", &jam)
    }

    pub fn halt(&mut self, van: usize, time: f64) {
        self.vans[van].halted = self.vans[van].halted.min(time);
    }

    fn order(&self, id: &str, stop: &Stop) -> proto::Order {
        let (start, end) = (self.time(stop.opens), self.time(stop.opens + WINDOW));
        proto::Order {
            id: id.into(),
            location: id.into(),
            demand: milk(UNITS),
            windows: vec![proto::Window { start, end }],
            service_time: Some(prost_types::Duration { seconds: SERVICE as i64, nanos: 0 }),
            ..Default::default()
        }
    }

    /// It names the plan's own revision, whose routes the vans keep to.
    fn report(&self, van: usize, time: f64, kind: report::Kind) -> Input {
        let (id, time, kind) = (format!("report-{time:.3}"), self.time(time), Some(kind));
        let report = proto::Report { id, time, kind, revision: 1, ..Default::default() };
        self.input(&format!("report.van-{van}"), &report)
    }

    fn input(&self, kind: &str, message: &impl Message) -> Input {
        let subject = format!("freshroute.in.{}.{kind}", self.name);
        Input { subject, body: message.encode_to_vec() }
    }

    fn time(&self, seconds: f64) -> Option<Timestamp> {
        Some((self.start + Duration::from_secs_f64(seconds)).into())
    }
}

fn order_id(van: usize, stop: usize) -> String {
    format!("order-{van}-{stop}")
}

fn milk(units: u32) -> BTreeMap<String, u32> {
    BTreeMap::from([("milk".into(), units)])
}

fn location(id: &str, place: Point) -> proto::Location {
    proto::Location { id: id.into(), position: position(place), label: format!("Door of {id}") }
}

pub fn position([east, north]: Point) -> Option<proto::LatLng> {
    const METRES_A_DEGREE: f64 = 111_195.0;
    let latitude = 52.0 + north / METRES_A_DEGREE;
    let longitude = 5.0 + east / (METRES_A_DEGREE * 52_f64.to_radians().cos());
    Some(proto::LatLng { latitude, longitude })
}
