//! Turns fixes into pauses: time that driving does not account for.
//!
//! A pause is seen, as fixes at one place, or lies in a gap between two fixes that is longer than
//! the way between them takes. So it does not matter how often a tracker reports, or if it sleeps.

use super::context::Roads;
use super::devices::Sighting;
use super::tuning::TUNING;
use crate::model::{LatLng, Moment, Seconds};

/// The place where a van was last seen. Most last for one fix.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Stand {
    /// The mean of its fixes, once it is still.
    pub position: LatLng,
    pub fixes: u32,
    pub accuracy_m: f64,
    /// From when the van was here, which may be before the first fix.
    pub since: Moment,
    pub last_seen: Moment,
    /// Whether a fix has reported it as halted. None: they report no speed.
    pub has_halted: Option<bool>,
    /// Up to this moment it had a reason to stand. It only ever moves on.
    pub excused_until: Moment,
    /// A fix a little way off, which is a stray unless the next is off too.
    pub stray: Option<Sighting>,
}

#[derive(Clone, Copy, Debug)]
pub struct Reading {
    pub seen: Sighting,
    pub speed_mps: Option<f64>,
    pub accuracy_m: f64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Pause {
    /// It took place somewhere between these two. For a stand they are the same.
    pub from: LatLng,
    pub to: LatLng,
    pub accuracy_m: f64,
    pub since: Moment,
    pub until: Moment,
    /// The part of that time which the way accounts for.
    pub driving: Seconds,
    /// Whether the van may have stayed at `to` after `until`.
    pub may_go_on: bool,
    /// Whether it is there now.
    pub is_open: bool,
    pub is_creeping: bool,
    pub is_in_jam: bool,
    pub excused_until: Moment,
}

/// What a fix at a new place shows of the time since the van came to the last one.
pub struct Move {
    pub left: Stand,
    /// At that place, and then on the way.
    pub pauses: [Option<Pause>; 2],
    /// Whether the gap was short enough to tell driving from standing.
    pub is_seen: bool,
}

impl Reading {
    fn has_halted(self) -> Option<bool> {
        self.speed_mps.map(|speed| speed < TUNING.halted_mps)
    }

    fn is_driving(self) -> bool {
        self.speed_mps.is_some_and(|speed| speed > TUNING.driving_mps)
    }
}

impl Stand {
    pub(super) fn at(reading: Reading) -> Self {
        let Reading { seen: Sighting { time, position }, accuracy_m, .. } = reading;
        Self {
            position,
            fixes: 1,
            accuracy_m,
            since: time,
            last_seen: time,
            has_halted: reading.has_halted(),
            excused_until: Moment::EARLIEST,
            stray: None,
        }
    }

    pub fn is_still(&self) -> bool {
        self.has_halted == Some(true) || (self.last_seen - self.since).get() >= TUNING.min_pause_s
    }

    /// Takes a fix, and says so if the van has moved on.
    pub(super) fn observe(&mut self, reading: Reading, roads: &dyn Roads) -> Option<Move> {
        let (seen, metres) = (reading.seen, self.position.metres_to(reading.seen.position));
        let accuracy_m = reading.accuracy_m.max(self.accuracy_m);
        if metres <= TUNING.stand_radius_m + accuracy_m && !reading.is_driving() {
            if self.is_still() || reading.has_halted() == Some(true) {
                // The fixes of the drive up to here count as one.
                self.fixes = self.fixes.saturating_add(1);
                self.position = self.position.towards(seen.position, 1.0 / f64::from(self.fixes));
            }
            self.accuracy_m = self.accuracy_m.min(reading.accuracy_m);
            self.has_halted = self.has_halted.max(reading.has_halted());
            (self.last_seen, self.stray) = (seen.time, None);
            return None;
        }
        let may_stray = self.fixes > 2 && metres <= TUNING.clear_m && !reading.is_driving();
        if may_stray && self.stray.replace(seen).is_none() {
            return None;
        }
        let (mut left, gap) = (*self, seen.time - self.last_seen);
        *self = Self::at(reading);
        let clear = Seconds::new(metres * roads.seconds_per_metre(seen.time));
        let jam = match (gap - clear).get() >= TUNING.min_pause_s / 3.0 {
            true => roads.jam_factor(left.position, seen.position, seen.time),
            false => 1.0,
        };
        let (driving, is_seen) = (clear * jam, gap.get() <= TUNING.short_gap_s);
        let lost = (gap - driving).max(Seconds::ZERO);
        let mut on_the_way = None;
        if !is_seen {
            let is_pause =
                lost.get() >= TUNING.min_pause_s + TUNING.driving_spread * driving.get() / 2.0;
            on_the_way = is_pause.then(|| Pause {
                from: left.position,
                since: left.last_seen,
                driving,
                may_go_on: !reading.is_driving(),
                is_creeping: false,
                is_in_jam: jam > 1.0,
                excused_until: left.excused_until,
                ..self.pause(roads)
            });
        } else if left.is_still() {
            // Where it halts again at once, the time may have been lost at either end.
            left.last_seen += if self.has_halted == Some(true) { lost / 2.0 } else { lost };
        } else if !reading.is_driving() {
            self.since = self.since - lost;
        }
        let may_go_on = on_the_way.is_some();
        let stood = left.is_still().then(|| Pause { may_go_on, ..left.pause(roads) });
        let pauses = [stood, on_the_way].map(|it| it.map(|it| Pause { is_open: false, ..it }));
        Some(Move { left, pauses, is_seen })
    }

    /// The pause that it is so far.
    pub(super) fn pause(&self, roads: &dyn Roads) -> Pause {
        Pause {
            from: self.position,
            to: self.position,
            accuracy_m: self.accuracy_m,
            since: self.since,
            until: self.last_seen,
            driving: Seconds::ZERO,
            may_go_on: true,
            is_open: true,
            is_creeping: self.has_halted == Some(false),
            is_in_jam: roads.jam_factor(self.position, self.position, self.last_seen) > 1.0,
            excused_until: self.excused_until,
        }
    }
}
