//! Turns answers and a fleet's outputs into messages, with ids for indices and times for offsets.

mod alert;
mod command_result;
mod conversions;
mod eta;
mod parts;
mod proposal;
mod recovery;
mod revision;
mod route_update;
mod status;
mod view;

pub use alert::write_alert;
pub use command_result::write_command_result;
pub use eta::write_eta;
pub use proposal::write_proposal;
pub use recovery::write_recovery;
pub use revision::write_revision;
pub use route_update::write_route_update;
pub use status::write_status;
pub use view::write_view;
