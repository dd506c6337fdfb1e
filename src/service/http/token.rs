//! The secret in an `Authorization: Bearer` header.

use std::str::FromStr;

use axum::http::{HeaderMap, header};
use base64::prelude::{BASE64_URL_SAFE_NO_PAD, Engine};
use ring::hmac;
use subtle::ConstantTimeEq;

/// Too many to guess, even as hex digits.
const MIN_TOKEN_BYTES: usize = 16;

/// It has no `Debug` or `Display`, so that it cannot reach a log.
#[derive(Clone)]
pub struct BearerToken(String);

impl FromStr for BearerToken {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        if text.len() >= MIN_TOKEN_BYTES && text.bytes().all(|byte| byte.is_ascii_graphic()) {
            return Ok(Self(text.to_owned()));
        }
        Err(format!(
            "use at least {MIN_TOKEN_BYTES} ASCII characters and no spaces, \
             such as `openssl rand -hex 24` prints"
        ))
    }
}

impl BearerToken {
    pub(in crate::service) fn admits(&self, headers: &HeaderMap) -> bool {
        let shown = headers.get(header::AUTHORIZATION).and_then(|value| value.to_str().ok());
        shown.and_then(|value| value.split_once(' ')).is_some_and(|(scheme, token)| {
            scheme.eq_ignore_ascii_case("bearer")
                && token.trim().as_bytes().ct_eq(self.0.as_bytes()).into()
        })
    }

    pub(super) fn is_same(&self, other: &Self) -> bool {
        self.0.as_bytes().ct_eq(other.0.as_bytes()).into()
    }

    /// A name for this text that only the token's holders can work out.
    pub(in crate::service) fn sign(&self, text: &str) -> String {
        let key = hmac::Key::new(hmac::HMAC_SHA256, self.0.as_bytes());
        BASE64_URL_SAFE_NO_PAD.encode(hmac::sign(&key, text.as_bytes()))
    }
}
