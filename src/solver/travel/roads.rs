//! Exact travel times. Each search keeps the paths of the pairs that it has met, side by side and
//! with their slowdowns worked out, so memory follows the search and not the square of the plan.

use std::sync::{Mutex, PoisonError};

use smallvec::SmallVec;

use super::{Paces, journey};
use crate::model::{LocationIndex, Moment, Network, PathId, Period, Seconds, Slowdown};

/// 6 MB of pairs: all those of 360 locations, and the near ones of 10,000.
const MAX_PAIRS: usize = 1 << 17;
/// A road engine gives up to three paths. Pairs with no more are timed without a loop.
const INLINE_PATHS: usize = 3;
/// The cache starts afresh when it holds this many paths or slowdowns, about 24 MB of each.
const MAX_KEPT: usize = 1 << 20;

/// Enough for the searches that a small machine runs at once.
const MAX_SPARE_TABLES: usize = 8;

/// The tables of searches that have ended. Were each freed, the allocator would hand out pieces of
/// it to data that lasts, and a service's memory would grow all day.
static SPARE_TABLES: Mutex<Vec<Vec<Pair>>> = Mutex::new(Vec::new());

pub struct Roads<'a> {
    network: &'a Network,
    paces: &'a Paces,
    /// The one layer, where it alone gives every travel time.
    matrix: Option<&'a [f32]>,
    /// Each pair has one slot, and takes it from whichever pair was there.
    pairs: Vec<Pair>,
    ways: Vec<Way>,
    slowdowns: Vec<Slowdown>,
    found: Vec<Slowdown>,
}

#[derive(Clone, Copy, Default)]
struct Pair {
    /// 0 in an empty slot.
    key: u64,
    first_way: u32,
    ways: u16,
    /// Whether `seconds` and `columns`, by path, say all that there is to say.
    plain: bool,
    seconds: [f64; INLINE_PATHS],
    columns: [u16; INLINE_PATHS],
}

#[derive(Clone, Copy)]
struct Way {
    seconds: Seconds,
    column: u32,
    path: u32,
    first_slowdown: u32,
    slowdowns: u32,
}

impl Drop for Roads<'_> {
    fn drop(&mut self) {
        let mut spares = SPARE_TABLES.lock().unwrap_or_else(PoisonError::into_inner);
        if spares.len() < MAX_SPARE_TABLES {
            spares.push(std::mem::take(&mut self.pairs));
        }
    }
}

impl<'a> Roads<'a> {
    pub fn new(network: &'a Network, paces: &'a Paces) -> Self {
        let places = network.locations.len();
        let matrix = match &network.layers[..] {
            [layer] if network.layer_size == places && network.pace == 1.0 => {
                Some(&layer.seconds[..])
            }
            _ => None,
        };
        let matrix = matrix.filter(|_| paces.are_steady() && !network.has_slowdowns());
        let slots = if matrix.is_some() { 0 } else { places.saturating_mul(places).min(MAX_PAIRS) };
        let spare = SPARE_TABLES.lock().unwrap_or_else(PoisonError::into_inner).pop();
        let mut pairs = spare.unwrap_or_default();
        pairs.clear();
        pairs.resize(slots.next_power_of_two(), Pair::default());
        Self { network, paces, matrix, pairs, ways: vec![], slowdowns: vec![], found: vec![] }
    }

    /// The earliest arrival and the path that gives it. With no path, the arrival is infinity.
    #[inline(always)]
    pub fn fastest(
        &mut self,
        from: LocationIndex,
        to: LocationIndex,
        departure: f64,
    ) -> (f64, u32) {
        let places = self.network.locations.len();
        if to == places {
            return (departure, 0);
        }
        match self.matrix.map(|matrix| matrix[from * places + to]) {
            Some(seconds) if seconds >= 0.0 => (departure + f64::from(seconds), 0),
            Some(_) => (f64::INFINITY, 0),
            None => self.fastest_of_ways(from, to, departure),
        }
    }

    /// The arrival by one path, or infinity if there is no such path.
    pub fn by_path(&mut self, id: PathId, departure: f64) -> f64 {
        if id.to == self.network.locations.len() {
            return departure;
        }
        self.way(id).map_or(f64::INFINITY, |way| self.drive(&way, departure))
    }

    /// Like [`Self::by_path`], for a vehicle that has slowdowns of its own.
    pub(super) fn by_path_with(
        &mut self,
        id: PathId,
        departure: Moment,
        own: &[Slowdown],
    ) -> Moment {
        self.way(id).map_or(Moment::NEVER, |way| {
            let all: SmallVec<[_; 4]> =
                self.slowdowns_of(&way).iter().chain(own).copied().collect();
            journey::arrival(way.seconds, self.periods_of(&way), &all, departure)
        })
    }

    /// Whether every path takes as long at any time.
    pub(super) fn is_steady(&self) -> bool {
        self.matrix.is_some()
    }

    fn way(&mut self, id: PathId) -> Option<Way> {
        let slot = self.slot(id.from, id.to);
        self.ways_of(&self.pairs[slot]).iter().find(|way| way.path as usize == id.path).copied()
    }

    #[inline(always)]
    fn fastest_of_ways(&mut self, from: usize, to: usize, departure: f64) -> (f64, u32) {
        let slot = self.slot(from, to);
        let pair = &self.pairs[slot];
        if pair.plain
            && let Some((paces, until)) = self.paces.at(departure)
        {
            let by = |path: usize| pair.seconds[path] * paces[usize::from(pair.columns[path])];
            // Times that are not negative compare as their bits do, which needs no branch.
            let quickest = (1..INLINE_PATHS).fold((by(0).to_bits(), 0), |best, path| {
                let other = (by(path).to_bits(), path as u32);
                std::hint::select_unpredictable(other.0 < best.0, other, best)
            });
            // A path that is the first to end before any speed changes cannot be overtaken.
            let arrival = departure + f64::from_bits(quickest.0);
            if arrival <= until {
                return (arrival, quickest.1);
            }
        }
        self.drive_each(pair, departure)
    }

    #[inline(never)]
    fn drive_each(&self, pair: &Pair, departure: f64) -> (f64, u32) {
        self.ways_of(pair).iter().fold((f64::INFINITY, 0), |best, way| {
            let arrival = self.drive(way, departure);
            if arrival < best.0 { (arrival, way.path) } else { best }
        })
    }

    fn drive(&self, way: &Way, departure: f64) -> f64 {
        let (periods, slowdowns) = (self.periods_of(way), self.slowdowns_of(way));
        journey::arrival(way.seconds, periods, slowdowns, Moment::new(departure)).get()
    }

    fn periods_of(&self, way: &Way) -> &[Period] {
        (way.column as usize).checked_sub(1).map_or(&[], |index| &self.network.profiles[index])
    }

    fn slowdowns_of(&self, way: &Way) -> &[Slowdown] {
        &self.slowdowns[way.first_slowdown as usize..][..way.slowdowns as usize]
    }

    fn ways_of(&self, pair: &Pair) -> &[Way] {
        &self.ways[pair.first_way as usize..][..usize::from(pair.ways)]
    }

    #[inline]
    fn slot(&mut self, from: LocationIndex, to: LocationIndex) -> usize {
        let key = from as u64 * self.network.locations.len() as u64 + to as u64 + 1;
        let slot = key as usize & (self.pairs.len() - 1);
        if self.pairs[slot].key != key {
            self.pairs[slot] = self.look_up(from, to, key);
        }
        slot
    }

    #[cold]
    fn look_up(&mut self, from: LocationIndex, to: LocationIndex, key: u64) -> Pair {
        if self.ways.len().max(self.slowdowns.len()) >= MAX_KEPT {
            self.pairs.fill(Pair::default());
            self.ways.clear();
            self.slowdowns.clear();
        }
        let mut pair = Pair {
            key,
            first_way: self.ways.len() as u32,
            ways: 0,
            plain: true,
            seconds: [f64::INFINITY; INLINE_PATHS],
            columns: [0; INLINE_PATHS],
        };
        for path in 0..self.network.path_count().min(usize::from(u16::MAX)) {
            let id = PathId { from, to, path };
            let Some(found) = self.network.path(id) else { continue };
            if self.network.has_slowdowns() {
                self.network.slowdowns_on(id, found.seconds, &mut self.found);
            }
            self.ways.push(Way {
                seconds: found.seconds,
                column: Paces::column(found.profile) as u32,
                path: path as u32,
                first_slowdown: self.slowdowns.len() as u32,
                slowdowns: self.found.len() as u32,
            });
            pair.ways += 1;
            match u16::try_from(Paces::column(found.profile)) {
                Ok(column) if path < INLINE_PATHS && self.found.is_empty() => {
                    (pair.seconds[path], pair.columns[path]) = (found.seconds.get().abs(), column);
                }
                _ => pair.plain = false,
            }
            self.slowdowns.append(&mut self.found);
        }
        pair
    }
}
