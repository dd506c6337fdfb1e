//! Removes objects that nothing needs any more. Streams clean themselves, by their own limits.

use std::collections::HashSet;
use std::sync::Arc;
use std::time::Duration;

use async_nats::jetstream::object_store::ObjectInfo;
use async_nats::jetstream::stream::Stream;
use tracing::Instrument;

use crate::model::Seconds;
use crate::service::bus::{
    JetStream, Objects, REPLIES, Reader, Selection, Stored, last_of_any_size,
};
use crate::service::commit::OBJECT_HEADERS;
use crate::service::error::{During, Error};
use crate::service::instance::{Instance, Session, Task, supervise};
use crate::service::system::now;
use crate::service::{ALL, bus};

const INTERVAL: Duration = Duration::from_secs(300);
/// Far longer than it takes from storing an object to naming it, or to reading a reply.
const GRACE: Duration = Duration::from_secs(600);

pub async fn run(instance: Arc<Instance>) {
    supervise(&instance, &mut ObjectCleanup)
        .instrument(tracing::info_span!("object_cleanup"))
        .await;
}

struct ObjectCleanup;

impl Task for ObjectCleanup {
    async fn attempt(&mut self, instance: &Arc<Instance>, session: &Session) -> Result<(), Error> {
        let rounds = async {
            loop {
                if instance.membership.borrow().assigns_me(ALL) {
                    sweep(session, instance.config.retention, GRACE).await?;
                }
                tokio::time::sleep(INTERVAL).await;
            }
        };
        instance.stop.run_until_cancelled(rounds).await.unwrap_or(Ok(()))
    }
}

async fn sweep(session: &Session, retention: Duration, grace: Duration) -> Result<(), Error> {
    let Session { bus, store, .. } = session;
    let messages = Sweep {
        objects: &bus.messages,
        referrers: &bus.routes,
        lifetime: retention + grace,
        grace,
    };
    messages.run(session).await?;
    let state =
        Sweep { objects: &store.objects, referrers: &store.commits, lifetime: grace, grace };
    state.run(session).await
}

/// One round through one object store.
struct Sweep<'a> {
    objects: &'a Objects,
    /// The stream whose last messages keep the objects that they name.
    referrers: &'a Stream,
    lifetime: Duration,
    grace: Duration,
}

impl Sweep<'_> {
    async fn run(&self, session: &Session) -> Result<(), Error> {
        let Objects { stream, bucket, .. } = self.objects;
        let jetstream = &session.bus.jetstream;
        let chunks = bus::subjects_in(stream, &self.objects.chunk_subject("*")).await?;
        let mut unclaimed: HashSet<_> = chunks.into_iter().map(|(subject, _)| subject).collect();
        let entries = format!("$O.{bucket}.M.>");
        let selection = Selection { filter: entries, after: 0, headers_only: false };
        let mut reader = Reader::start(&session.bus, stream, selection);
        loop {
            let batch = reader.next().await?;
            for entry in batch.messages {
                let Ok(info) = serde_json::from_slice::<ObjectInfo>(&entry.body) else { continue };
                if self.is_needed(jetstream, &info, &entry).await? {
                    unclaimed.remove(&self.objects.chunk_subject(&info.nuid));
                } else {
                    // Up to this entry only, in case the name has just been used again.
                    let purge = stream.purge().sequence(entry.receipt.sequence + 1);
                    purge.filter(entry.subject.as_str()).await.during("remove an object")?;
                }
            }
            if batch.pending == 0 {
                break;
            }
        }
        reader.close().await;
        // These belong to the objects just removed, or to uploads that were never finished.
        for subject in unclaimed {
            let last = last_of_any_size(jetstream, stream, &subject).await?;
            if last.is_some_and(|chunk| is_older(&chunk, self.grace)) {
                stream.purge().filter(subject).await.during("remove an object's chunks")?;
            }
        }
        Ok(())
    }

    async fn is_needed(
        &self,
        jetstream: &JetStream,
        info: &ObjectInfo,
        entry: &Stored,
    ) -> Result<bool, Error> {
        let brief = info.deleted || info.name.starts_with(REPLIES);
        if !is_older(entry, if brief { self.grace } else { self.lifetime }) {
            return Ok(true);
        }
        // Other programs describe their objects as they like.
        let is_subject = |text: &&str| {
            let fits = |byte: u8| byte.is_ascii_alphanumeric() || b"_-%".contains(&byte);
            text.split('.').all(|token| !token.is_empty() && token.bytes().all(fits))
        };
        let Some(referrer) = info.description.as_deref().filter(is_subject) else {
            return Ok(false);
        };
        Ok(last_of_any_size(jetstream, self.referrers, referrer).await?.is_some_and(|last| {
            OBJECT_HEADERS.iter().any(|name| last.header(name) == Some(&info.name))
        }))
    }
}

fn is_older(message: &Stored, age: Duration) -> bool {
    now() - message.receipt.time >= Seconds::new(age.as_secs_f64())
}

#[cfg(test)]
mod tests {
    use async_nats::HeaderMap;

    use super::*;
    use crate::service::bus::{Bus, Connection, Payload, START};
    use crate::service::commit::{Journal, LastRecord, OutboxMessage, Record};
    use crate::service::{Config, LocalBroker};
    use crate::wire::Encoding;
    use crate::wire::stored::Progress;

    #[tokio::test]
    async fn old_objects_go_but_never_those_of_the_last_commit_or_route() {
        let folder = tempfile::tempdir().unwrap();
        let broker = LocalBroker::start(folder.path()).await.unwrap();
        let intake = Connection::open(broker.url(), &Default::default()).await.unwrap();
        let client = intake.client.clone();
        let (bus, store) = Bus::create(client, intake, &Config::default()).await.unwrap();
        let session = Session { bus, store, demultiplexer: Default::default() };
        let Session { bus, store, .. } = &session;

        let large = Payload { bytes: vec![7; 2 << 20].into(), encoding: None };
        let route = bus.prefix.route("north", "Zoë");
        for subject in [route.clone(), route.clone(), bus.prefix.output("north", "revision")] {
            bus.store(subject, HeaderMap::new(), large.clone()).await.unwrap();
        }
        let (mut killed, _) = Journal::claim(&session, "north", "earlier").await.unwrap();
        killed.put_plan(b"never committed").await.unwrap();
        let (mut journal, _) = Journal::claim(&session, "north", "me").await.unwrap();
        journal.put_plan(b"amended before a commit, and discarded by it").await.unwrap();
        journal.put_plan(b"the plan").await.unwrap();
        // The last record then names a plan, a snapshot, a patch and a body.
        let progress = Progress { revision: 1, input: START, rejected_through: None };
        let state = [&[10, 1, 0].repeat(100_000), &[7; 20_000][..]].concat();
        for state in [state[..300_000].to_vec(), state.clone()] {
            journal.commit(Record { progress, state, outbox: vec![] }).await.unwrap();
        }
        let rejection = OutboxMessage::new(
            bus.prefix.output("north", "rejected"),
            vec![7; 600_000],
            Encoding::Json,
        );
        journal.commit_rejections(START, vec![rejection; 2]).await.unwrap();

        // An object is an entry and a run of chunks, each on a subject of its own.
        let objects = async |objects: &Objects| {
            bus::subjects_in(&objects.stream, ">").await.unwrap().len() as f64 / 2.0
        };
        sweep(&session, GRACE, GRACE).await.unwrap();
        assert_eq!((objects(&bus.messages).await, objects(&store.objects).await), (3.0, 5.0));
        sweep(&session, Duration::ZERO, Duration::ZERO).await.unwrap();
        assert_eq!((objects(&bus.messages).await, objects(&store.objects).await), (1.0, 4.0));

        let last = bus::last_on(&bus.routes, &route).await.unwrap().unwrap();
        let stored = bus.unpack(last.headers.as_ref(), &last.body).await.unwrap().unwrap();
        assert_eq!(stored.bytes, large.bytes);
        let (journal, last) = Journal::claim(&session, "north", "me").await.unwrap();
        assert!(matches!(last, LastRecord::Whole { state: read, .. } if read == state));
        assert_eq!(journal.plan().await.unwrap(), Ok(Some("the plan".into())));
    }
}
