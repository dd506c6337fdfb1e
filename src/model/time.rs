//! Lengths of time and two kinds of instant, as types that cannot be mixed up.
//!
//! Each is a number of seconds, and each operation is the one `f64` operation that it looks like.

use std::cmp::Ordering;
use std::iter::Sum;
use std::ops::{Add, AddAssign, Div, Mul, Neg, Sub, SubAssign};

use serde::{Deserialize, Serialize};

pub const SECONDS_PER_HOUR: f64 = 3600.0;

macro_rules! time_type {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd)]
        pub struct $name(f64);

        #[allow(dead_code, reason = "the three types offer the same methods")]
        impl $name {
            #[inline]
            pub const fn new(seconds: f64) -> Self {
                Self(seconds)
            }

            #[inline]
            pub const fn get(self) -> f64 {
                self.0
            }

            #[inline]
            pub fn min(self, other: Self) -> Self {
                Self(self.0.min(other.0))
            }

            #[inline]
            pub fn max(self, other: Self) -> Self {
                Self(self.0.max(other.0))
            }

            /// Like [`f64::clamp`], it panics unless `low <= high`.
            #[inline]
            pub fn clamp(self, low: Self, high: Self) -> Self {
                Self(self.0.clamp(low.0, high.0))
            }

            #[inline]
            pub fn total_cmp(&self, other: &Self) -> Ordering {
                self.0.total_cmp(&other.0)
            }

            #[inline]
            pub fn is_finite(self) -> bool {
                self.0.is_finite()
            }
        }

        impl Add<Seconds> for $name {
            type Output = Self;

            #[inline]
            fn add(self, length: Seconds) -> Self {
                Self(self.0 + length.0)
            }
        }

        impl Sub<Seconds> for $name {
            type Output = Self;

            #[inline]
            fn sub(self, length: Seconds) -> Self {
                Self(self.0 - length.0)
            }
        }
    };
}

time_type! {
    /// A length of time. It may be negative or infinite.
    Seconds
}

time_type! {
    /// An instant on a plan's clock, counted from the plan's start.
    Moment
}

time_type! {
    /// An instant counted from 1970. An `f64` holds microseconds until the year 2242.
    // The state file of `import incidents` holds these.
    #[derive(Serialize, Deserialize)]
    #[serde(transparent)]
    UnixTime
}

impl Seconds {
    pub const ZERO: Self = Self(0.0);
    pub const INFINITY: Self = Self(f64::INFINITY);

    #[inline]
    pub fn abs(self) -> Self {
        Self(self.0.abs())
    }
}

impl Moment {
    pub const START: Self = Self(0.0);
    /// Later than any other: an open end, or the arrival of a vehicle that cannot arrive.
    pub const NEVER: Self = Self(f64::INFINITY);
    /// Earlier than any other.
    pub const EARLIEST: Self = Self(f64::NEG_INFINITY);
}

impl AddAssign for Seconds {
    #[inline]
    fn add_assign(&mut self, length: Self) {
        self.0 += length.0;
    }
}

impl SubAssign for Seconds {
    #[inline]
    fn sub_assign(&mut self, length: Self) {
        self.0 -= length.0;
    }
}

impl Neg for Seconds {
    type Output = Self;

    #[inline]
    fn neg(self) -> Self {
        Self(-self.0)
    }
}

impl Sum for Seconds {
    fn sum<I: Iterator<Item = Self>>(lengths: I) -> Self {
        Self(lengths.map(Self::get).sum())
    }
}

impl<'a> Sum<&'a Self> for Seconds {
    fn sum<I: Iterator<Item = &'a Self>>(lengths: I) -> Self {
        lengths.copied().sum()
    }
}

impl Mul<f64> for Seconds {
    type Output = Self;

    #[inline]
    fn mul(self, factor: f64) -> Self {
        Self(self.0 * factor)
    }
}

impl Mul<Seconds> for f64 {
    type Output = Seconds;

    #[inline]
    fn mul(self, length: Seconds) -> Seconds {
        Seconds(self * length.0)
    }
}

impl Div<f64> for Seconds {
    type Output = Self;

    #[inline]
    fn div(self, divisor: f64) -> Self {
        Self(self.0 / divisor)
    }
}

impl Div for Seconds {
    type Output = f64;

    #[inline]
    fn div(self, other: Self) -> f64 {
        self.0 / other.0
    }
}

impl AddAssign<Seconds> for Moment {
    #[inline]
    fn add_assign(&mut self, length: Seconds) {
        self.0 += length.0;
    }
}

impl Sub for Moment {
    type Output = Seconds;

    #[inline]
    fn sub(self, earlier: Self) -> Seconds {
        Seconds(self.0 - earlier.0)
    }
}

impl Sub for UnixTime {
    type Output = Seconds;

    #[inline]
    fn sub(self, earlier: Self) -> Seconds {
        Seconds(self.0 - earlier.0)
    }
}
