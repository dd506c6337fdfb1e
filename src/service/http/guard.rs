//! Who may see fleet data over HTTP.

use std::net::IpAddr;

use axum::extract::{Request, State};
use axum::http::uri::Authority;
use axum::http::{HeaderMap, HeaderValue, StatusCode, header};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};

use super::BearerToken;
use crate::service::instance::Instance;

#[derive(Clone)]
pub enum Guard {
    /// Whoever shows it, wherever the service listens.
    Token(BearerToken),
    /// Whoever reaches a listener on loopback under a name of loopback.
    Loopback,
    /// Nobody: it listens beyond loopback with no token.
    Closed,
}

#[derive(Debug, thiserror::Error)]
pub enum Denial {
    #[error("Authorization: the token is missing or wrong; send `Bearer <--http-token>`")]
    Unauthorized,
    #[error("Host: it is no name of loopback; use localhost, or give the service an --http-token")]
    ForeignHost,
    #[error("fleet data is not shown beyond loopback; give the service an --http-token")]
    Closed,
}

impl Guard {
    pub fn of(instance: &Instance) -> Self {
        match &instance.config.http_token {
            Some(token) => Self::Token(token.clone()),
            None if instance.is_private => Self::Loopback,
            None => Self::Closed,
        }
    }

    pub fn check(&self, headers: &HeaderMap) -> Result<(), Denial> {
        match self {
            Self::Token(token) if token.admits(headers) => Ok(()),
            Self::Token(_) => Err(Denial::Unauthorized),
            // A web page can point its own name at loopback, but its requests still bear that
            // name. A request with no name at all is not a browser's.
            Self::Loopback if headers.get_all(header::HOST).iter().all(names_loopback) => Ok(()),
            Self::Loopback => Err(Denial::ForeignHost),
            Self::Closed => Err(Denial::Closed),
        }
    }
}

/// The middleware for routes with fleet data.
pub async fn admit(State(guard): State<Guard>, request: Request, next: Next) -> Response {
    match guard.check(request.headers()) {
        Ok(()) => ([(header::CACHE_CONTROL, "no-store")], next.run(request).await).into_response(),
        Err(denial) => denial.into_response(),
    }
}

impl IntoResponse for Denial {
    fn into_response(self) -> Response {
        let text = format!("{self}\n");
        match self {
            Self::Unauthorized => {
                let challenge = [(header::WWW_AUTHENTICATE, "Bearer")];
                (StatusCode::UNAUTHORIZED, challenge, text).into_response()
            }
            Self::ForeignHost | Self::Closed => (StatusCode::FORBIDDEN, text).into_response(),
        }
    }
}

fn names_loopback(host: &HeaderValue) -> bool {
    Authority::try_from(host.as_bytes()).is_ok_and(|authority| {
        let name = authority.host().trim_matches(['[', ']']);
        name.eq_ignore_ascii_case("localhost") || name.parse().is_ok_and(is_loopback)
    })
}

pub fn is_loopback(address: IpAddr) -> bool {
    address.to_canonical().is_loopback()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_loopback_counts_as_private_and_a_closed_guard_admits_nobody() {
        let is_private = |address: &str| is_loopback(address.parse().unwrap());
        assert!(["127.0.0.1", "::1", "::ffff:127.0.0.1"].into_iter().all(is_private));
        assert!(!["0.0.0.0", "::", "192.0.2.1"].into_iter().any(is_private));
        let headers = HeaderMap::from_iter([(header::HOST, HeaderValue::from_static("localhost"))]);
        assert!(Guard::Loopback.check(&headers).is_ok() && Guard::Closed.check(&headers).is_err());
    }
}
