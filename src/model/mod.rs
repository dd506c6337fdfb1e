//! The problem and its rules: plans, travel times, the score and the checker.
//!
//! Ids are resolved to indices at the edge, so everything here refers to orders, vehicles,
//! products and locations by their place in the plan's lists.

mod breaks;
mod calls;
mod cargo;
mod carry_on;
mod checker;
mod difference;
mod excerpt;
mod extent;
mod geo;
mod network;
mod packing;
mod path_slowdowns;
mod plan;
mod prices;
mod product;
mod quantity;
mod recovery;
mod refusal;
mod road;
mod route;
mod route_timer;
#[cfg(test)]
pub mod sample;
mod schedule;
mod score;
mod shift;
mod slowdown;
mod source;
#[cfg(test)]
mod tests;
mod time;
mod travel;
mod unserved;
mod window;
mod zone;
mod zones;

pub use breaks::{BREAK_SLACK, Break, TimedBreak};
pub use cargo::{Cargo, Misfit};
pub use carry_on::{carry_on, carry_on_some};
pub use checker::{Violation, check, check_some};
pub use difference::{ChangeKind, RouteChange, Transfer, route_changes, transfers};
pub use excerpt::Excerpt;
pub use extent::Extent;
pub use geo::{LatLng, LocalFrame, Point};
pub use network::{Between, Estimate, Layer, Location, Network, PathId, Period};
pub use packing::Packing;
pub use plan::{Order, Plan, Policy, Vehicle};
pub use prices::{Prices, Pricing, robs};
pub use product::{Product, ProductKind, Size};
pub use quantity::Quantity;
pub use recovery::Recovery;
pub use refusal::Refusal;
pub use road::Road;
pub use route::{Route, Stop, StopKind};
pub use route_timer::{Conditions, PathChoice, RouteTimer};
pub use schedule::Schedule;
pub use score::Score;
pub use slowdown::{Hindrance, Slowdown};
pub use source::{Call, Source};
pub use time::{Moment, SECONDS_PER_HOUR, Seconds, UnixTime};
pub use travel::Course;
pub use unserved::{Reason, Reasons, explain_unserved};
pub use window::Window;
pub use zone::{Effect, Shape, Zone};
pub use zones::{ZoneSet, Zones};

pub type LocationIndex = usize;
pub type OrderIndex = usize;
pub type ProductIndex = usize;
pub type SourceIndex = usize;
pub type VehicleIndex = usize;
/// Which of the parallel paths between two locations; the number of its layer.
pub type PathIndex = usize;
