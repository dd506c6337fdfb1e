//! What the tasks of one running service share, and how they are kept running.

mod link;
mod place;
mod registry;
mod request;
mod revisions;
mod searches;
mod session;
mod shared;
mod supervisor;

pub use link::NOT_CONNECTED;
pub use place::Place;
pub use request::{CopySender, FleetRequest, RequestKind};
pub use revisions::MAX_REVISION;
pub use searches::{Job, Pool};
pub use session::Session;
pub use shared::{Instance, SMALL_BATCH};
pub use supervisor::{Ending, Task, supervise};
