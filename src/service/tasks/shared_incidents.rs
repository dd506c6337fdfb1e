//! Reads the incidents that are sent to `all`, once for all of an instance's fleets.

use std::sync::Arc;

use bytes::Bytes;
use tracing::Instrument;

use crate::fleet::{Incident, Input, Receipt};
use crate::model::Refusal;
use crate::service::Error;
use crate::service::bus::{Bus, Reader, START, Selection, Stored};
use crate::service::inputs::{IncidentMessage, SharedIncidents, decode};
use crate::service::instance::{Instance, Session, Task, supervise};
use crate::service::subjects::{ALL, InputKind};

/// The inner error is the message's own fault.
pub async fn read_incident(
    instance: &Instance,
    bus: &Bus,
    message: &Stored,
) -> Result<Result<Incident, Refusal>, Error> {
    let decoded = decode::read(&instance.large_decodes, bus, &InputKind::Incident, message).await?;
    Ok(decoded.and_then(|decoded| {
        let Some(Input::Incident(incident)) = decoded.input else {
            unreachable!("it was read as an incident")
        };
        instance.config.fleet.clock.admit(incident.time, None, message.receipt)?;
        Ok(incident)
    }))
}

/// Keeps the instance's shared incidents up to date.
pub async fn run(instance: Arc<Instance>) {
    let mut follower = Follower { last: START };
    supervise(&instance, &mut follower).instrument(tracing::info_span!("shared_incidents")).await;
}

struct Follower {
    last: Receipt,
}

impl Task for Follower {
    async fn attempt(&mut self, instance: &Arc<Instance>, session: &Session) -> Result<(), Error> {
        let bus = &session.bus;
        let after = bus.resume_after(self.last).await?.sequence;
        if after < self.last.sequence {
            self.last = START;
            instance.shared_incidents.send_replace(SharedIncidents::default());
        }
        let filter = bus.prefix.input(ALL, InputKind::Incident);
        let selection = Selection { filter, after: self.last.sequence, headers_only: false };
        let mut reader = Reader::start(bus, &bus.inputs, selection);
        while let Some(batch) = instance.stop.run_until_cancelled(reader.next()).await {
            let batch = batch?;
            for message in batch.messages {
                let incident = read_incident(instance, bus, &message).await?;
                self.last = message.receipt;
                tokio::task::coop::consume_budget().await;
                // Admission rejects the bad ones.
                let Ok(incident) = incident else { continue };
                // A slice of the connection's buffer would keep all of that alive.
                let body = Bytes::copy_from_slice(&message.body);
                let (sequence, headers) = (self.last.sequence, message.headers);
                instance.shared_incidents.send_if_modified(|shared| {
                    shared.insert(IncidentMessage { sequence, incident, headers, body });
                    false
                });
            }
            instance.shared_incidents.send_modify(|shared| shared.is_loaded |= batch.pending == 0);
        }
        Ok(())
    }
}
