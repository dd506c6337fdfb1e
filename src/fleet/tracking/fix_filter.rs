//! Tells fixes that can be trusted from those that cannot.

use crate::fleet::input::DropReason;
use crate::model::{LatLng, Moment};

/// 200 km/h: above any van, and far below a jump to a wrong cell tower.
const MAX_SPEED_MPS: f64 = 55.0;
/// Two honest fixes taken at the same moment can lie this far apart between tall buildings.
const SCATTER_M: f64 = 150.0;
/// A fix that is less sure than this cannot tell one street from the next.
const MAX_INACCURACY_M: f64 = 250.0;
/// This many fixes that agree with each other outvote the last one that was trusted.
const CONVINCING_RUN: u32 = 3;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Sighting {
    pub time: Moment,
    pub position: LatLng,
}

impl Sighting {
    fn could_follow(self, earlier: Self) -> bool {
        let reach = SCATTER_M + MAX_SPEED_MPS * (self.time - earlier.time).get();
        self.position.metres_to(earlier.position) <= reach
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct FixFilter {
    /// The last fix that was trusted; before the first, the start location at the ready time.
    pub last: Option<Sighting>,
    pub has_fix: bool,
    /// Nothing older than this is news.
    pub known_until: Moment,
    pub doubted: Option<Doubt>,
}

/// A run of fixes that were too far.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Doubt {
    pub latest: Sighting,
    pub run: u32,
}

impl FixFilter {
    pub fn starting(position: Option<LatLng>, time: Moment) -> Self {
        let last = position.map(|position| Sighting { time, position });
        Self { last, has_fix: false, known_until: time, doubted: None }
    }

    pub fn last_fix(&self) -> Option<Sighting> {
        self.last.filter(|_| self.has_fix)
    }

    /// A report has placed the vehicle at this time, so earlier fixes would move it back.
    pub fn supersede(&mut self, time: Moment) {
        self.known_until = self.known_until.max(time);
    }

    pub fn admit(&mut self, fix: Sighting, accuracy_m: Option<f64>) -> Result<(), DropReason> {
        if self.last_fix().is_some_and(|last| last.time == fix.time) {
            return Err(DropReason::Duplicate);
        }
        if fix.time < self.known_until {
            return Err(DropReason::Stale);
        }
        if accuracy_m.is_some_and(|metres| metres > MAX_INACCURACY_M) {
            return Err(DropReason::Inaccurate);
        }
        if self.last.is_some_and(|last| !fix.could_follow(last)) {
            let run = match self.doubted {
                Some(doubt) if fix.time <= doubt.latest.time => return Err(DropReason::TooFar),
                Some(doubt) if fix.could_follow(doubt.latest) => doubt.run + 1,
                _ => 1,
            };
            if run < CONVINCING_RUN {
                self.doubted = Some(Doubt { latest: fix, run });
                return Err(DropReason::TooFar);
            }
        }
        *self = Self { last: Some(fix), has_fix: true, known_until: fix.time, doubted: None };
        Ok(())
    }
}
