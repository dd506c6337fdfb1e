//! A pretend city with traffic and drivers, all drawn from a seed.
//!
//! It speaks the messages of the bus, and its drivers know only what a `RouteUpdate` tells them.
//! `closed_loop` is a harsher world, which runs against a fleet directly.

mod city;
pub mod closed_loop;
mod driver;
mod jam;
#[cfg(test)]
mod tests;
mod way;
mod world;

pub use city::City;
pub use jam::Jam;
pub use way::line_of;
pub use world::{Message, Outcome, World};

use crate::model::LatLng;
use crate::wire::proto;

/// Its sequence is fixed by its specification, so a seed gives the same day in every version.
type Rng = rand_xoshiro::Xoshiro256PlusPlus;

fn position_of(location: &proto::Location) -> Option<LatLng> {
    location.position.map(|position| LatLng::new(position.latitude, position.longitude))
}
