//! Scores what customers were told against when the first van came. Unlike the service's metrics,
//! it counts the times that a revision overtook, since customers had those too.

use super::figures::{Basis, EtaRow, minutes};
use crate::fleet::Horizon;
use crate::model::{Seconds, UnixTime};
use crate::wire::{proto, unix_time};

/// Times are published to the millisecond, and drivers' apps round them.
const SLACK: Seconds = Seconds::new(1.0);

/// An order's first of each horizon.
#[derive(Default)]
pub struct Predictions(Vec<Prediction>);

struct Prediction {
    made: UnixTime,
    start: UnixTime,
    range: Option<(UnixTime, UnixTime)>,
}

pub struct Score {
    horizon: Horizon,
    basis: Basis,
    error: Seconds,
    /// None: it had no range.
    is_inside: Option<bool>,
}

impl Prediction {
    fn horizon(&self) -> Horizon {
        Horizon::of(self.start - self.made)
    }
}

impl Predictions {
    pub fn note(&mut self, eta: &proto::OrderEta, made: UnixTime) {
        let Some(part) = eta.parts.first().filter(|_| eta.visits.is_empty()) else { return };
        let Some(start) = part.predicted_start.map(unix_time).filter(|it| *it > made) else {
            return;
        };
        let range = part.earliest.map(unix_time).zip(part.latest.map(unix_time));
        let new = Prediction { made, start, range };
        if self.0.iter().all(|old| old.horizon() != new.horizon()) {
            self.0.push(new);
        }
    }

    pub fn scores(&self, start: UnixTime, basis: Basis) -> impl Iterator<Item = Score> {
        self.0.iter().filter(move |it| it.made < start).map(move |it| Score {
            horizon: it.horizon(),
            basis,
            error: (start - it.start).abs(),
            is_inside: it.range.map(|(from, to)| (from - SLACK..=to + SLACK).contains(&start)),
        })
    }
}

pub fn rows(mut scores: Vec<Score>) -> Vec<EtaRow> {
    scores.sort_by(|a, b| a.error.total_cmp(&b.error));
    let row = |horizon: Horizon| {
        let own: Vec<_> = scores.iter().filter(|score| score.horizon == horizon).collect();
        let count = |is: fn(&Score) -> bool| own.iter().filter(|score| is(score)).count();
        let percentile = |share: usize| {
            Some(minutes(own[(own.len() * share).div_ceil(100).checked_sub(1)?].error))
        };
        Some(EtaRow {
            horizon: horizon.label(),
            confirmed: count(|it| it.basis == Basis::Confirmed),
            inferred: count(|it| it.basis == Basis::Inferred),
            median_error_minutes: percentile(50)?,
            p90_error_minutes: percentile(90)?,
            with_range: count(|it| it.is_inside.is_some()),
            inside_range: count(|it| it.is_inside == Some(true)),
        })
    };
    [Horizon::Near, Horizon::Middle, Horizon::Far].into_iter().filter_map(row).collect()
}
