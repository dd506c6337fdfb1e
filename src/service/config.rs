//! What an operator may choose about the service.

use std::time::Duration;

use super::system::cores;
use super::{BearerToken, Credentials, Grants, OtlpEndpoint, Prefix, RoadConfig, Tiles};
use crate::fleet::Settings;
use crate::wire::Encoding;

pub const DEFAULT_NATS_URL: &str = "nats://127.0.0.1:4222";

/// It has no `Debug`, since it holds secrets.
#[derive(Clone)]
pub struct Config {
    /// One URL, or several with commas between them.
    pub nats_url: String,
    pub credentials: Credentials,
    /// Copies of each stream. None: 1 for new streams, and existing ones stay as they are.
    pub replicas: Option<usize>,
    /// Bytes for all streams, on each replica. None: streams with no size share half of what is free.
    pub max_storage: Option<u64>,
    /// They open fleet data over HTTP. With none, it is open on loopback, and closed beyond.
    pub http_grants: Grants,
    /// Opens `/traccar/<fleet>`. None: it is closed.
    pub traccar_token: Option<BearerToken>,
    /// None: the page's map has a plain grid.
    pub tiles: Option<Tiles>,
    /// None: no spans are exported.
    pub otlp: Option<OtlpEndpoint>,
    pub prefix: Prefix,
    pub output: Encoding,
    /// For each search, and the ceiling for `api.solve`.
    pub time_limit: Duration,
    /// Ends a search sooner, and the same way on any machine.
    pub iterations: Option<u64>,
    /// For each search.
    pub threads: usize,
    /// How many fleets may search at once.
    pub searches: usize,
    pub max_fleets: usize,
    /// How long inputs, revisions, alerts and rejections are kept.
    pub retention: Duration,
    pub drain_timeout: Duration,
    /// None: a plan with no layers gets the estimate.
    pub roads: Option<RoadConfig>,
    pub fleet: Settings,
}

impl Default for Config {
    fn default() -> Self {
        let cores = cores();
        let threads = (cores / 2).clamp(1, 4);
        Self {
            nats_url: DEFAULT_NATS_URL.to_owned(),
            credentials: Credentials::default(),
            replicas: None,
            max_storage: None,
            http_grants: Grants::default(),
            traccar_token: None,
            tiles: None,
            otlp: None,
            prefix: Prefix::default(),
            output: Encoding::Protobuf,
            time_limit: Duration::from_secs(1),
            iterations: None,
            threads,
            // On a small machine, sharing a core costs a search less than waiting for one.
            searches: (cores / threads).max(4),
            // Each costs a task. A platform with 10,000 vehicles has some 200.
            max_fleets: 10_000,
            // An outage over a weekend loses nothing.
            retention: Duration::from_secs(72 * 3600),
            // Less than the 10 s after which Docker kills a container.
            drain_timeout: Duration::from_secs(8),
            roads: None,
            fleet: Settings::default(),
        }
    }
}
