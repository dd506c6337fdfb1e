//! Outputs between their commit and their stream.

use std::collections::{HashMap, HashSet};

use async_nats::HeaderMap;
use async_nats::jetstream::context::PublishAckFuture;
use bytes::Bytes;
use serde::{Deserialize, Serialize};

use super::bus::{Bus, MESSAGE_ID_HEADER, Payload, last_on};
use super::error::{During, Error};
use super::unique_id;
use crate::wire::Encoding;

/// Routes that are sent before the first acknowledgement is awaited. Most revisions have fewer.
const ROUTES_IN_FLIGHT: usize = 128;

/// An encoded output, which is the same whichever instance publishes it and however often.
#[derive(Clone, Serialize, Deserialize)]
pub struct Letter {
    /// Its `Nats-Msg-Id`.
    id: String,
    subject: String,
    content_type: String,
    body: Bytes,
}

impl Letter {
    pub fn new(subject: String, body: Vec<u8>, encoding: Encoding) -> Self {
        let content_type = encoding.content_type().to_owned();
        Self { id: unique_id(), subject, content_type, body: body.into() }
    }

    pub fn with_id(self, id: String) -> Self {
        Self { id, ..self }
    }

    async fn send(&self, bus: &Bus) -> Result<PublishAckFuture, Error> {
        let mut headers = HeaderMap::new();
        headers.insert(MESSAGE_ID_HEADER, self.id.as_str());
        let encoding = Encoding::from_content_type(&self.content_type);
        let payload = Payload { bytes: self.body.clone(), encoding };
        bus.send(self.subject.clone(), headers, payload).await
    }
}

/// Publishes in order, and returns once all are stored.
///
/// Only routes and ETAs, on different subjects, travel together. So an alert is stored before its revision,
/// and a subject's last message shows how far an interrupted fan-out got on that subject.
pub async fn post(bus: &Bus, letters: &[Letter]) -> Result<(), Error> {
    let mut in_flight = HashMap::new();
    for letter in letters {
        let subject = letter.subject.as_str();
        let alone = !(bus.prefix.is_route(subject) || bus.prefix.is_eta(subject));
        if alone || in_flight.contains_key(subject) || in_flight.len() >= ROUTES_IN_FLIGHT {
            confirm(&mut in_flight).await?;
        }
        in_flight.insert(subject, letter.send(bus).await?);
        if alone {
            confirm(&mut in_flight).await?;
        }
    }
    confirm(&mut in_flight).await
}

async fn confirm(in_flight: &mut HashMap<&str, PublishAckFuture>) -> Result<(), Error> {
    for (_, acknowledgement) in in_flight.drain() {
        acknowledgement.await.during("store an output")?;
    }
    Ok(())
}

/// The letters that an interrupted [`post`] did not get to.
///
/// The stream would discard a repeat by its id, but only for two minutes, and plain subscribers
/// would see it all the same.
pub async fn unsent(bus: &Bus, letters: &[Letter]) -> Result<Vec<Letter>, Error> {
    let mut last_ids = HashSet::new();
    let subjects: HashSet<&String> = letters.iter().map(|letter| &letter.subject).collect();
    for some in Vec::from_iter(subjects).chunks(ROUTES_IN_FLIGHT) {
        let lookups = some.iter().map(|subject| last_on(bus.stream_of_output(subject), subject));
        for last in futures::future::try_join_all(lookups).await?.into_iter().flatten() {
            last_ids.extend(last.header(MESSAGE_ID_HEADER).map(str::to_owned));
        }
    }
    let mut reached = HashSet::new();
    let mut unsent = Vec::new();
    for letter in letters.iter().rev() {
        if last_ids.contains(&letter.id) {
            reached.insert(&letter.subject);
        } else if !reached.contains(&letter.subject) {
            unsent.push(letter.clone());
        }
    }
    unsent.reverse();
    Ok(unsent)
}
