//! Which fleets there are, and which of them have been let go, as the subjects of the commit
//! stream show it. So one listing tells an instance of them all.
//!
//! Beside its records on `<fleet>`, a fleet may have two empty markers. No fleet's name has a `~`.
//!
//! | Subject | Meaning | Written by |
//! |---|---|---|
//! | `<fleet>~vacant` | It has no open plan, and so no place under the limit | Its owner |
//! | `<fleet>~asleep` | It has no task either, until its next input | Admission |
//!
//! Only admission can put a fleet to sleep, since only it is sure to see the input that must wake it.

use std::collections::HashMap;

use async_nats::HeaderMap;
use bytes::Bytes;

use super::log::FENCE_HEADER;
use super::record::{FORMAT, FORMAT_HEADER};
use crate::service::bus::{Bus, Payload, Store, last_on, next_on, subjects_in};
use crate::service::error::{During, Error};
use crate::service::subjects::{ALL, check_fleet_name};

const VACANT: &str = "~vacant";
const ASLEEP: &str = "~asleep";
/// It has a new message whenever a fleet is woken.
const WOKEN: &str = "~woken";
/// On the marker of a vacant fleet, the last input of a record that leaves nothing to be done.
const DONE_HEADER: &str = "Freshroute-Done";

/// Where markers disagree, the later of these holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Standing {
    Open,
    Vacant,
    Asleep,
}

/// Nearly every change to the roster changes this.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Version {
    subjects: u64,
    /// A marker that goes as another comes leaves the count as it was, and no plan must wait for that.
    last_woken: Option<u64>,
}

pub struct Listing {
    pub fleets: HashMap<String, Standing>,
    pub version: Version,
}

pub struct Roster<'a> {
    bus: &'a Bus,
    store: &'a Store,
}

impl<'a> Roster<'a> {
    pub fn new(bus: &'a Bus, store: &'a Store) -> Self {
        Self { bus, store }
    }

    pub async fn version(&self) -> Result<Version, Error> {
        let info = self.store.commits.get_info().await.during("look at the commit stream")?;
        Ok(Version { subjects: info.state.subjects_count, last_woken: self.last_woken().await? })
    }

    pub async fn list(&self) -> Result<Listing, Error> {
        let last_woken = self.last_woken().await?;
        let subjects = subjects_in(&self.store.commits, ">").await?;
        let mut fleets = HashMap::new();
        for (subject, _) in &subjects {
            let name = self.bus.prefix.split(subject).0;
            let (fleet, standing) = (name.strip_suffix(ASLEEP).map(|it| (it, Standing::Asleep)))
                .or(name.strip_suffix(VACANT).map(|it| (it, Standing::Vacant)))
                .unwrap_or((name, Standing::Open));
            if fleet != ALL && check_fleet_name(fleet).is_ok() {
                let known = fleets.entry(fleet.to_owned()).or_insert(standing);
                *known = standing.max(*known);
            }
        }
        Ok(Listing { fleets, version: Version { subjects: subjects.len() as u64, last_woken } })
    }

    /// Adds a fleet, which is vacant until its owner has taken a plan.
    pub async fn register(&self, fleet: &str) -> Result<(), Error> {
        self.mark_vacant(fleet, None).await?;
        // Earlier versions learn of a fleet by its record alone.
        let mut headers = HeaderMap::new();
        headers.insert(FENCE_HEADER, "0");
        headers.insert(FORMAT_HEADER, FORMAT);
        let sent = self.bus.send(self.subject(fleet, ""), headers, empty()).await?;
        // A record may be there already. Where none is, the owner's claim makes one.
        drop(sent.await);
        Ok(())
    }

    /// With `done`, the fleet may be put to sleep unless it has a later input than that.
    pub async fn mark_vacant(&self, fleet: &str, done: Option<u64>) -> Result<(), Error> {
        let mut headers = HeaderMap::new();
        if let Some(done) = done {
            headers.insert(DONE_HEADER, done.to_string());
        }
        self.mark(fleet, VACANT, headers).await
    }

    pub async fn mark_open(&self, fleet: &str) -> Result<(), Error> {
        self.unmark(fleet, VACANT).await
    }

    /// False: its owner is not done with it, or it has an input that its owner has not seen.
    pub async fn try_put_to_sleep(&self, fleet: &str) -> Result<bool, Error> {
        let Bus { jetstream, inputs, prefix, .. } = self.bus;
        let marker = last_on(&self.store.commits, &self.subject(fleet, VACANT)).await?;
        let done = marker.and_then(|marker| marker.header(DONE_HEADER)?.parse::<u64>().ok());
        let Some(next) = done.and_then(|done| done.checked_add(1)) else { return Ok(false) };
        if next_on(jetstream, inputs, &prefix.input(fleet, ">"), next).await?.is_some() {
            return Ok(false);
        }
        self.mark(fleet, ASLEEP, HeaderMap::new()).await.map(|()| true)
    }

    pub async fn wake(&self, fleet: &str) -> Result<(), Error> {
        self.unmark(fleet, ASLEEP).await?;
        self.mark("", WOKEN, HeaderMap::new()).await
    }

    async fn last_woken(&self) -> Result<Option<u64>, Error> {
        let last = last_on(&self.store.commits, &self.subject("", WOKEN)).await?;
        Ok(last.map(|last| last.receipt.sequence))
    }

    async fn mark(&self, fleet: &str, marker: &str, headers: HeaderMap) -> Result<(), Error> {
        self.bus.store(self.subject(fleet, marker), headers, empty()).await.map(drop)
    }

    async fn unmark(&self, fleet: &str, marker: &str) -> Result<(), Error> {
        let purge = self.store.commits.purge().filter(self.subject(fleet, marker));
        purge.await.map(drop).during("remove a fleet's marker")
    }

    fn subject(&self, fleet: &str, marker: &str) -> String {
        self.bus.prefix.commit(&format!("{fleet}{marker}"))
    }
}

fn empty() -> Payload {
    Payload { bytes: Bytes::new(), encoding: None }
}
