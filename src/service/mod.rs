//! The shell around the fleets: NATS, storage, HTTP and metrics. docs/architecture.md explains it.

mod bus;
mod client;
mod commit;
mod config;
mod credentials;
mod error;
mod http;
mod inputs;
mod instance;
mod local_broker;
mod ownership;
mod page;
mod recording;
mod roads;
mod run;
mod subjects;
mod system;
mod tasks;
mod telemetry;
mod traces;
mod worker;

pub use bus::{Payload, consumers_deleted};
pub use client::{Client, Event, Published, Subscription, printable, printable_json};
pub use config::{Config, DEFAULT_NATS_URL};
pub use credentials::{Credentials, Login, Tls, install_tls_provider, server_addresses};
pub use error::Error;
pub use http::{BearerToken, Grants, listen};
pub use inputs::decode::validate;
pub use local_broker::LocalBroker;
pub use page::Tiles;
pub use recording::{
    Extent, HistoryReader, live_report, recorded_input, recorded_output, recorded_report,
};
pub use roads::{LocalEngine, RoadConfig, Roads, Unfit};
pub use run::run;
pub use subjects::{ALL, Domain, InputKind, Prefix, check_addressee, check_fleet_name};
pub use system::cores;
pub use traces::OtlpEndpoint;
