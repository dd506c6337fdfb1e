//! Tells fixes that can be trusted from those that cannot.

use serde::{Deserialize, Serialize};

use super::DropReason;
use crate::model::LatLng;

/// 200 km/h: above any van, and far below a jump to a wrong cell tower.
const MAX_SPEED_MPS: f64 = 55.0;
/// Two honest fixes taken at the same moment can lie this far apart between tall buildings.
const SCATTER_M: f64 = 150.0;
/// A fix that is less sure than this cannot tell one street from the next.
const MAX_INACCURACY_M: f64 = 250.0;
/// This many fixes that agree with each other outvote the last one that was trusted.
const CONVINCING_RUN: u8 = 3;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Sighting {
    pub time: f64,
    pub position: LatLng,
}

impl Sighting {
    fn could_follow(self, earlier: Self) -> bool {
        let reach = SCATTER_M + MAX_SPEED_MPS * (self.time - earlier.time);
        self.position.metres_to(earlier.position) <= reach
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct FixFilter {
    /// The last fix that was trusted; before the first, the start location at the ready time.
    last: Option<Sighting>,
    has_fix: bool,
    /// Nothing older than this is news.
    known_until: f64,
    /// The latest of a run of fixes that were too far, and the run's length.
    doubted: Option<(Sighting, u8)>,
}

impl FixFilter {
    pub fn starting(position: Option<LatLng>, time: f64) -> Self {
        let last = position.map(|position| Sighting { time, position });
        Self { last, has_fix: false, known_until: time, doubted: None }
    }

    pub fn last_fix(&self) -> Option<Sighting> {
        self.last.filter(|_| self.has_fix)
    }

    /// A report has placed the vehicle at this time, so earlier fixes would move it back.
    pub fn supersede(&mut self, time: f64) {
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
                Some((doubted, _)) if fix.time <= doubted.time => return Err(DropReason::TooFar),
                Some((doubted, run)) if fix.could_follow(doubted) => run + 1,
                _ => 1,
            };
            if run < CONVINCING_RUN {
                self.doubted = Some((fix, run));
                return Err(DropReason::TooFar);
            }
        }
        *self = Self { last: Some(fix), has_fix: true, known_until: fix.time, doubted: None };
        Ok(())
    }
}
