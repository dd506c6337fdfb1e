//! What a fleet asks of a road engine, and what it is told.

use std::sync::Arc;

use crate::model::{LatLng, Road, Zone};

/// Every request is answered, in whole or with a failure, by [`super::Fleet::roads_found`].
#[derive(Clone, Debug)]
pub struct RoadRequest {
    pub id: u64,
    /// The positions of the plan's locations.
    pub places: Arc<[LatLng]>,
    /// Whether the times between all places are wanted.
    pub table: bool,
    /// Whether a decision waits for the answer.
    pub is_awaited: bool,
    /// Vehicles on the road, from which the times to all places are wanted.
    pub rows: Vec<RoadStart>,
    pub legs: Vec<LegRequest>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct RoadStart {
    pub position: LatLng,
    /// Degrees clockwise from north, which tell the two carriageways of a road apart.
    pub heading: Option<f64>,
}

/// The roads from one point to another.
#[derive(Clone, Debug)]
pub struct LegRequest {
    pub from: RoadStart,
    pub to: LatLng,
    /// Empty: only the fastest road is wanted. Otherwise alternatives too, and among them one that
    /// runs through none of these if there is any.
    pub avoid: Vec<Zone>,
}

#[derive(Clone, Debug, Default)]
pub struct RoadAnswer {
    /// Seconds, row-major over the places. Negative: there is no path.
    pub table: Option<Vec<f32>>,
    /// For each of the request's rows. None: not known.
    pub rows: Vec<Option<Vec<f32>>>,
    /// For each of the request's legs, the fastest first. None: not known. Empty: there is no road.
    pub legs: Vec<Option<Vec<Road>>>,
    /// Why the road engine could not be asked. What was cached is given all the same.
    pub failure: Option<String>,
}
