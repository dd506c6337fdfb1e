//! What the tasks of one running service share, and how they are kept running.

mod link;
mod registry;
mod request;
mod searches;
mod session;
mod shared;
mod supervisor;

pub use link::NOT_CONNECTED;
pub use request::{FleetRequest, RequestKind};
pub use searches::{Job, Pool};
pub use session::Session;
pub use shared::Instance;
pub use supervisor::{Ending, Task, supervise};
