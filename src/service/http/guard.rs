//! Who may see fleet data over HTTP, and who may act on it.

use std::net::IpAddr;
use std::sync::Arc;

use axum::extract::{RawPathParams, Request, State};
use axum::http::uri::Authority;
use axum::http::{HeaderMap, HeaderValue, StatusCode, header};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};

use super::grants::Grants;
use crate::service::instance::Instance;
use crate::service::page::Access;

#[derive(Clone)]
pub enum Guard {
    /// Whoever shows one, wherever the service listens.
    Tokens(Arc<Grants>),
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
    #[error("This token is limited to other fleets. Ask for one that covers this.")]
    OtherFleet,
    #[error("This token may only read. Ask for one that may act.")]
    ReadOnly,
}

impl Guard {
    pub fn of(instance: &Instance) -> Self {
        match &instance.config.http_grants {
            grants if !grants.is_empty() => Self::Tokens(Arc::new(grants.clone())),
            _ if instance.is_private => Self::Loopback,
            _ => Self::Closed,
        }
    }

    pub fn check(&self, headers: &HeaderMap) -> Result<Access, Denial> {
        match self {
            Self::Tokens(grants) => grants.access(headers).ok_or(Denial::Unauthorized),
            // A web page can point its own name at loopback, but its requests still bear that
            // name. A request with no name at all is not a browser's.
            Self::Loopback if headers.get_all(header::HOST).iter().all(names_loopback) => {
                Ok(Access::FULL)
            }
            Self::Loopback => Err(Denial::ForeignHost),
            Self::Closed => Err(Denial::Closed),
        }
    }
}

/// The middleware for routes with fleet data. It holds a token to its limits, by the method and by
/// the path's `{fleet}`. A route that names no fleet has to look at the request's [`Access`].
pub async fn admit(
    State(guard): State<Guard>,
    path: RawPathParams,
    mut request: Request,
    next: Next,
) -> Result<Response, Denial> {
    let access = guard.check(request.headers())?;
    if path.iter().any(|(name, fleet)| name == "fleet" && !access.covers(fleet)) {
        return Err(Denial::OtherFleet);
    }
    if !request.method().is_safe() && !access.may_act() {
        return Err(Denial::ReadOnly);
    }
    request.extensions_mut().insert(access);
    Ok(([(header::CACHE_CONTROL, "no-store")], next.run(request).await).into_response())
}

impl IntoResponse for Denial {
    fn into_response(self) -> Response {
        let text = format!("{self}\n");
        match self {
            Self::Unauthorized => {
                let challenge = [(header::WWW_AUTHENTICATE, "Bearer")];
                (StatusCode::UNAUTHORIZED, challenge, text).into_response()
            }
            Self::ForeignHost | Self::Closed | Self::OtherFleet | Self::ReadOnly => {
                (StatusCode::FORBIDDEN, text).into_response()
            }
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
