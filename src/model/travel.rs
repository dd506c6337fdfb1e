//! Time-dependent travel: equation 1 of the paper, with slowdowns on parts of a path.

use super::{
    Hindrance, Location, LocationIndex, Moment, Network, PathId, PathIndex, Period, Seconds,
    Slowdown, TimedBreak,
};

/// One path, with all that decides how long it takes.
#[derive(Clone)]
pub struct Course<'a> {
    seconds: Seconds,
    periods: &'a [Period],
    slowdowns: Vec<Slowdown>,
}

impl Network {
    /// None: there is no such path.
    pub fn course(&self, id: PathId) -> Option<Course<'_>> {
        self.course_from(&self.locations[id.from], id)
    }

    /// As if the path began at `from`, which may be a place in mid-leg that is not entered here.
    pub fn course_from(&self, from: &Location, id: PathId) -> Option<Course<'_>> {
        let path = self.path_from(from, id)?;
        let periods = path.profile.map_or(&[][..], |index| &self.profiles[index]);
        let mut slowdowns = Vec::new();
        self.slowdowns_from(from, id, path.seconds, &mut slowdowns);
        Some(Course { seconds: path.seconds, periods, slowdowns })
    }

    /// When a vehicle that takes this path at `departure` reaches its end. None: no such path.
    pub fn arrival(&self, id: PathId, departure: Moment) -> Option<Moment> {
        Some(self.course(id)?.arrival(departure))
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
}

impl Course<'_> {
    /// With more that slows it.
    pub fn with(mut self, slowdowns: impl IntoIterator<Item = Slowdown>) -> Self {
        self.slowdowns.extend(slowdowns);
        self
    }

    /// With only some of what slows it.
    pub fn keeping(mut self, test: impl Fn(&Slowdown) -> bool) -> Self {
        self.slowdowns.retain(test);
        self
    }

    /// With nothing but the time of day to slow it.
    pub fn clear(self) -> Self {
        Self { slowdowns: Vec::new(), ..self }
    }

    /// For a vehicle that takes this many times as long.
    pub fn stretched(self, factor: f64) -> Self {
        Self { seconds: self.seconds * factor, ..self }
    }

    pub fn arrival(&self, departure: Moment) -> Moment {
        self.journey(departure, Moment::NEVER).0
    }

    /// The share that is behind a vehicle at `moment`.
    pub fn share_driven(&self, departure: Moment, moment: Moment) -> f64 {
        self.journey(departure, moment).1
    }

    /// Drives until the path ends or `until` comes, and gives the time and the share driven.
    fn journey(&self, departure: Moment, until: Moment) -> (Moment, f64) {
        let Self { seconds, periods, slowdowns } = self;
        let seconds = *seconds;
        let (mut now, mut driven) = (departure, Seconds::ZERO);
        // Speed is steady up to the next edge in time or in place, and each turn passes one.
        while driven < seconds && now < until {
            let here = |slowdown: &&Slowdown| {
                (slowdown.start..slowdown.end).contains(&now)
                    && (slowdown.enters * seconds..slowdown.leaves * seconds).contains(&driven)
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
                    .map(|share| share * seconds)
                    .filter(|&edge| edge > driven)
                    .fold(seconds, Seconds::min);
            if speed > 0.0 && speed * (next_moment - now) >= next_place - driven {
                (now, driven) = (now + (next_place - driven) / speed, next_place);
            } else {
                (now, driven) = (next_moment, driven + speed * (next_moment - now));
            }
        }
        (now, if seconds > Seconds::ZERO { (driven / seconds).min(1.0) } else { 1.0 })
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
