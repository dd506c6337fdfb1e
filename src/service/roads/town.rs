//! Finds a town on a map of which nothing is known, for the demo.

use std::time::Duration;

use super::query::at;
use super::{Calls, Failure, Roads};
use crate::model::{LatLng, LocalFrame, Point};

const TOWN_WITHIN: Duration = Duration::from_secs(60);
/// Points along each side of a grid that is laid over the map.
const GRID: u32 = 30;
/// A grid point this near to a road is taken to be in a built-up area.
const BUILT_UP_M: f64 = 100.0;
/// A degree, which reaches beyond any city's map.
const FAR_M: f64 = 111_000.0;

impl Roads {
    /// Row-major.
    pub async fn table(&self, places: &[LatLng]) -> Result<Vec<f32>, Failure> {
        self.within(TOWN_WITHIN).table(places).await
    }

    /// Places on roads within `radius_m` of where the roads are densest, which comes first. Each
    /// can be driven to from there, and back.
    pub async fn find_town(&self, radius_m: f64) -> Result<Vec<LatLng>, Failure> {
        let calls = self.within(TOWN_WITHIN);
        let frame = LocalFrame::around(calls.snaps(&[LatLng::new(0.0, 0.0)]).await?[0].position);
        let outside = [(1.0, 0.0), (-1.0, 0.0), (0.0, 1.0), (0.0, -1.0)].map(|(east, north)| {
            frame.position(Point { east: east * FAR_M, north: north * FAR_M })
        });
        let edges = calls.snaps(&outside).await?;
        let [east, west, north, south] = [0, 1, 2, 3].map(|side| frame.point(edges[side].position));
        let map = [(west.east, east.east), (south.north, north.north)];
        let coarse = built_up(calls, frame, map).await?;
        let density = |place: &&LatLng| {
            let closeness = |other: &LatLng| (radius_m - place.metres_to(*other)).max(0.0) as u64;
            coarse.iter().map(closeness).sum::<u64>()
        };
        let centre = *coarse.iter().max_by_key(density).ok_or(Failure::NoSegment)?;

        let Point { east, north } = frame.point(centre);
        let clip =
            |(low, high): (f64, f64), at: f64| (low.max(at - radius_m), high.min(at + radius_m));
        let mut places = built_up(calls, frame, [clip(map[0], east), clip(map[1], north)]).await?;
        places.retain(|place| (BUILT_UP_M..radius_m).contains(&centre.metres_to(*place)));
        let starts: Vec<_> = places.iter().copied().map(at).collect();
        let there = calls.matrix(&[at(centre)], &places).await?.seconds;
        let back = calls.matrix(&starts, &[centre]).await?.seconds;
        let linked = (0..places.len()).filter(|&index| there[index] >= 0.0 && back[index] >= 0.0);
        Ok([centre].into_iter().chain(linked.map(|index| places[index])).collect())
    }
}

/// The places on roads beside a grid that spans these metres east and north.
async fn built_up(
    calls: Calls<'_>,
    frame: LocalFrame,
    [east, north]: [(f64, f64); 2],
) -> Result<Vec<LatLng>, Failure> {
    let step = |(low, high): (f64, f64), count: u32| {
        low + (high - low) * (f64::from(count) + 0.5) / f64::from(GRID)
    };
    let point = |count| Point { east: step(east, count % GRID), north: step(north, count / GRID) };
    let grid: Vec<_> = (0..GRID * GRID).map(|count| frame.position(point(count))).collect();
    let snaps = calls.snaps(&grid).await?.into_iter();
    Ok(snaps.filter(|snap| snap.off_m <= BUILT_UP_M).map(|snap| snap.position).collect())
}
