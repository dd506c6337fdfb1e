//! What methods, stocks, trackers and kinds of day are called, in flags and in tables.

use clap::builder::{PossibleValuesParser, TypedValueParser};

use crate::sim::closed_loop::{Kind, Method, Stock, Trackers};

pub trait Named: Copy + PartialEq + Send + Sync + 'static {
    /// Each value, with its flag and its title.
    const ALL: &[(Self, &str, &str)];

    fn title(self) -> &'static str {
        Self::ALL.iter().find(|entry| entry.0 == self).map_or("", |entry| entry.2)
    }

    fn parser() -> impl TypedValueParser<Value = Self> {
        PossibleValuesParser::new(Self::ALL.iter().map(|entry| entry.1)).try_map(|flag| {
            Self::ALL.iter().find(|entry| entry.1 == flag).map(|entry| entry.0).ok_or("unknown")
        })
    }

    /// The chosen ones, or all if none is.
    fn or_all(chosen: &[Self]) -> Vec<Self> {
        let all = Self::ALL.iter().map(|entry| entry.0);
        all.filter(|value| chosen.is_empty() || chosen.contains(value)).collect()
    }
}

impl Named for Method {
    const ALL: &[(Self, &str, &str)] = &[
        (Self::CarryOn, "carry-on", "Carrying on"),
        (Self::Reorder, "reorder", "Reordering"),
        (Self::NoSplits, "no-splits", "No splits"),
        (Self::Full, "full", "Full recovery"),
        (Self::Rescue, "rescue", "Rescue"),
        (Self::Reload, "reload", "Reloading"),
        (Self::RescueReload, "rescue-reload", "Rescue, reloading"),
        (Self::Ceiling, "ceiling", "Ceiling"),
    ];
}

impl Named for Stock {
    const ALL: &[(Self, &str, &str)] = &[
        (Self::Exact, "exact", "loads equal to demand"),
        (Self::Spare, "spare", "10% spare stock"),
    ];
}

impl Named for Kind {
    const ALL: &[(Self, &str, &str)] = &[
        (Self::Disrupted, "disrupted", "Disrupted days"),
        (Self::Quiet, "quiet", "Quiet days"),
        (Self::Slow, "slow", "Slow days"),
        (Self::LateStart, "late-start", "Late starts"),
        (Self::Breakdown, "breakdown", "Breakdowns"),
        (Self::SecondWave, "second-wave", "A second wave"),
    ];
}

impl Named for Trackers {
    const ALL: &[(Self, &str, &str)] =
        &[(Self::Good, "good", "good trackers"), (Self::Poor, "poor", "poor trackers")];
}
