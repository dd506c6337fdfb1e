//! Where incidents go.

use std::collections::BTreeMap;
use std::time::Duration;

use crate::cli::{Error, files};
use crate::service::{ALL, Client, Event, InputKind, Payload, printable};
use crate::wire::feeds::Ledger;
use crate::wire::{self, Encoding, proto};

/// How long a service gets to object. With none running, the broker keeps the incidents.
const REJECTION_WAIT: Duration = Duration::from_secs(5);

pub enum Destination {
    StandardOutput,
    Fleet(String, Box<Client>),
}

impl Destination {
    /// Confirms to the ledger what has gone out and was not refused.
    pub async fn send(&self, news: &[proto::Incident], ledger: &mut Ledger) -> Result<(), Error> {
        if let Self::Fleet(fleet, client) = self {
            return publish(client, fleet, news, ledger).await;
        }
        for incident in news {
            files::print_line(&String::from_utf8_lossy(&wire::encode(incident, Encoding::Json)))?;
            ledger.confirm(incident);
        }
        Ok(())
    }
}

async fn publish(
    client: &Client,
    fleet: &str,
    news: &[proto::Incident],
    ledger: &mut Ledger,
) -> Result<(), Error> {
    if news.is_empty() {
        return Ok(());
    }
    let mut rejections = client.subscribe_to_rejections(fleet).await.map_err(Error::failed)?;
    let mut sent = BTreeMap::new();
    for incident in news {
        let payload = Payload::new(wire::encode(incident, Encoding::Json), Encoding::Json);
        let stored = client.publish(fleet, &InputKind::Incident, payload).await;
        sent.insert(stored.map_err(Error::failed)?, incident);
    }
    if let Some(&last) = sent.keys().next_back().filter(|_| fleet != ALL) {
        let applied =
            client.await_status(fleet, REJECTION_WAIT, |status| status.input_sequence >= last);
        if applied.await.is_err() {
            files::print_note("No service has answered yet. The broker keeps the incidents.");
        }
    }
    let mut refused = Vec::new();
    for heard in rejections.arrived().await.map_err(Error::failed)? {
        if let Event::Rejection(rejection) = heard.event
            && sent.remove(&rejection.input_sequence).is_some()
        {
            refused.push(rejection.refusal.unwrap_or_default().message);
        }
    }
    sent.values().for_each(|incident| ledger.confirm(incident));
    refused.first().map_or(Ok(()), |first| {
        let (count, first) = (refused.len(), printable(first));
        Err(Error::failed(format!("the service refused {count} of the incidents: {first}")))
    })
}
