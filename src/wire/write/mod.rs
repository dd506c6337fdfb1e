//! Turns answers and a fleet's outputs into messages, with ids for indices and times for offsets.

#[cfg(feature = "service")]
mod alert;
#[cfg(feature = "service")]
mod command_result;
mod conversions;
#[cfg(feature = "service")]
mod eta;
mod parts;
#[cfg(feature = "service")]
mod proposal;
mod recovery;
#[cfg(feature = "service")]
mod revision;
#[cfg(feature = "service")]
mod route_update;
#[cfg(feature = "service")]
mod status;
#[cfg(feature = "service")]
mod view;

pub use parts::write_stop;
pub use recovery::write_recovery;

#[cfg(feature = "service")]
pub use self::{
    alert::write_alert,
    command_result::write_command_result,
    eta::write_eta,
    proposal::{write_preview, write_proposal},
    revision::write_revision,
    route_update::write_route_update,
    status::write_status,
    view::write_view,
};
