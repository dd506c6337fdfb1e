//! The streams, and how long each keeps what.

use std::time::Duration;

use async_nats::jetstream;
use async_nats::jetstream::stream::{Config, Stream};

use super::lookup::find_stream;
use super::{Bus, Connection, Objects, Store};
use crate::service::Prefix;
use crate::service::error::{During, Error};
use crate::service::ownership::LEASE_LIFETIME;

/// Only the last record is ever read. A few more show a person what led up to it.
const COMMITS_KEPT: i64 = 4;

impl Bus {
    /// Creates whatever is missing. Of a stream that exists, only what the service needs or was
    /// told changes, so that an operator's own settings stand.
    pub async fn create(
        client: async_nats::Client,
        intake: Connection,
        prefix: &Prefix,
        retention: Duration,
        replicas: Option<usize>,
    ) -> Result<(Self, Store), Error> {
        let jetstream = jetstream::new(client.clone());
        let stream = |role, subjects: &[&str], max_age, max_messages_per_subject| {
            let config = Config {
                name: prefix.stream(role),
                subjects: subjects.iter().map(|rest| format!("{prefix}.{rest}")).collect(),
                max_age,
                max_messages_per_subject,
                allow_direct: matches!(role, "ROUTES" | "OUT"),
                num_replicas: replicas.unwrap_or(1),
                ..Config::default()
            };
            ensure(&jetstream, config, replicas)
        };
        let (for_ever, any_number) = (Duration::ZERO, -1);
        let outputs = [
            "out.*.revision",
            "out.*.alert",
            "out.*.rejected",
            "out.*.result",
            "out.*.eta.*",
            "out.*.proposal",
        ];
        stream("IN", &["in.>"], retention, any_number).await?;
        stream("OUT", &outputs, retention, any_number).await?;
        stream("ROUTES", &["out.*.driver.*"], for_ever, 1).await?;
        let commits = stream("COMMITS", &["commit.*"], for_ever, COMMITS_KEPT).await?;
        let leases = stream("LEASES", &["lease.*"], LEASE_LIFETIME, 1).await?;
        let bucket = async |name| {
            let objects = Objects::create(&jetstream, name, replicas.unwrap_or(1)).await?;
            ensure(&jetstream, objects.stream.cached_info().config.clone(), replicas).await?;
            Ok::<_, Error>(objects)
        };
        let objects = bucket(format!("{}-state", prefix.bucket())).await?;
        bucket(prefix.bucket()).await?;
        Ok((Self::open(client, intake, prefix).await?, Store { commits, leases, objects }))
    }

    /// Finds what a service has created.
    pub async fn open(
        client: async_nats::Client,
        intake: Connection,
        prefix: &Prefix,
    ) -> Result<Self, Error> {
        let jetstream = jetstream::new(client.clone());
        Ok(Self {
            inputs: find_stream(&jetstream, prefix.stream("IN")).await?,
            outputs: find_stream(&jetstream, prefix.stream("OUT")).await?,
            routes: find_stream(&jetstream, prefix.stream("ROUTES")).await?,
            messages: Objects::open(&jetstream, prefix.bucket()).await?,
            prefix: prefix.clone(),
            jetstream,
            client,
            intake,
        })
    }

    /// Fails if JetStream does not answer, or a stream is gone.
    pub async fn check(&self, store: &Store) -> Result<(), Error> {
        let objects = [&self.messages.stream, &store.objects.stream];
        let streams = [&self.inputs, &self.outputs, &self.routes, &store.commits, &store.leases];
        for stream in streams.into_iter().chain(objects) {
            stream.get_info().await.during("look at a stream")?;
        }
        Ok(())
    }
}

async fn ensure(
    jetstream: &jetstream::Context,
    wanted: Config,
    replicas: Option<usize>,
) -> Result<Stream, Error> {
    let stream = jetstream
        .get_or_create_stream(wanted.clone())
        .await
        .during("create a stream (the broker needs JetStream, as with `nats-server -js`)")?;
    let found = &stream.cached_info().config;
    let missing = wanted.subjects.iter().filter(|subject| !found.subjects.contains(subject));
    let missing: Vec<String> = missing.cloned().collect();
    // A stream of an earlier version has the first subject, and may lack the later ones.
    if let Some(subject) = wanted.subjects.first().filter(|first| missing.contains(first)) {
        return Err(Error::ForeignStream { stream: wanted.name.clone(), subject: subject.clone() });
    }
    let changed = Config {
        max_age: wanted.max_age,
        subjects: [found.subjects.clone(), missing].concat(),
        allow_direct: found.allow_direct || wanted.allow_direct,
        num_replicas: replicas.unwrap_or(found.num_replicas),
        ..found.clone()
    };
    if changed != *found {
        jetstream.update_stream(changed).await.during("update a stream")?;
    }
    Ok(stream)
}
