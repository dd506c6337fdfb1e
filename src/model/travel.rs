//! Time-dependent travel: equation 1 of the paper, with slowdowns on parts of a path.

use super::{
    Hindrance, LocationIndex, Moment, Network, PathId, PathIndex, Period, Seconds, Slowdown,
    TimedBreak,
};

impl Network {
    /// When a vehicle that takes this path at `departure` reaches its end. None: no such path.
    pub fn arrival(&self, id: PathId, departure: Moment) -> Option<Moment> {
        self.arrival_amid(id, departure, |_| ())
    }

    /// The arrival once `edit` has changed the list of all that slows the path.
    pub(super) fn arrival_amid(
        &self,
        id: PathId,
        departure: Moment,
        edit: impl FnOnce(&mut Vec<Slowdown>),
    ) -> Option<Moment> {
        Some(self.journey(id, departure, Moment::NEVER, edit)?.0)
    }

    /// The share of a path that is behind a vehicle at `moment`. None: no such path.
    pub fn share_driven(&self, id: PathId, departure: Moment, moment: Moment) -> Option<f64> {
        Some(self.journey(id, departure, moment, |_| ())?.1)
    }

    /// The earliest arrival and the lowest-numbered path that gives it. None: no path at all.
    pub fn fastest(
        &self,
        from: LocationIndex,
        to: LocationIndex,
        departure: Moment,
    ) -> Option<(Moment, PathIndex)> {
        (0..self.path_count())
            .filter_map(|path| Some((self.arrival(PathId { from, to, path }, departure)?, path)))
            .min_by(|a, b| a.0.total_cmp(&b.0))
    }

    /// Drives until the path ends or `until` comes, and gives the time and the share driven.
    fn journey(
        &self,
        id: PathId,
        departure: Moment,
        until: Moment,
        edit: impl FnOnce(&mut Vec<Slowdown>),
    ) -> Option<(Moment, f64)> {
        let path = self.path(id)?;
        let periods = path.profile.map_or(&[][..], |index| &self.profiles[index]);
        let mut slowdowns = Vec::new();
        self.slowdowns_on(id, path.seconds, &mut slowdowns);
        edit(&mut slowdowns);

        let (mut now, mut driven) = (departure, Seconds::ZERO);
        // Speed is steady up to the next edge in time or in place, and each turn passes one.
        while driven < path.seconds && now < until {
            let here = |slowdown: &&Slowdown| {
                (slowdown.start..slowdown.end).contains(&now)
                    && (slowdown.enters * path.seconds..slowdown.leaves * path.seconds)
                        .contains(&driven)
            };
            let begun = periods.partition_point(|period| period.start <= now);
            let speed = speed(periods[..begun].last(), slowdowns.iter().filter(here));
            let next_moment =
                (slowdowns.iter().flat_map(|slowdown| [slowdown.start, slowdown.end]))
                    .chain(periods.get(begun).map(|period| period.start))
                    .filter(|&edge| edge > now)
                    .fold(until, Moment::min);
            let next_place =
                (slowdowns.iter().flat_map(|slowdown| [slowdown.enters, slowdown.leaves]))
                    .map(|share| share * path.seconds)
                    .filter(|&edge| edge > driven)
                    .fold(path.seconds, Seconds::min);
            if speed > 0.0 && speed * (next_moment - now) >= next_place - driven {
                (now, driven) = (now + (next_place - driven) / speed, next_place);
            } else {
                (now, driven) = (next_moment, driven + speed * (next_moment - now));
            }
        }
        Some((
            now,
            if path.seconds > Seconds::ZERO { (driven / path.seconds).min(1.0) } else { 1.0 },
        ))
    }
}

/// To the vehicle that takes it, a break is like a closed road.
impl From<&TimedBreak> for Slowdown {
    fn from(pause: &TimedBreak) -> Self {
        Self::throughout(pause.start, pause.end, Hindrance::Factor(0.0))
    }
}

fn speed<'a>(period: Option<&Period>, slowdowns: impl Iterator<Item = &'a Slowdown>) -> f64 {
    let (mut lowest, mut drag) = (None, 0.0);
    for slowdown in slowdowns {
        match slowdown.hindrance {
            Hindrance::Factor(factor) => lowest = Some(factor.min(lowest.unwrap_or(factor))),
            Hindrance::Drag(extra) => drag += extra,
        }
    }
    let free = period.map_or(1.0, |period| period.factor) * lowest.unwrap_or(1.0);
    free / (1.0 + drag * free)
}
