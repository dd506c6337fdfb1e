//! How much of the broker's disk the streams may take, where nobody has said.
//!
//! A stream's size is reserved in full, and the streams take half of what is free. That leaves room
//! for others. A server with no stated limit also works one out at each start from the disk that
//! is then free, and would not open streams that had reserved and filled much more.

use std::collections::HashMap;

use serde::Deserialize;

use super::JetStream;
use crate::service::error::{During, Error};

/// Enough for three days of 10,000 vans.
const MOST: i64 = 96 << 30;
/// With less room than this, hardly a plan fits.
const LEAST: i64 = 2 << 20;

/// Bytes on each replica.
#[derive(Clone, Copy)]
pub struct Budget {
    total: i64,
    /// The most that the account allows one stream.
    largest: i64,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Account {
    limits: Limits,
    storage: i64,
    reserved_storage: i64,
    /// Where there are limits for each number of replicas, they go by `R1`, `R3` and so on.
    tiers: HashMap<String, Account>,
}

/// A value below 1 is no limit.
#[derive(Default, Deserialize)]
#[serde(default)]
struct Limits {
    max_storage: i64,
    storage_max_stream_bytes: i64,
}

impl Budget {
    pub fn of(total: u64) -> Self {
        Self { total: total.try_into().unwrap_or(i64::MAX), largest: i64::MAX }
    }

    /// An account cannot ask for the server's own limit, so `grants` tries a size on a stream.
    /// `reserved` is what the streams have already.
    pub async fn find<F: Future<Output = Result<bool, Error>>>(
        jetstream: &JetStream,
        replicas: usize,
        reserved: i64,
        grants: impl Fn(i64) -> F,
    ) -> Result<Option<Self>, Error> {
        let mut account: Account =
            jetstream.request("INFO", &()).await.during("ask for the account's limits")?;
        let account = account.tiers.remove(&format!("R{replicas}")).unwrap_or(account);
        let limit = |bytes| if bytes > 0 { bytes } else { i64::MAX };
        let largest = limit(account.limits.storage_max_stream_bytes);
        let taken = account.storage.max(account.reserved_storage);
        let free = limit(account.limits.max_storage).saturating_sub(taken) / replicas as i64;
        let mut free = free.min(2 * MOST);
        while free >= LEAST {
            if grants(free.min(largest)).await? {
                return Ok(Some(Self {
                    total: (free.saturating_add(reserved) / 2).min(MOST),
                    largest,
                }));
            }
            free = free.min(largest) / 4 * 3;
        }
        Ok(None)
    }

    pub fn share(self, sixteenths: i64) -> i64 {
        (self.total / 16 * sixteenths).min(self.largest)
    }
}
