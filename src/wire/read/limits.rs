//! The bounds on what a message may hold. docs/model.md lists them for users.
//!
//! Counts lie several times above the largest fleets that are measured, of 10,000 orders and 500
//! vehicles. Magnitudes lie far above real values, and far below what would overflow a score.

use std::ops::RangeInclusive;

use crate::model::{Moment, Seconds};

pub const ORDERS: usize = 50_000;
pub const VEHICLES: usize = 2_000;
/// One for each order, and a start and an end for each vehicle, with room to spare.
pub const LOCATIONS: usize = 60_000;
pub const PRODUCTS: usize = 1_000;
/// A stop takes its order's whole demand by default, so this bounds what a short stop can ask for.
pub const PRODUCTS_PER_ORDER: usize = 100;
pub const WINDOWS_PER_ORDER: usize = 100;
/// Comparing two routes takes time by the square of this.
pub const STOPS_PER_ROUTE: usize = 2_000;
pub const STOPS: usize = 200_000;
/// Products on all stops together: as many as a message could list one by one, though a stop
/// that lists none stands for all of its order's.
pub const STOP_PRODUCTS: usize = 2_000_000;
/// A shift has two or three. Timing a leg takes time by the cube of those that fall on it.
pub const BREAKS_PER_VEHICLE: usize = 16;

/// Each is listed among the orders once for every time that a route may stop there.
pub const SOURCES: usize = 200;
/// Of one product's size, or all vehicles' capacities together.
pub const DIMENSIONS: usize = 16;
/// Products of all packed orders together, each of which is counted apart.
pub const PACKED_PRODUCTS: usize = 100_000;
pub const SIZE: RangeInclusive<f64> = 0.0..=1e12;

/// Road engines offer up to four paths for a leg.
pub const LAYERS: usize = 16;
pub const PROFILES: usize = 10_000;
/// A week in steps of five minutes.
pub const PERIODS_PER_PROFILE: usize = 2_016;
/// Of all profiles together, once the weekly ones are written out: 32 MB, as many as a message
/// could list one by one.
pub const PERIODS: usize = 2_000_000;
/// How far past a plan's start a weekly profile is written out. A plan is a day or two of work.
pub const WEEKLY_DAYS: i64 = 14;
pub const SLOWDOWNS: usize = 100_000;
/// Driving a path takes time by the square of this.
pub const SLOWDOWNS_PER_PATH: usize = 100;
/// A point every 20 m for 100 km.
pub const ROAD_POINTS: usize = 5_000;

/// Escaped for a subject, an id grows threefold, and must still fit the broker's 4 KiB line.
pub const ID_BYTES: usize = 256;
/// Of an address or a description.
pub const TEXT_BYTES: usize = 4_096;

/// Of all orders together, of all loads together, and of one route. It fits an `i32`.
pub const UNITS: u64 = 2_000_000_000;
pub const PRIOR_VISITS: u32 = 1_000;

/// How far from a plan's start its times may lie. An end beyond that is as good as none.
pub const HORIZON: Seconds = Seconds::new(366.0 * 86_400.0);
/// The horizon's two ends on a plan's clock.
pub const FIRST_MOMENT: Moment = Moment::new(-HORIZON.get());
pub const LAST_MOMENT: Moment = Moment::new(HORIZON.get());
/// Of a service time, a break, or of an incident's delay.
pub const WAIT: Seconds = Seconds::new(7.0 * 86_400.0);
/// From 1970 up to 2200, in which an `f64` holds microseconds.
pub const UNIX_SECONDS: RangeInclusive<i64> = 0..=7_258_118_399;

pub const WEIGHT: RangeInclusive<f64> = 0.0..=1e6;
/// Wide enough for currencies with small units.
pub const COST: RangeInclusive<f64> = 0.0..=1e9;
/// The lower end keeps travel times finite.
pub const SPEED_FACTOR: RangeInclusive<f64> = 0.001..=100.0;
pub const SPEED_KMH: RangeInclusive<f64> = 0.1..=1_000.0;
pub const DETOUR_FACTOR: RangeInclusive<f64> = 0.1..=10.0;
/// An area is drawn on a flat map, which serves for a region and no more.
pub const RADIUS_M: RangeInclusive<f64> = 1.0..=200_000.0;
/// Loose, since a tracker's wild reading should not cost its fix.
pub const SPEED_MPS: RangeInclusive<f64> = 0.0..=1_000.0;
/// Half way round the globe.
pub const ACCURACY_M: RangeInclusive<f64> = 0.0..=2e7;
