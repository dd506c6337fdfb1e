//! The flags of `serve` for its HTTP listener.

use std::net::SocketAddr;

use super::{Error, secrets};
use crate::service::BearerToken;

#[derive(clap::Args)]
pub struct HttpArgs {
    /// Where to offer /metrics, /healthz and /readyz
    #[arg(long, env = "FRESHROUTE_HTTP", value_name = "ADDR", default_value = "127.0.0.1:9464")]
    pub http: SocketAddr,
    /// The bearer token for fleet data there, which is shown only on loopback if there is none
    #[arg(long, env = "FRESHROUTE_HTTP_TOKEN", value_name = "TOKEN")]
    #[arg(hide_env_values = true, allow_hyphen_values = true)]
    http_token: Option<String>,
    /// A file that holds that token
    #[arg(long, env = "FRESHROUTE_HTTP_TOKEN_FILE", value_name = "FILE", hide_env_values = true)]
    http_token_file: Option<String>,
}

impl HttpArgs {
    pub fn token(&self) -> Result<Option<BearerToken>, Error> {
        secrets::bearer_token("http-token", self.http_token.as_ref(), self.http_token_file.as_ref())
    }
}
