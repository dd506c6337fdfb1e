//! All speed profiles on one time axis, so that most legs are timed by one multiplication.

use crate::model::{Network, Period};

/// 8 MB of paces: a thousand profiles by the minute for a whole shift. Beyond that, every leg is
/// driven period by period.
const MAX_TABLE: usize = 1 << 20;

/// Profiles are known here by their column: 0 for none, else their index plus one.
pub struct Paces {
    /// The moments at which some profile changes, and then infinity.
    ends: Vec<f64>,
    /// Seconds taken for each second of a path, by span and then by column.
    table: Vec<f64>,
    /// The lowest pace in each column.
    quickest: Vec<f64>,
}

impl Paces {
    pub fn new(network: &Network) -> Self {
        let columns = || std::iter::once(&[][..]).chain(network.profiles.iter().map(Vec::as_slice));
        let mut ends: Vec<_> = columns().flatten().map(|period| period.start.get()).collect();
        ends.push(f64::INFINITY);
        ends.sort_by(f64::total_cmp);
        ends.dedup();
        let mut table = Vec::new();
        if ends.len().saturating_mul(network.profiles.len() + 1) <= MAX_TABLE {
            for &end in &ends {
                table.extend(columns().map(|periods| 1.0 / factor_before(periods, end)));
            }
        }
        let quickest = columns().map(|periods| 1.0 / highest_factor(periods)).collect();
        Self { ends, table, quickest }
    }

    pub fn column(profile: Option<usize>) -> usize {
        profile.map_or(0, |index| index + 1)
    }

    /// Whether no profile ever changes anyone's speed.
    pub fn are_steady(&self) -> bool {
        self.ends.len() == 1
    }

    pub fn quickest(&self, profile: Option<usize>) -> f64 {
        self.quickest[Self::column(profile)]
    }

    /// The pace of each column at a moment, and until when all of them hold.
    #[inline]
    pub fn at(&self, moment: f64) -> Option<(&[f64], f64)> {
        let (span, width) = (self.ends.partition_point(|&end| end <= moment), self.quickest.len());
        Some((self.table.get(span * width..(span + 1) * width)?, self.ends[span]))
    }
}

fn factor_before(periods: &[Period], moment: f64) -> f64 {
    let begun = periods.partition_point(|period| period.start.get() < moment);
    periods[..begun].last().map_or(1.0, |period| period.factor)
}

fn highest_factor(periods: &[Period]) -> f64 {
    periods.iter().map(|period| period.factor).fold(1.0, f64::max)
}
