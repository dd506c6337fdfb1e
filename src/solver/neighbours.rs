//! For each order, the orders that could share a stretch of route with it.

use std::sync::OnceLock;

use super::job::{Job, Terms};
use super::spatial_index::SpatialIndex;
use super::travel::Reach;
use crate::model::{LatLng, LocationIndex, OrderIndex, Plan};

/// Enough to reach several routes of thirty stops.
const LIST_LENGTH: usize = 80;
/// What a second of waiting or lateness between two orders counts for, against one of driving.
const MISMATCH_SHARE: f64 = 0.2;

/// A list is made when it is first asked for, so a short search of a large plan pays for few.
pub struct Neighbours {
    lists: Vec<OnceLock<Box<[u32]>>>,
    spatial_index: Option<SpatialIndex>,
}

impl Neighbours {
    pub fn new(plan: &Plan) -> Self {
        Self {
            lists: vec![OnceLock::new(); plan.orders.len()],
            spatial_index: SpatialIndex::new(plan),
        }
    }

    /// `locate` gives a place's position and its travel times. It is called only to make a list.
    pub fn of<'a>(
        &self,
        order: OrderIndex,
        jobs: &[Job],
        open_orders: &[OrderIndex],
        locate: impl FnOnce(LocationIndex) -> (Option<LatLng>, Reach<'a>),
    ) -> &[u32] {
        self.lists[order].get_or_init(|| {
            let (position, reach) = locate(jobs[order].location);
            match self.spatial_index.as_ref().zip(position) {
                Some((spatial_index, position)) => {
                    nearest(jobs, order, reach, spatial_index.around(position))
                }
                None => nearest(jobs, order, reach, open_orders.iter().copied()),
            }
        })
    }
}

fn nearest(
    jobs: &[Job],
    order: OrderIndex,
    reach: Reach,
    among: impl Iterator<Item = OrderIndex>,
) -> Box<[u32]> {
    let job = &jobs[order];
    let remoteness = |first: &Terms, drive: f64, second: &Terms| {
        let wait = second.opens - (first.due + first.service + drive);
        let lateness = first.opens + first.service + drive - second.due;
        drive + MISMATCH_SHARE * (wait.max(0.0) + lateness.max(0.0))
    };
    // The bits of a float that is not negative sort as the float does.
    let mut ranked: Vec<u64> = among
        .filter(|&other| other != order && jobs[other].units > 0)
        .map(|index| {
            let other = &jobs[index];
            let after = remoteness(&job.terms, reach.outward(other.location), &other.terms);
            let before = remoteness(&other.terms, reach.inward(other.location), &job.terms);
            u64::from((after.min(before) as f32).to_bits()) << 32 | index as u64
        })
        .collect();
    if ranked.len() > LIST_LENGTH {
        ranked.select_nth_unstable(LIST_LENGTH);
        ranked.truncate(LIST_LENGTH);
    }
    ranked.sort_unstable();
    std::iter::once(order as u32).chain(ranked.into_iter().map(|key| key as u32)).collect()
}
