//! Whole plans: whether they lie on the map, and their times.

use std::time::Duration;

use super::query::at;
use super::{Calls, Failure, Roads, in_order};
use crate::fleet::LegRequest;
use crate::model::{LatLng, Layer, Plan, Refusal, Road};
use crate::wire::{self, Stray};

/// The longest that a plan holds up its fleet's later inputs. 5,000 locations take 26 calls.
const CHECK_WITHIN: Duration = Duration::from_secs(5);

#[derive(Debug, thiserror::Error)]
pub enum Unfit {
    #[error(transparent)]
    Refused(#[from] Refusal),
    #[error(transparent)]
    Failed(Failure),
}

impl From<Failure> for Unfit {
    fn from(failure: Failure) -> Self {
        match failure {
            Failure::TooManyPlaces { .. } => {
                let message =
                    format!("locations: {failure}; split the plan, or give network.layers");
                Self::Refused(Refusal::new("too_large", message))
            }
            _ => Self::Failed(failure),
        }
    }
}

impl Roads {
    /// Refuses a plan with a location far from any road. With no answer, the plan passes.
    pub async fn admit(&self, plan: &Plan) -> Result<(), Refusal> {
        let Some(places) = places(plan) else { return Ok(()) };
        match check(self.within(CHECK_WITHIN), plan, &places).await {
            Ok(()) => Ok(()),
            Err(Unfit::Refused(refusal)) => Err(refusal),
            Err(Unfit::Failed(failure)) => {
                tracing::warn!(%failure, "took a plan without checking it against the map");
                Ok(())
            }
        }
    }

    /// Gives a plan with no layers the engine's table as its one layer. Whether it did.
    pub async fn add_times(&self, plan: &mut Plan, within: Duration) -> Result<bool, Unfit> {
        let Some(places) = places(plan) else { return Ok(false) };
        let calls = self.within(within);
        check(calls, plan, &places).await?;
        let network = &mut plan.network;
        let profile = network.estimate.profile.iter().map(|&index| index as u32).collect();
        network.layers = [Layer { seconds: calls.table(&places).await?, profile }].into();
        network.layer_size = places.len();
        wire::check_ways(plan)?;
        Ok(true)
    }

    /// The fastest road from the first place of each pair to the second, where there is one.
    pub async fn fastest(
        &self,
        pairs: &[(LatLng, LatLng)],
        within: Duration,
    ) -> Result<Vec<Option<Road>>, Failure> {
        let leg = |&(from, to)| LegRequest { from: at(from), to, avoid: Vec::new() };
        let (calls, legs) = (self.within(within), pairs.iter().map(leg).collect::<Vec<_>>());
        let found = in_order(legs.iter().map(|leg| calls.leg(leg))).await.into_iter();
        let first = |roads: Option<Vec<Road>>| roads?.into_iter().next();
        found.map(|(roads, failure)| failure.map_or(Ok(first(roads)), Err)).collect()
    }
}

async fn check(calls: Calls<'_>, plan: &Plan, places: &[LatLng]) -> Result<(), Unfit> {
    let snaps = calls.snaps(places).await?.into_iter().enumerate();
    let mut strays: Vec<_> = (snaps.filter(|&(_, snap)| !calls.is_near(snap)))
        .map(|(location, snap)| Stray { location, off_m: snap.off_m, looks_swapped: false })
        .collect();
    let can_swap = |stray: &&mut Stray| places[stray.location].longitude.abs() <= 90.0;
    let suspects: Vec<_> = strays.iter_mut().filter(can_swap).collect();
    let swapped: Vec<_> = suspects.iter().map(|it| places[it.location].swapped()).collect();
    // Only the hint is lost if this fails.
    for (stray, snap) in suspects.into_iter().zip(calls.snaps(&swapped).await.unwrap_or_default()) {
        stray.looks_swapped = calls.is_near(snap);
    }
    Ok(wire::refuse_strays(plan, &strays, calls.roads.max_snap_m)?)
}

/// None: the plan brings its own times.
fn places(plan: &Plan) -> Option<Vec<LatLng>> {
    let positions = plan.network.locations.iter().map(|location| location.position);
    plan.network.layers.is_empty().then(|| positions.collect()).flatten()
}
