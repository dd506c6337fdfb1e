//! What an instance keeps of a fleet from one worker to the next.

use super::metrics::FleetMetrics;
use super::panics::Panics;
use super::requests::RequestQueue;
use crate::service::inputs::Rejections;
use crate::service::instance::Place;
use crate::service::ownership::Assignment;

pub struct FleetContext {
    pub name: String,
    pub assignment: Assignment,
    pub place: Place,
    pub requests: RequestQueue,
    pub rejections: Rejections,
    pub panics: Panics,
    pub metrics: FleetMetrics,
}
