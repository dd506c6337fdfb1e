//! The roads of one leg.

use super::query::{Alternatives, Query, at};
use super::{Calls, Failure};
use crate::fleet::{LegRequest, RoadStart};
use crate::model::{LatLng, Road};

/// A road in a vehicle's direction that is further off than a poor fix is another road.
const HEADING_REACH_M: f64 = 50.0;

/// What is known of a leg's roads, and why that is not all.
pub type Found = (Option<Vec<Road>>, Option<Failure>);

impl Calls<'_> {
    pub(super) async fn leg(self, leg: &LegRequest) -> Found {
        let mut roads = None;
        let failure = self.gather(leg, &mut roads).await.err();
        if let Some([_, others @ ..]) = roads.as_deref_mut() {
            others.sort_by(|a: &Road, b| a.seconds.total_cmp(&b.seconds));
        }
        (roads, failure)
    }

    /// The plain route is asked for first, since that is the one that the cache will have.
    async fn gather(self, leg: &LegRequest, found: &mut Option<Vec<Road>>) -> Result<(), Failure> {
        let from = match leg.from.heading {
            Some(_) => self.on_road(leg.from, leg.to).await?,
            None => Some(leg.from),
        };
        let Some(from) = from else { return Ok(()) };
        let route = |alternatives| self.ask(Query::route(from, &[], leg.to, alternatives));
        let plain = match route(Alternatives::None).await {
            Err(Failure::NoSegment) => return Ok(()),
            reply => reply?,
        };
        if !plain.snaps.iter().all(|&snap| self.is_near(snap)) {
            return Ok(());
        }
        let roads = found.insert(plain.roads.clone());
        if leg.avoid.is_empty() || roads.is_empty() {
            return Ok(());
        }
        for alternatives in [Alternatives::Three, Alternatives::One] {
            let reply = match route(alternatives).await {
                Err(Failure::TooBig) => continue,
                reply => reply?,
            };
            let fastest = roads[0].line.clone();
            roads.extend(reply.roads.iter().filter(|road| road.line != fastest).cloned());
            break;
        }
        let detour = self.detour(from, leg, roads).await?;
        roads.extend(detour);
        Ok(())
    }

    /// A vehicle's start as the engine can use it: with its heading if a road runs that way, else
    /// without. None: it is too far from any road.
    pub(super) async fn on_road(
        self,
        start: RoadStart,
        goal: LatLng,
    ) -> Result<Option<RoadStart>, Failure> {
        let headed = start.heading.is_some_and(f64::is_finite).then_some((start, HEADING_REACH_M));
        let any_way = (at(start.position), self.roads.max_snap_m);
        for (start, reach_m) in headed.into_iter().chain([any_way]) {
            match self.ask(Query::table(&[start], &[goal])).await {
                Ok(reply) if reply.snaps[0].off_m <= reach_m => return Ok(Some(start)),
                Ok(_) | Err(Failure::NoSegment) => {}
                Err(failure) => return Err(failure),
            }
        }
        Ok(None)
    }
}
