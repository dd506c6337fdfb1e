//! Checks of single values. Each gives the value, or a stand-in once its fault is noted.

use std::fmt::{self, Display};
use std::ops::RangeInclusive;

use prost_types::Duration;

use super::limits;
use crate::model::{LatLng, Seconds};
use crate::wire::faults::{Faults, Field, Quoted};
use crate::wire::{proto, time};

/// A number as a person would write it, with no endless zeros.
pub fn figure(value: f64) -> impl Display {
    let is_plain = value == 0.0 || (1e-6..1e15).contains(&value.abs());
    fmt::from_fn(move |f| if is_plain { write!(f, "{value}") } else { write!(f, "{value:e}") })
}

impl Faults {
    pub fn required<T>(&mut self, at: Field, value: Option<T>, remedy: &str) -> Option<T> {
        if value.is_none() {
            self.add(at, "is missing", remedy);
        }
        value
    }

    pub fn number(&mut self, at: Field, value: f64, range: RangeInclusive<f64>) -> f64 {
        if range.contains(&value) {
            return value;
        }
        let (low, high) = range.into_inner();
        let remedy = format_args!("give a number from {low} to {high}");
        // The model counts on a number's sign, and divides by those that cannot be 0.
        let is_usable = value.is_finite() && (value > 0.0 || low < 0.0 || value == low);
        let problem = format_args!("{} is out of range", figure(value));
        if self.add_out_of_range(at, is_usable, problem, remedy) { high } else { value }
    }

    /// The speed in one period of a profile, as a share of the usual.
    pub fn profile_factor(&mut self, at: Field, factor: Option<f64>) -> f64 {
        let factor = self.required(at, factor, "give the speed, with 1 for the usual");
        self.number(at, factor.unwrap_or(1.0), limits::SPEED_FACTOR)
    }

    /// A share of the usual speed, where 0 stands for a closure.
    pub fn slowing(&mut self, at: Field, factor: f64, highest: f64) -> f64 {
        let lowest = *limits::SPEED_FACTOR.start();
        if factor == 0.0 || (lowest..=highest).contains(&factor) {
            return factor.abs();
        }
        let remedy = format_args!(
            "give a share of the usual speed from {lowest} to {highest}, or 0 for a closure"
        );
        let is_usable = factor.is_finite() && factor > 0.0;
        let problem = format_args!("{} is out of range", figure(factor));
        if self.add_out_of_range(at, is_usable, problem, remedy) { 1.0 } else { factor }
    }

    /// Says whether a list is short enough.
    pub fn count_within(&mut self, at: Field, count: usize, limit: usize) -> bool {
        if count > limit {
            self.add(at, format_args!("has {count} entries"), format_args!("give at most {limit}"));
        }
        count <= self.limit(limit)
    }

    pub fn units_within(&mut self, at: Field, whose: &str, total: u64) {
        if total > limits::UNITS {
            let remedy = format_args!("count in larger units, to stay within {}", limits::UNITS);
            let is_usable = i32::try_from(total).is_ok();
            self.add_out_of_range(
                at,
                is_usable,
                format_args!("{whose} add up to {total} units"),
                remedy,
            );
        }
    }

    pub fn text(&mut self, at: Field, text: &str, limit: usize) {
        if text.len() > limit {
            let problem = format_args!("{} has {} bytes", Quoted(text), text.len());
            self.add(at, problem, format_args!("shorten it to {limit}"));
        }
    }

    pub fn id(&mut self, at: Field, id: &str) {
        if id.is_empty() {
            self.add(at, "is missing", "give an id");
        }
        self.text(at, id, limits::ID_BYTES);
    }

    pub fn duration(&mut self, at: Field, duration: Duration, longest: Seconds) -> Seconds {
        let seconds = time::seconds(duration);
        if duration.seconds < 0 || duration.nanos < 0 {
            self.add(at, format_args!("{}s is negative", figure(seconds.get())), "give 0s or more");
        } else if seconds > longest {
            let remedy = format_args!("give at most {}s", longest.get());
            self.add(at, format_args!("{}s is too long", figure(seconds.get())), remedy);
        }
        seconds.clamp(Seconds::ZERO, if self.applies_rules() { longest } else { Seconds::INFINITY })
    }

    /// A limit of lateness. One that nobody could reach is no limit.
    pub fn tolerance(&mut self, at: Field, duration: Duration) -> Seconds {
        let seconds = self.duration(at, duration, Seconds::INFINITY);
        if seconds > limits::HORIZON { Seconds::INFINITY } else { seconds }
    }

    pub fn position(&mut self, at: Field, position: proto::LatLng) -> Option<LatLng> {
        let proto::LatLng { latitude, longitude } = position;
        let before = self.count();
        if latitude.abs() > 90.0 && latitude.abs() <= 180.0 && longitude.abs() <= 90.0 {
            let problem = format_args!("{latitude} is beyond the pole");
            self.add(
                at.named("latitude"),
                problem,
                "check whether latitude and longitude are swapped",
            );
        } else {
            self.number(at.named("latitude"), latitude, -90.0..=90.0);
            self.number(at.named("longitude"), longitude, -180.0..=180.0);
        }
        (self.count() == before).then(|| LatLng::new(latitude, longitude))
    }

    pub fn required_position(
        &mut self,
        at: Field,
        position: Option<proto::LatLng>,
    ) -> Option<LatLng> {
        let position = self.required(at, position, "give a latitude and a longitude")?;
        self.position(at, position)
    }
}
