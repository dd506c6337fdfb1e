//! The state of one running service.

use std::sync::Arc;

use tokio::sync::{Semaphore, watch};
use tokio_util::sync::CancellationToken;

use super::link::Link;
use super::registry::FleetRegistry;
use super::searches::Pool;
use crate::service::inputs::SharedIncidents;
use crate::service::ownership::Membership;
use crate::service::system::{cores, unique_id};
use crate::service::traces::Traces;
use crate::service::{Config, Error, Roads};

/// How many large messages are decoded at once. Decoding takes several times a message's size in
/// memory, and two keep one fleet's plan from holding up every other's.
const LARGE_DECODES: usize = 2;

/// What the tasks of one running service share.
pub struct Instance {
    /// Marks this process's commit records.
    pub id: String,
    pub config: Config,
    pub stop: CancellationToken,
    pub link: Link,
    pub membership: watch::Sender<Membership>,
    pub registry: FleetRegistry,
    pub shared_incidents: watch::Sender<SharedIncidents>,
    pub searches: Pool,
    pub large_decodes: Semaphore,
    /// One for each core. Without it, every large fleet would review on a thread of its own.
    pub long_reviews: Semaphore,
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
            shared_incidents: watch::Sender::default(),
            searches: Pool::new(config.searches, &config),
            large_decodes: Semaphore::new(LARGE_DECODES),
            long_reviews: Semaphore::new(cores()),
            roads: config.roads.as_ref().map(Roads::new).transpose()?.map(Arc::new),
            config,
        })
    }
}
