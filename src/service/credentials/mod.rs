//! How a connection proves itself to the broker, and the broker to it.
//!
//! Nothing here has `Debug` or `Display`, and no error quotes a value, so that no secret can reach
//! a log.

mod address;
mod login;
mod tls;

use async_nats::{ConnectOptions, ServerAddr};

pub use address::server_addresses;
pub use login::Login;
pub use tls::{Tls, install_tls_provider};

use super::error::{During, Error};

#[derive(Clone, Default)]
pub struct Credentials {
    /// None: whatever the URL holds.
    pub login: Option<Login>,
    pub tls: Tls,
}

impl Credentials {
    /// The addresses have lost their own credentials, since the client library logs them.
    pub(super) fn prepare(&self, urls: &str) -> Result<(ConnectOptions, Vec<ServerAddr>), Error> {
        let (addresses, in_url) = server_addresses(urls)?;
        let options = self.tls.apply(ConnectOptions::new());
        let options = match self.login.clone().or(in_url) {
            None => options,
            Some(Login::Password { user, password }) => options.user_and_password(user, password),
            Some(Login::Token(token)) => options.token(token),
            Some(Login::NKey(seed)) => options.nkey(seed),
            Some(Login::Jwt(text)) => options.credentials(&text).during("read the credentials")?,
        };
        Ok((options, addresses))
    }
}
