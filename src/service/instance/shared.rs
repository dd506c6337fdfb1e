//! The state of one running service.

use std::sync::Arc;

use tokio::sync::{Semaphore, watch};
use tokio_util::sync::CancellationToken;

use super::link::Link;
use super::registry::FleetRegistry;
use super::revisions::HighestRevisions;
use super::searches::Pool;
use crate::service::inputs::SharedIncidents;
use crate::service::ownership::Membership;
use crate::service::system::{DeadlineSemaphore, cores, unique_id};
use crate::service::traces::Traces;
use crate::service::{Config, Error, Roads};

/// How many large messages are decoded at once. Decoding takes several times a message's size in
/// memory, and two keep one fleet's plan from holding up every other's.
const LARGE_DECODES: usize = 2;
/// How many fleets are claimed and restored at once. That hides the round trips, while a takeover of
/// thousands still leaves the broker time to renew the lease.
const CLAIMS: usize = 32;
/// Large batches of outputs or copies that are on their way at once, of all fleets. Commits, routes
/// and leases share their connection, and so find at most some 2,000 messages ahead of them.
const LARGE_BATCHES: usize = 8;
/// A batch of no more writes than these waits for no other fleet's.
pub const SMALL_BATCH: usize = 32;

/// What the tasks of one running service share.
pub struct Instance {
    /// Marks this process's commit records.
    pub id: String,
    pub config: Config,
    pub stop: CancellationToken,
    pub link: Link,
    pub membership: watch::Sender<Membership>,
    pub registry: FleetRegistry,
    pub revisions: HighestRevisions,
    pub shared_incidents: watch::Sender<SharedIncidents>,
    pub searches: Pool,
    pub large_decodes: Semaphore,
    pub claims: Semaphore,
    pub large_batches: DeadlineSemaphore,
    /// For the workers' long work. Without it, they would take every thread that the runtime may
    /// start, and leave none to run the async tasks.
    pub cores: DeadlineSemaphore,
    pub roads: Option<Arc<Roads>>,
    pub traces: Traces,
    /// Whether HTTP listens on loopback alone.
    pub is_private: bool,
}

impl Instance {
    pub async fn new(
        config: Config,
        stop: CancellationToken,
        is_private: bool,
    ) -> Result<Self, Error> {
        let id = unique_id();
        Ok(Self {
            membership: watch::Sender::new(Membership::of(id.clone())),
            traces: Traces::new(config.otlp.as_ref(), &id)?,
            is_private,
            id,
            stop,
            link: Link::connect(&config).await?,
            registry: FleetRegistry::default(),
            revisions: HighestRevisions::default(),
            shared_incidents: watch::Sender::default(),
            searches: Pool::new(config.searches, &config),
            large_decodes: Semaphore::new(LARGE_DECODES),
            claims: Semaphore::new(CLAIMS),
            large_batches: DeadlineSemaphore::new(LARGE_BATCHES),
            // One more than there are, so that a huge fleet on each does not shut all others out.
            cores: DeadlineSemaphore::new(cores() + 1),
            roads: config.roads.as_ref().map(Roads::new).transpose()?.map(Arc::new),
            config,
        })
    }
}
