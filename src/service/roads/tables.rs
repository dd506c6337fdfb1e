//! Times between many points, in tiles that the engine takes.

use std::sync::atomic::Ordering;

use super::query::{MAX_POINTS, Query, at};
use super::reply::{NO_PATH, Snap};
use super::{Calls, DEFAULT_SIDE, Failure, in_order};
use crate::fleet::RoadStart;
use crate::model::{Estimate, LatLng};
use crate::service::system::off_async_threads;

/// Such a table is 100 MB, and 2,500 calls at OSRM's default limit.
const MAX_PLACES: usize = 5_000;

pub struct Matrix {
    /// Row-major.
    pub seconds: Vec<f32>,
    /// For each target.
    pub snaps: Vec<Snap>,
}

impl Calls<'_> {
    /// Row-major over the places.
    pub(super) async fn table(self, places: &[LatLng]) -> Result<Vec<f32>, Failure> {
        if places.len() > MAX_PLACES {
            return Err(Failure::TooManyPlaces { count: places.len(), limit: MAX_PLACES });
        }
        let (distinct, indices) = distinct(places);
        let sources: Vec<_> = distinct.iter().copied().map(at).collect();
        let Matrix { seconds, .. } = self.matrix(&sources, &distinct).await?;
        let (seconds, side) = (&seconds, distinct.len());
        if has_no_times(seconds, side) {
            return Err(Failure::NoTimes);
        }
        let cell = |from, to| if from == to { 0.0 } else { seconds[from * side + to] };
        let row = |&from: &usize| indices.iter().map(move |&to| cell(from, to));
        Ok(off_async_threads(|| indices.iter().flat_map(row).collect()))
    }

    /// None for a vehicle that is too far from any road, or from which no road leads anywhere.
    pub(super) async fn rows(
        self,
        vehicles: &[RoadStart],
        places: &[LatLng],
    ) -> Result<Vec<Option<Vec<f32>>>, Failure> {
        let Some(&goal) = places.first() else { return Ok(vec![None; vehicles.len()]) };
        let starts = in_order(vehicles.iter().map(|&start| self.on_road(start, goal))).await;
        let starts = starts.into_iter().collect::<Result<Vec<_>, _>>()?;
        let sources: Vec<_> = starts.iter().flatten().copied().collect();
        let Matrix { seconds, .. } = self.matrix(&sources, places).await?;
        let has_times = |row: &[f32]| row.iter().any(|&cell| cell != NO_PATH);
        if !sources.is_empty() && !has_times(&seconds) {
            return Err(Failure::NoTimes);
        }
        let mut rows = seconds.chunks(places.len()).map(|row| has_times(row).then(|| row.to_vec()));
        Ok(starts.iter().map(|start| start.and_then(|_| rows.next()?)).collect())
    }

    /// Where the engine takes each place to be. A table tells that better than `nearest` does,
    /// since it passes over scraps of road that lead nowhere, as routes do.
    pub(super) async fn snaps(self, places: &[LatLng]) -> Result<Vec<Snap>, Failure> {
        let (distinct, indices) = distinct(places);
        let Some(&middle) = distinct.get(distinct.len() / 2) else { return Ok(Vec::new()) };
        let Matrix { snaps, .. } = self.matrix(&[at(middle)], &distinct).await?;
        Ok(indices.into_iter().map(|index| snaps[index]).collect())
    }

    /// The engine's refusal does not name its limit, so the side is halved until it fits.
    pub(super) async fn matrix(
        self,
        sources: &[RoadStart],
        targets: &[LatLng],
    ) -> Result<Matrix, Failure> {
        loop {
            let side = self.roads.side.load(Ordering::Relaxed);
            match self.tiled(sources, targets, side).await {
                Err(Failure::TooBig) if side > 1 => {
                    self.roads.side.fetch_min(side / 2, Ordering::Relaxed);
                    tracing::info!(side = side / 2, "the road engine takes only smaller tables");
                }
                outcome => return outcome,
            }
        }
    }

    async fn tiled(
        self,
        sources: &[RoadStart],
        targets: &[LatLng],
        side: usize,
    ) -> Result<Matrix, Failure> {
        let height = sources.len().clamp(1, side);
        let width = (side * side / height).min(MAX_POINTS * side / DEFAULT_SIDE - height);
        let mut seconds = Vec::with_capacity(sources.len() * targets.len());
        let mut snaps = Vec::new();
        for band in sources.chunks(height) {
            let calls = targets.chunks(width).map(|part| self.ask(Query::table(band, part)));
            let tiles = in_order(calls).await.into_iter().collect::<Result<Vec<_>, _>>()?;
            for row in 0..band.len() {
                for tile in &tiles {
                    let (from, columns) = (tile.snaps[row], &tile.snaps[band.len()..]);
                    let cells = tile.seconds[row * columns.len()..].iter().zip(columns);
                    seconds.extend(cells.map(|(&cell, &to)| self.door_to_door(cell, from, to)));
                }
            }
            snaps = tiles.iter().flat_map(|tile| &tile.snaps[band.len()..]).copied().collect();
        }
        Ok(Matrix { seconds, snaps })
    }

    /// A plan that came while the engine was down may have a place far off the map. The way from
    /// the nearest road is then estimated, so that it does not seem to be round the corner.
    fn door_to_door(self, seconds: f32, from: Snap, to: Snap) -> f32 {
        let beyond = |snap: Snap| if self.is_near(snap) { 0.0 } else { snap.off_m };
        match beyond(from) + beyond(to) {
            _ if seconds == NO_PATH => NO_PATH,
            0.0 => seconds,
            metres => seconds + (metres * Estimate::default().seconds_per_metre) as f32,
        }
    }

    pub(super) fn is_near(self, snap: Snap) -> bool {
        snap.off_m <= self.roads.max_snap_m
    }
}

/// Whether a square table joins no places, so that the fault is the engine's. Of two places one may
/// well be on an island, but then the engine still knows the way from each to itself.
fn has_no_times(seconds: &[f32], side: usize) -> bool {
    let is_diagonal = |index: usize| index.is_multiple_of(side + 1);
    let mut cells = seconds.iter().enumerate();
    side > 1 && cells.all(|(index, &cell)| cell == NO_PATH || (side > 2 && is_diagonal(index)))
}

/// The places once each and sorted, so that the same ones in any order make the same calls and
/// are found in the cache. With them, where each of the given ones went.
fn distinct(places: &[LatLng]) -> (Vec<LatLng>, Vec<usize>) {
    let order = |a: &LatLng, b: &LatLng| {
        a.latitude.total_cmp(&b.latitude).then(a.longitude.total_cmp(&b.longitude))
    };
    let mut sorted = places.to_vec();
    sorted.sort_by(order);
    sorted.dedup_by(|a, b| order(a, b).is_eq());
    let index = |place| sorted.partition_point(|other| order(other, place).is_lt());
    let indices = places.iter().map(index).collect();
    (sorted, indices)
}
