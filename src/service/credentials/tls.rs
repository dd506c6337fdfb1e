//! TLS towards the broker.

use std::path::PathBuf;

use async_nats::ConnectOptions;

/// The files are read at each connection, so a renewed certificate needs no restart.
#[derive(Clone, Default)]
pub struct Tls {
    /// Any other setting requires it too, as does a `tls://` or `wss://` URL.
    pub required: bool,
    /// Shakes hands before the broker's greeting, for a broker with `handshake_first`.
    pub first: bool,
    /// None: the system's authorities.
    pub authority: Option<PathBuf>,
    /// A client certificate and its key.
    pub identity: Option<(PathBuf, PathBuf)>,
}

impl Tls {
    pub(super) fn apply(&self, mut options: ConnectOptions) -> ConnectOptions {
        install_tls_provider();
        if let Some(authority) = &self.authority {
            options = options.add_root_certificates(authority.clone());
        }
        if let Some((certificate, key)) = &self.identity {
            options = options.add_client_certificate(certificate.clone(), key.clone());
        }
        if self.required {
            options = options.require_tls(true);
        }
        if self.first { options.tls_first() } else { options }
    }
}

/// Comes before any client that may speak TLS is built.
pub fn install_tls_provider() {
    // It fails only where one is installed already.
    #[expect(deprecated, reason = "ring is the one provider that this crate is built with")]
    let _ = rustls::crypto::ring::default_provider().install_default();
}
