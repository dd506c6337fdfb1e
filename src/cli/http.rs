//! The flags for the HTTP listener and its page.

use std::net::SocketAddr;

use super::{Error, secrets};
use crate::service::{Grants, Tiles};

#[derive(clap::Args)]
pub struct HttpArgs {
    /// Where to offer the live page, /metrics, /healthz and /readyz
    #[arg(long, env = "FRESHROUTE_HTTP", value_name = "ADDR", default_value = "127.0.0.1:9464")]
    pub http: SocketAddr,
    /// The bearer token for fleet data there, which is shown only on loopback if there is none
    #[arg(long, env = "FRESHROUTE_HTTP_TOKEN", value_name = "TOKEN")]
    #[arg(hide_env_values = true, allow_hyphen_values = true)]
    http_token: Option<String>,
    /// A file that holds that token
    #[arg(long, env = "FRESHROUTE_HTTP_TOKEN_FILE", value_name = "FILE", hide_env_values = true)]
    http_token_file: Option<String>,
    /// A file of further tokens, one a line: `read` or `act`, then `*` or fleet,fleet, then the token
    #[arg(long, env = "FRESHROUTE_HTTP_GRANTS_FILE", value_name = "FILE", hide_env_values = true)]
    http_grants_file: Option<String>,
    #[command(flatten)]
    pub tiles: TileArgs,
}

impl HttpArgs {
    pub fn grants(&self) -> Result<Grants, Error> {
        let mut grants = match secrets::given(self.http_grants_file.as_ref()) {
            Some(file) => secrets::read_lines("http-grants-file", file.as_ref())?
                .parse()
                .map_err(|fault: String| secrets::unusable("http-grants-file", &fault))?,
            None => Grants::default(),
        };
        let (token, file) = (self.http_token.as_ref(), self.http_token_file.as_ref());
        if let Some(token) = secrets::bearer_token("http-token", token, file)? {
            grants.add_full(token).map_err(|fault| secrets::unusable("http-token", &fault))?;
        }
        Ok(grants)
    }
}

#[derive(clap::Args)]
pub struct TileArgs {
    /// Tiles for the page's map, such as https://tiles.example.org/{z}/{x}/{y}.png
    #[arg(long, env = "FRESHROUTE_TILE_URL", value_name = "URL", hide_env_values = true)]
    tile_url: Option<String>,
    /// The credit that those tiles' licence asks for, shown on the map
    #[arg(long, env = "FRESHROUTE_TILE_CREDIT", value_name = "TEXT")]
    tile_credit: Option<String>,
}

impl TileArgs {
    pub fn tiles(&self) -> Result<Option<Tiles>, Error> {
        let url = secrets::parsed("tile-url", self.tile_url.as_ref())?;
        Ok(url.map(|url| Tiles { url, credit: self.tile_credit.clone().unwrap_or_default() }))
    }
}
