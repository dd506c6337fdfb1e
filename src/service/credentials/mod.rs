//! How a connection proves itself to the broker, and the broker to it.
//!
//! Nothing here has `Debug` or `Display`, and no error quotes a value, so that no secret can reach
//! a log.

mod address;
mod tls;

use async_nats::{ConnectOptions, ServerAddr};

pub use address::server_addresses;
pub use tls::{Tls, install_tls_provider};

use super::error::{During, Error};

#[derive(Clone, Default)]
pub struct Credentials {
    /// None: whatever the URL holds.
    pub login: Option<Login>,
    pub tls: Tls,
}

#[derive(Clone, PartialEq, Eq)]
pub enum Login {
    Password {
        user: String,
        password: String,
    },
    Token(String),
    /// The seed.
    NKey(String),
    /// The text of a credentials file: a user's JWT and its seed.
    Jwt(String),
}

impl Login {
    /// Finds the seed among whatever else `nk` or `nsc` wrote. The error is the remedy.
    pub fn nkey(text: &str) -> Result<Self, &'static str> {
        let is_seed =
            |word: &&str| word.starts_with("SU") && nkeys::KeyPair::from_seed(word).is_ok();
        let seed = text.split_whitespace().find(is_seed);
        seed.map(|seed| Self::NKey(seed.to_owned()))
            .ok_or("it holds no user's seed; give the 58 characters that begin with SU")
    }

    /// The error is the remedy.
    pub fn jwt(text: &str) -> Result<Self, &'static str> {
        // The client library wants each line bare, and a line break after the last.
        let lines = text.split(['\r', '\n']).map(str::trim).filter(|line| !line.is_empty());
        let text: String = lines.flat_map(|line| [line, "\n"]).collect();
        match ConnectOptions::with_credentials(&text) {
            Ok(_) => Ok(Self::Jwt(text)),
            Err(_) => Err("it is no credentials file; give one with a user's JWT and seed"),
        }
    }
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
