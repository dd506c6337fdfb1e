//! The flags of `serve` that let Traccar and OwnTracks in.

use super::{Error, secrets};
use crate::service::BearerToken;

#[derive(clap::Args)]
pub struct TrackerArgs {
    /// Take Traccar's positions at /traccar/<fleet> on --http, with this bearer token. Prefer the
    /// variable: other users of a machine can read a command line
    #[arg(long, env = "FRESHROUTE_TRACCAR_TOKEN", value_name = "TOKEN")]
    #[arg(hide_env_values = true, allow_hyphen_values = true)]
    traccar_token: Option<String>,
    /// A file that holds that token
    #[arg(
        long,
        env = "FRESHROUTE_TRACCAR_TOKEN_FILE",
        value_name = "FILE",
        hide_env_values = true
    )]
    traccar_token_file: Option<String>,
    /// Have --local-broker take MQTT, as OwnTracks sends it, at this port on loopback (0: any)
    #[arg(
        long,
        env = "FRESHROUTE_LOCAL_MQTT_PORT",
        value_name = "PORT",
        requires = "local_broker"
    )]
    pub local_mqtt_port: Option<u16>,
}

impl TrackerArgs {
    pub fn traccar_token(&self) -> Result<Option<BearerToken>, Error> {
        let (value, file) = (self.traccar_token.as_ref(), self.traccar_token_file.as_ref());
        secrets::bearer_token("traccar-token", value, file)
    }
}
