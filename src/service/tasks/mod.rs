//! The tasks that an instance runs beside its workers. Each has a `run` that lasts until it stops.

pub mod admission;
mod discovery;
pub mod fleet_requests;
pub mod object_cleanup;
pub mod previews;
pub mod sessions;
pub mod shared_incidents;
pub mod solve_requests;
