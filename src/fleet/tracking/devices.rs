//! Picks the fixes that can be trusted, from a van's own tracker and from its driver's phone.

use super::tuning::TUNING;
use crate::fleet::input::DropReason;
use crate::model::{LatLng, Moment, Seconds};

/// This many fixes that agree with each other outvote the last one that was trusted. As many
/// messages in a row show that a clock is wrong.
const CONVINCING_RUN: u32 = 3;
/// A message that is dated further back than this is from a buffer, or from a wrong clock.
const MAX_LAG: Seconds = Seconds::new(900.0);
/// One device is followed until it has stood, or said nothing, for this long while the other moves.
const HANDOVER: Seconds = Seconds::new(60.0);

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Sighting {
    pub time: Moment,
    pub position: LatLng,
}

impl Sighting {
    fn could_follow(self, earlier: Self) -> bool {
        let reach = TUNING.clear_m + TUNING.max_speed_mps * (self.time - earlier.time).get().abs();
        self.position.is_within(reach, earlier.position)
    }
}

/// Under whose id a message came.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Sender {
    #[default]
    Vehicle,
    Driver,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Devices {
    pub vehicle: Device,
    pub driver: Device,
    pub followed: Sender,
    /// The last fix that was trusted.
    pub last: Option<Sighting>,
    /// Nothing older than this is news.
    pub known_until: Moment,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Device {
    pub last: Option<Sighting>,
    pub doubted: Option<Doubt>,
    /// Where it last came to a new spot, and whether it has ever left one.
    pub spot: Option<Sighting>,
    pub has_moved: bool,
    /// When it last sent something with the right time.
    pub fresh_at: Option<Moment>,
    pub lag: Option<Lag>,
}

/// A run of fixes that were too far.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Doubt {
    pub latest: Sighting,
    pub run: u32,
}

/// A run of messages that are dated far back.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Lag {
    /// When the first came, and how far behind it was.
    pub since: Moment,
    pub behind: Seconds,
    pub run: u32,
    pub is_told: bool,
}

impl Devices {
    pub(super) fn new(known_until: Moment) -> Self {
        let (vehicle, driver) = Default::default();
        Self { vehicle, driver, followed: Sender::Vehicle, last: None, known_until }
    }

    fn device(&mut self, sender: Sender) -> &mut Device {
        if sender == Sender::Driver { &mut self.driver } else { &mut self.vehicle }
    }

    /// `start` is where and when the van was to set off. True: the fix is the first of a device
    /// that disagrees with the one before, so the way between them was not driven.
    pub(super) fn admit(
        &mut self,
        sender: Sender,
        fix: Sighting,
        accuracy_m: f64,
        start: Option<Sighting>,
    ) -> Result<bool, DropReason> {
        if self.device(sender).last.is_some_and(|last| last.time == fix.time) {
            return Err(DropReason::Duplicate);
        }
        let own = self.device(sender).last.map_or(Moment::EARLIEST, |last| last.time);
        if fix.time < own || (fix.time < self.known_until && sender == self.followed) {
            return Err(DropReason::Stale);
        }
        if accuracy_m > TUNING.max_inaccuracy_m {
            return Err(DropReason::Inaccurate);
        }
        self.device(sender).admit(fix, start)?;
        let agrees =
            self.last.is_none_or(|last| last.position.is_within(TUNING.clear_m, fix.position));
        let is_other = sender != self.followed;
        if is_other {
            let [followed, other] = [self.followed, sender].map(|it| self.device(it).moved_at());
            let takes_over = self.last.is_none() || other > followed + HANDOVER;
            if fix.time <= self.known_until && self.last.is_some() || !(takes_over || agrees) {
                return Err(DropReason::OtherDevice);
            } else if fix.time < self.known_until {
                return Err(DropReason::Stale);
            }
            // One that merely agrees fills in only where the followed one says nothing.
            let followed_last = self.device(self.followed).last.map(|last| last.time);
            if takes_over {
                self.followed = sender;
            } else if followed_last.is_some_and(|last| fix.time - last < HANDOVER) {
                return Err(DropReason::OtherDevice);
            }
        }
        (self.last, self.known_until) = (Some(fix), fix.time);
        Ok(is_other && !agrees)
    }

    /// Notes a message's date. Gives how far behind the sender's clock is, once that is plain.
    pub(super) fn note_date(
        &mut self,
        sender: Sender,
        dated: Moment,
        now: Moment,
        futility: Futility,
    ) -> Option<Seconds> {
        let (device, behind) = (self.device(sender), now - dated);
        if behind < MAX_LAG {
            (device.fresh_at, device.lag) = (Some(now), None);
            return None;
        }
        // A buffer is emptied beside fresh messages, or in a burst that catches up.
        if device.fresh_at.is_some_and(|fresh| now - fresh < 2.0 * HANDOVER) {
            return None;
        }
        let new = Lag { since: now, behind, run: 0, is_told: false };
        let lag = device.lag.get_or_insert(new);
        if (lag.behind - behind).abs() > MAX_LAG / 3.0 {
            *lag = Lag { is_told: lag.is_told, ..new };
        }
        lag.run = lag.run.saturating_add(1);
        let is_plain = match futility {
            Futility::None => lag.run >= CONVINCING_RUN && now - lag.since >= HANDOVER,
            Futility::DroppedFix => lag.run >= CONVINCING_RUN,
            Futility::LostReport => true,
        };
        (is_plain && !std::mem::replace(&mut lag.is_told, true)).then_some(behind)
    }
}

/// What an old date has cost a message.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Futility {
    None,
    DroppedFix,
    LostReport,
}

impl Device {
    fn admit(&mut self, fix: Sighting, start: Option<Sighting>) -> Result<(), DropReason> {
        if self.last.or(start).is_some_and(|last| !fix.could_follow(last)) {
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
        (self.last, self.doubted) = (Some(fix), None);
        if !self.spot.is_some_and(|spot| spot.position.is_within(TUNING.clear_m, fix.position)) {
            self.has_moved = self.spot.replace(fix).is_some();
        }
        Ok(())
    }

    fn moved_at(&self) -> Moment {
        self.spot.filter(|_| self.has_moved).map_or(Moment::EARLIEST, |spot| spot.time)
    }
}
