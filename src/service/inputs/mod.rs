//! The way from the input stream to a fleet: reading, decoding and rejecting.

pub mod decode;
mod demultiplexer;
mod fleet_reader;
mod lane;
mod queue;
mod rejections;
mod shared_incidents;

pub use demultiplexer::Demultiplexer;
pub use fleet_reader::FleetReader;
pub use rejections::{Refused, Rejections};
pub use shared_incidents::{IncidentMessage, SHARED_HEADER, SharedIncidents, original_sequence};
