//! The flags with which a command proves itself to the broker.

use std::path::{Path, PathBuf};

use clap::builder::FalseyValueParser;
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer};

use super::Error;
use super::secrets::{self, either, given, unusable};
use crate::service::{self, Credentials, Login, Tls};

const HEADING: &str =
    "Broker credentials (prefer variables or files: others can read a command line)";

// Paths are strings too, since clap refuses an empty path, and an empty variable means none.
#[derive(clap::Args)]
pub struct CredentialArgs {
    /// A credentials file, with a user's JWT and seed
    #[arg(long, env = "FRESHROUTE_NATS_CREDS", value_name = "FILE")]
    #[arg(help_heading = HEADING, hide_env_values = true)]
    nats_creds: Option<String>,
    /// The seed of a user's NKey
    #[arg(long, env = "FRESHROUTE_NATS_NKEY", value_name = "SEED")]
    #[arg(help_heading = HEADING, hide_env_values = true, allow_hyphen_values = true)]
    nats_nkey: Option<String>,
    /// A file that holds that seed
    #[arg(long, env = "FRESHROUTE_NATS_NKEY_FILE", value_name = "FILE")]
    #[arg(help_heading = HEADING, hide_env_values = true)]
    nats_nkey_file: Option<String>,
    /// The broker's token
    #[arg(long, env = "FRESHROUTE_NATS_TOKEN", value_name = "TOKEN")]
    #[arg(help_heading = HEADING, hide_env_values = true, allow_hyphen_values = true)]
    nats_token: Option<String>,
    /// A file that holds that token
    #[arg(long, env = "FRESHROUTE_NATS_TOKEN_FILE", value_name = "FILE")]
    #[arg(help_heading = HEADING, hide_env_values = true)]
    nats_token_file: Option<String>,
    /// The user whose password is given
    #[arg(long, env = "FRESHROUTE_NATS_USER", value_name = "NAME")]
    #[arg(help_heading = HEADING, hide_env_values = true)]
    nats_user: Option<String>,
    /// That user's password
    #[arg(long, env = "FRESHROUTE_NATS_PASSWORD", value_name = "PASSWORD")]
    #[arg(help_heading = HEADING, hide_env_values = true, allow_hyphen_values = true)]
    nats_password: Option<String>,
    /// A file that holds that password
    #[arg(long, env = "FRESHROUTE_NATS_PASSWORD_FILE", value_name = "FILE")]
    #[arg(help_heading = HEADING, hide_env_values = true)]
    nats_password_file: Option<String>,
    /// Refuse a broker without TLS, as a tls:// URL and each flag below do too
    #[arg(long, env = "FRESHROUTE_NATS_TLS", value_parser = FalseyValueParser::new())]
    #[arg(help_heading = HEADING)]
    nats_tls: bool,
    /// Begin with the TLS handshake, for a broker that has handshake_first
    #[arg(long, env = "FRESHROUTE_NATS_TLS_FIRST", value_parser = FalseyValueParser::new())]
    #[arg(help_heading = HEADING)]
    nats_tls_first: bool,
    /// The authorities to trust in place of the system's, as PEM
    #[arg(long, env = "FRESHROUTE_NATS_CA", value_name = "FILE")]
    #[arg(help_heading = HEADING, hide_env_values = true)]
    nats_ca: Option<String>,
    /// A client certificate, as PEM
    #[arg(long, env = "FRESHROUTE_NATS_CERT", value_name = "FILE")]
    #[arg(help_heading = HEADING, hide_env_values = true)]
    nats_cert: Option<String>,
    /// That certificate's private key, as PEM
    #[arg(long, env = "FRESHROUTE_NATS_KEY", value_name = "FILE")]
    #[arg(help_heading = HEADING, hide_env_values = true)]
    nats_key: Option<String>,
}

impl CredentialArgs {
    /// Finds all that is wrong with them and with the URL, short of asking the broker.
    pub fn read(&self, urls: &str) -> Result<Credentials, Error> {
        let (_, in_url) = service::server_addresses(urls)
            .map_err(|error| unusable("nats-url", &error.to_string()))?;
        Ok(Credentials { login: self.login(in_url)?, tls: self.tls()? })
    }

    fn login(&self, in_url: Option<Login>) -> Result<Option<Login>, Error> {
        let token = either("nats-token", self.nats_token.as_ref(), self.nats_token_file.as_ref())?;
        let ways = [
            ("--nats-url", in_url),
            ("--nats-creds", self.jwt()?),
            ("--nats-nkey", self.nkey()?),
            ("--nats-token", token.map(|token| Login::Token(token.trim().to_owned()))),
            ("--nats-user", self.password()?),
        ];
        let mut ways = ways.into_iter().filter_map(|(flag, login)| Some((flag, login?)));
        match (ways.next(), ways.next()) {
            (Some((one, _)), Some((other, _))) => {
                Err(Error::Usage(format!("{one} and {other} both hold credentials; give one way")))
            }
            (only, _) => Ok(only.map(|(_, login)| login)),
        }
    }

    fn jwt(&self) -> Result<Option<Login>, Error> {
        let Some(path) = given(self.nats_creds.as_ref()) else { return Ok(None) };
        let text = secrets::read_text("nats-creds", Path::new(path))?;
        Login::jwt(&text).map(Some).map_err(|remedy| unusable("nats-creds", remedy))
    }

    fn nkey(&self) -> Result<Option<Login>, Error> {
        let text = either("nats-nkey", self.nats_nkey.as_ref(), self.nats_nkey_file.as_ref())?;
        let login = text.as_deref().map(Login::nkey).transpose();
        login.map_err(|remedy| unusable("nats-nkey", remedy))
    }

    fn password(&self) -> Result<Option<Login>, Error> {
        let (value, file) = (self.nats_password.as_ref(), self.nats_password_file.as_ref());
        match (given(self.nats_user.as_ref()), either("nats-password", value, file)?) {
            (Some(user), Some(password)) => {
                Ok(Some(Login::Password { user: user.to_owned(), password }))
            }
            (Some(_), None) => Err(unusable("nats-user", "it is alone; give --nats-password too")),
            (None, Some(_)) => Err(unusable("nats-password", "it is alone; give --nats-user too")),
            (None, None) => Ok(None),
        }
    }

    fn tls(&self) -> Result<Tls, Error> {
        let authority = pem::<CertificateDer>("nats-ca", self.nats_ca.as_ref(), "certificate")?;
        let certificate =
            pem::<CertificateDer>("nats-cert", self.nats_cert.as_ref(), "certificate")?;
        let key = pem::<PrivateKeyDer>("nats-key", self.nats_key.as_ref(), "unencrypted key")?;
        if certificate.is_some() != key.is_some() {
            return Err(Error::Usage("--nats-cert and --nats-key go together; give both".into()));
        }
        let identity = certificate.zip(key);
        Ok(Tls { required: self.nats_tls, first: self.nats_tls_first, authority, identity })
    }
}

/// The path, once the file is known to hold such an item.
fn pem<T: PemObject>(
    flag: &str,
    path: Option<&String>,
    item: &str,
) -> Result<Option<PathBuf>, Error> {
    let Some(path) = given(path).map(PathBuf::from) else { return Ok(None) };
    if T::from_pem_slice(&secrets::read(flag, &path)?).is_err() {
        let remedy = format!("the file holds no {item}; give PEM, with no byte order mark");
        return Err(unusable(flag, &remedy));
    }
    Ok(Some(path))
}
