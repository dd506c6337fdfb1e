//! A way round an incident. OSRM knows of none, so it is sent by points beside it.

use std::f64::consts::TAU;

use super::query::{Alternatives, Query, at};
use super::{Calls, Failure, in_order};
use crate::fleet::{LegRequest, RoadStart};
use crate::model::{LatLng, LocalFrame, Point, Road, Zone};

/// How far to the side the first via points lie, beyond an area's radius: the next few streets.
const OFFSETS_M: [f64; 2] = [120.0, 350.0];
/// Where those fail, points on these rings are ranked by two small tables: out to the next bridge.
const RINGS_M: [f64; 6] = [100.0, 250.0, 500.0, 1000.0, 2000.0, 4000.0];
const POINTS_PER_RING: u32 = 16;
/// The best of them are tried in these rounds of four. So a leg costs at most 42 calls.
const RANKED_ROUNDS: usize = 3;
/// Times that differ by less are those of one road, but for rounding.
const SAME_SECONDS: f32 = 1.0;

/// The points that one try is sent by, in order.
type Vias = Vec<LatLng>;

/// The part of a road from where it first enters a zone to where it last leaves one.
struct Blocked {
    entry: LatLng,
    exit: LatLng,
    /// On the road, and inside a zone.
    inside: LatLng,
    /// Of the largest area among the zones.
    radius_m: f64,
}

impl Calls<'_> {
    /// None: one of `roads` is clear already, or no way round was found.
    pub(super) async fn detour(
        self,
        from: RoadStart,
        leg: &LegRequest,
        roads: &[Road],
    ) -> Result<Option<Road>, Failure> {
        // No road avoids an area in which the leg begins or ends.
        let holds_an_end = |zone: &Zone| {
            let mut ends = [from.position, leg.to].into_iter();
            zone.radius_m().is_some() && ends.any(|end| zone.is_within(0.0, end))
        };
        let zones: Vec<_> = leg.avoid.iter().filter(|zone| !holds_an_end(zone)).collect();
        let blocked: Option<Vec<_>> = roads.iter().map(|road| Blocked::on(road, &zones)).collect();
        let Some([blocked, ..]) = blocked.as_deref() else { return Ok(None) };
        let near = OFFSETS_M.map(|offset_m| blocked.vias(offset_m)).into();
        if let Some(road) = self.first_clear(from, near, leg.to, &zones).await? {
            return Ok(Some(road));
        }
        let ranked = self.rank(from, &blocked.rings(), leg.to, blocked.inside).await?;
        let round = |vias: &[LatLng]| vias.iter().map(|&via| vec![via]).collect();
        let far = ranked.chunks(4).take(RANKED_ROUNDS).map(round).collect();
        self.first_clear(from, far, leg.to, &zones).await
    }

    /// The fastest clear road of the first round that has one.
    async fn first_clear(
        self,
        from: RoadStart,
        rounds: Vec<Vec<Vias>>,
        to: LatLng,
        zones: &[&Zone],
    ) -> Result<Option<Road>, Failure> {
        for round in rounds {
            let tried = in_order(round.into_iter().map(|vias| self.by_way_of(from, vias, to)));
            let tried = tried.await.into_iter().collect::<Result<Vec<_>, _>>()?;
            let clear = tried.into_iter().flatten().filter(|it| Blocked::on(it, zones).is_none());
            if let Some(best) = clear.min_by(|a, b| a.seconds.total_cmp(&b.seconds)) {
                return Ok(Some(best));
            }
        }
        Ok(None)
    }

    /// The via points by which a leg does not pass `shunned`, the quickest first. A road passes
    /// it where going by way of it takes no longer.
    async fn rank(
        self,
        from: RoadStart,
        vias: &[LatLng],
        to: LatLng,
        shunned: LatLng,
    ) -> Result<Vec<LatLng>, Failure> {
        let (points, last) = ([vias, &[shunned]].concat(), vias.len());
        let starts: Vec<_> = points.iter().copied().map(at).collect();
        let out = self.matrix(&[from, at(shunned)], &points).await?.seconds;
        let on = self.matrix(&starts, &[to, shunned]).await?.seconds;
        let (from_start, from_shunned) = out.split_at(points.len());
        let (to_end, to_shunned) = (|via: usize| on[2 * via], |via: usize| on[2 * via + 1]);
        let avoids = |direct: f32, by: f32| direct >= 0.0 && (by - direct).abs() > SAME_SECONDS;
        let mut ranked: Vec<_> = (0..last)
            .filter(|&via| avoids(from_start[via], from_start[last] + from_shunned[via]))
            .filter(|&via| avoids(to_end(via), to_shunned(via) + to_end(last)))
            .map(|via| (from_start[via] + to_end(via), vias[via]))
            .collect();
        ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
        ranked.dedup_by(|next, kept| next.0 - kept.0 < SAME_SECONDS);
        Ok(ranked.into_iter().map(|(_, via)| via).collect())
    }

    /// A via point often lands in a side street, which makes a spur. It then gets one more try, on
    /// the road that the spur leaves.
    async fn by_way_of(
        self,
        from: RoadStart,
        mut vias: Vias,
        to: LatLng,
    ) -> Result<Option<Road>, Failure> {
        for _ in 0..2 {
            let reply = match self.ask(Query::route(from, &vias, to, Alternatives::None)).await {
                Err(Failure::NoSegment | Failure::TooBig) => break,
                reply => reply?,
            };
            let Some(road) = reply.roads.first() else { break };
            let mut has_spur = false;
            for (via, snap) in vias.iter_mut().zip(&reply.snaps[1..]) {
                if let Some(root) = spur_root(&road.line, snap.position) {
                    (*via, has_spur) = (root, true);
                }
            }
            if !has_spur {
                return Ok(Some(road.clone()));
            }
        }
        Ok(None)
    }
}

impl Blocked {
    fn on(road: &Road, zones: &[&Zone]) -> Option<Self> {
        let (mut found, mut radius_m) = (Vec::new(), 0.0_f64);
        for zone in zones {
            let before = found.len();
            zone.slow(&road.line, road.seconds, &mut found);
            if found.len() > before {
                radius_m = radius_m.max(zone.radius_m().unwrap_or(0.0));
            }
        }
        let enters = found.iter().map(|part| part.enters).reduce(f64::min)?;
        let leaves = found.iter().map(|part| part.leaves).reduce(f64::max)?;
        let within = f64::midpoint(found[0].enters, found[0].leaves);
        let [entry, exit, inside] = [enters, leaves, within].map(|share| road.rest(share).line[0]);
        Some(Self { entry, exit, inside, radius_m })
    }

    fn rings(&self) -> Vec<LatLng> {
        let frame = LocalFrame::around(self.inside);
        let ring = |beyond_m: f64| {
            (0..POINTS_PER_RING).map(move |step| {
                let (east, north) = (TAU * f64::from(step) / f64::from(POINTS_PER_RING)).sin_cos();
                let metres = self.radius_m + beyond_m;
                frame.position(Point { east: metres * east, north: metres * north })
            })
        };
        RINGS_M.into_iter().flat_map(ring).collect()
    }

    /// On each side, one point beside the middle, and a pair beside the two ends.
    fn vias(&self, offset_m: f64) -> Vec<Vias> {
        let frame = LocalFrame::around(self.entry);
        let along = frame.point(self.exit);
        let scale = (offset_m + self.radius_m) / along.length().max(1e-6);
        let beside = |share: f64, side: f64| {
            frame.position(Point {
                east: share * along.east + side * scale * along.north,
                north: share * along.north - side * scale * along.east,
            })
        };
        let tries = |side| [vec![beside(0.5, side)], vec![beside(0.0, side), beside(1.0, side)]];
        [1.0, -1.0].into_iter().flat_map(tries).collect()
    }
}

/// Where a line comes back to a point that it passed before `via`: a place just short of there.
fn spur_root(line: &[LatLng], via: LatLng) -> Option<LatLng> {
    let distances = line.iter().map(|point| point.metres_to(via)).enumerate();
    let (tip, _) = distances.min_by(|a, b| a.1.total_cmp(&b.1))?;
    let root = line[..tip].iter().position(|point| line[tip + 1..].contains(point))?;
    Some(line[root.saturating_sub(1)].towards(line[root], 0.5))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_return_to_a_point_before_the_via_is_a_spur() {
        let at = |(east, north): (u8, u8)| LatLng::new(north.into(), east.into());
        let line = [(0, 0), (2, 0), (2, 1), (2, 2), (2, 1), (2, 0), (3, 0), (4, 0)].map(at);
        assert_eq!(spur_root(&line, at((2, 2))), Some(at((1, 0))));
        assert_eq!(spur_root(&line, at((3, 0))), None);
    }
}
