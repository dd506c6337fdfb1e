//! Jams that no feed knows of, found from the vans that crawl through them.
//!
//! The map is cut into squares. Each keeps two fading sums: what the way that vans drove there
//! was planned to take, and what it took. A square that is much slower than the fleet's pace,
//! beyond what lights explain, becomes a zone like an incident's, for every van.

use std::collections::BTreeMap;

use super::tuning::TUNING;
use crate::model::{Effect, LatLng, LocalFrame, Moment, Point, Seconds, Shape, Zone};

/// The squares that are watched, and the zones that are laid.
const MAX_CELLS: usize = 4096;
const MAX_ZONES: usize = 64;
/// The radius that covers most of a square, as a share of its side.
const COVER: f64 = 0.62;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Cell {
    /// In squares from the plan's first position.
    pub east: i32,
    pub north: i32,
    pub planned: Seconds,
    pub took: Seconds,
    pub time: Moment,
}

#[derive(Clone)]
pub struct Jams {
    frame: LocalFrame,
    cells: BTreeMap<(i32, i32), Cell>,
}

impl Cell {
    fn faded(self, now: Moment) -> Self {
        let kept = (-(now - self.time).max(Seconds::ZERO).get() / TUNING.jam_half_life_s).exp2();
        Self {
            planned: kept * self.planned,
            took: kept * self.took,
            time: self.time.max(now),
            ..self
        }
    }

    /// How many times as long it takes as the fleet's `pace` would have it, if that makes it a jam.
    fn jam_factor(self, pace: f64) -> Option<f64> {
        let clear = Seconds::new(TUNING.clear_road_s);
        let factor =
            (self.took - Seconds::new(TUNING.lights_s) + clear) / (pace * self.planned + clear);
        (factor >= TUNING.jam_factor).then_some(factor)
    }

    fn end(self) -> Moment {
        self.time + Seconds::new(TUNING.jam_lasts_s)
    }
}

impl Jams {
    pub fn new(origin: LatLng, cells: Vec<Cell>) -> Self {
        let cells = cells.into_iter().map(|cell| ((cell.east, cell.north), cell)).collect();
        Self { frame: LocalFrame::around(origin), cells }
    }

    pub fn cells(&self) -> Vec<Cell> {
        self.cells.values().copied().collect()
    }

    /// Counts a stretch of road around `position`. True if a zone has come, changed or gone.
    pub fn observe(
        &mut self,
        position: LatLng,
        [planned, took]: [Seconds; 2],
        pace: f64,
        time: Moment,
    ) -> bool {
        let point = self.frame.point(position);
        let [east, north] = [point.east, point.north].map(|it| (it / TUNING.cell_m).floor() as i32);
        let is_slow = took > TUNING.jam_factor * pace * planned;
        let known = self.cells.get(&(east, north)).copied();
        if known.is_none() && !(is_slow && self.cells.len() < MAX_CELLS) {
            return false;
        }
        let before = known.unwrap_or(Cell {
            east,
            north,
            planned: Seconds::ZERO,
            took: Seconds::ZERO,
            time,
        });
        let mut cell = before.faded(time);
        (cell.planned, cell.took) = (cell.planned + planned, cell.took + took);
        self.cells.insert((east, north), cell);
        before.jam_factor(pace).or(cell.jam_factor(pace)).is_some()
    }

    /// Forgets what is too old, and gives the worst jams.
    pub fn zones(&mut self, pace: f64, now: Moment) -> Vec<Zone> {
        self.cells.retain(|_, cell| cell.end() > now);
        let jams = self.cells.values().filter_map(|cell| Some((cell, cell.jam_factor(pace)?)));
        let mut jams: Vec<(&Cell, f64)> = jams.collect();
        jams.sort_by(|a, b| b.1.total_cmp(&a.1));
        let zone = |(cell, factor): (&Cell, f64)| {
            let [east, north] =
                [cell.east, cell.north].map(|it| (f64::from(it) + 0.5) * TUNING.cell_m);
            let center = self.frame.position(Point { east, north });
            let shape = Shape::Circle { center, radius_m: COVER * TUNING.cell_m };
            Zone::new(
                &shape,
                Effect::SpeedFactor(1.0 / factor),
                Moment::START.min(cell.time),
                cell.end(),
            )
        };
        jams.into_iter().take(MAX_ZONES).map(zone).collect()
    }
}
