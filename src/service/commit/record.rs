//! The body of a commit record, and its stored format.

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::outbox::OutboxMessage;
use crate::fleet::Receipt;
use crate::service::error::{During, Error};

/// Raise it with any change to a record that an older version would misread.
pub const FORMAT: &str = "1";

/// Stored as CBOR, so the names of its fields, at any depth, are part of the format.
#[derive(Serialize, Deserialize)]
pub struct Record<S> {
    pub revision: u64,
    /// The last input that `state` takes into account.
    pub input: Receipt,
    pub state: S,
    /// What is published once this record is stored.
    pub outbox: Vec<OutboxMessage>,
}

pub fn check_format(format: &str) -> Result<(), Error> {
    if format == FORMAT {
        return Ok(());
    }
    let fault = format!("it has format {format:?}, and this version reads {FORMAT:?}");
    Err(Error::UnusableRecord(fault))
}

impl<S: Serialize> Record<S> {
    pub fn encode(&self) -> Result<Vec<u8>, Error> {
        let mut body = Vec::new();
        ciborium::into_writer(self, &mut body).during("encode a record")?;
        Ok(body)
    }
}

impl<S: DeserializeOwned> Record<S> {
    pub fn decode(body: &[u8]) -> Result<Self, Error> {
        ciborium::from_reader(body).map_err(|error| Error::UnusableRecord(error.to_string()))
    }
}
