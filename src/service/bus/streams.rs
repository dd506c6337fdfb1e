//! The streams, and how long and how much each keeps.

use std::time::Duration;

use async_nats::jetstream::ErrorCode;
use async_nats::jetstream::stream::{Config, DiscardPolicy, Info, Stream};

use super::JetStream;
use super::budget::Budget;
use crate::service;
use crate::service::error::{During, Error};
use crate::service::ownership::LEASE_LIFETIME;

/// Only the last record is ever read. A few more show a person what led up to it.
const COMMITS_KEPT: i64 = 4;
/// Room for the leases of two thousand instances.
const LEASES_BYTES: i64 = 256 << 10;
/// Room that was given back takes a moment to be known in a cluster.
const CREATE_TRIES: u32 = 10;
const CREATE_PAUSE: Duration = Duration::from_millis(300);

/// A stream as the service would create it.
struct Wanted {
    config: Config,
    /// Its part of the budget.
    sixteenths: i64,
}

/// Creates whatever is missing. Of a stream that exists, only what the service needs or was told
/// changes, so that an operator's own settings stand.
pub(super) async fn prepare(jetstream: &JetStream, config: &service::Config) -> Result<(), Error> {
    let (leases, streams) = wanted(config, jetstream.is_remote());
    let setup = Setup { jetstream, replicas: config.replicas };
    let (mut reserved, mut lacks_size, mut replicas) = (0_i64, false, 1);
    for Wanted { config: wanted, .. } in &streams {
        let found = setup.find(wanted).await?.map(|found| found.config);
        let size = found.as_ref().map_or(0, |found| found.max_bytes.max(0));
        (reserved, lacks_size) = (reserved.saturating_add(size), lacks_size || size == 0);
        replicas = replicas.max(found.map_or(1, |found| found.num_replicas));
    }
    let budget = match config.max_storage {
        Some(bytes) => Ok(Some(Budget::of(bytes))),
        None if lacks_size => {
            let grants = |size| setup.grants(&leases, size);
            Budget::find(jetstream, config.replicas.unwrap_or(replicas), reserved, grants).await
        }
        None => Ok(None),
    };
    // Also after a failure, so that a size that was only tried is given back.
    if !setup.grants(&leases, LEASES_BYTES).await? {
        setup.ensure(&leases, None, false).await?;
    }
    let budget = budget?;
    for Wanted { config: wanted, sixteenths } in &streams {
        let size = budget.map(|budget| budget.share(*sixteenths));
        setup.ensure(wanted, size, config.max_storage.is_some()).await?;
    }
    Ok(())
}

/// The leases, and the streams that share the budget. Those that hold what a fleet cannot do
/// without refuse a message when they are full, and never drop an older one for it.
fn wanted(config: &service::Config, is_remote: bool) -> (Config, [Wanted; 6]) {
    let prefix = &config.prefix;
    let stream = |role, subjects: &[&str], max_age, max_messages_per_subject| Config {
        name: prefix.stream(role),
        subjects: subjects.iter().map(|rest| format!("{prefix}.{rest}")).collect(),
        max_age,
        max_messages_per_subject,
        num_replicas: config.replicas.unwrap_or(1),
        ..Config::default()
    };
    let for_clients = |config| Config { allow_direct: true, ..config };
    let vital = |config| Config { allow_direct: is_remote, discard: DiscardPolicy::New, ..config };
    let (for_ever, any_number) = (Duration::ZERO, -1);
    let objects = |bucket: String| Config {
        name: format!("OBJ_{bucket}"),
        subjects: vec![format!("$O.{bucket}.C.>"), format!("$O.{bucket}.M.>")],
        allow_rollup: true,
        ..for_clients(vital(stream("", &[], for_ever, any_number)))
    };
    let outputs = [
        "out.*.revision",
        "out.*.alert",
        "out.*.rejected",
        "out.*.result",
        "out.*.eta.*",
        "out.*.proposal",
    ];
    let streams = [
        (vital(stream("IN", &["in.>"], config.retention, any_number)), 7),
        (for_clients(stream("OUT", &outputs, config.retention, any_number)), 2),
        (for_clients(stream("ROUTES", &["out.*.driver.*"], for_ever, 1)), 1),
        (vital(stream("COMMITS", &["commit.*"], for_ever, COMMITS_KEPT)), 2),
        (objects(prefix.state_bucket()), 2),
        (objects(prefix.bucket()), 2),
    ];
    let leases = stream("LEASES", &["lease.*"], LEASE_LIFETIME, 1);
    (leases, streams.map(|(config, sixteenths)| Wanted { config, sixteenths }))
}

struct Setup<'a> {
    jetstream: &'a JetStream,
    replicas: Option<usize>,
}

impl Setup<'_> {
    /// Whether the broker lets the stream have this size, which it then has.
    async fn grants(&self, wanted: &Config, max_bytes: i64) -> Result<bool, Error> {
        let outcome = async {
            if self.find(wanted).await?.is_none() {
                self.create(wanted, max_bytes).await?;
            }
            // It may be another instance's, which was first.
            let found = self.find(wanted).await?.ok_or("it is gone").during("create a stream")?;
            self.update(&found, Config { max_bytes, ..self.adapted(&found, wanted) }).await
        };
        match outcome.await {
            Err(error) if error.refuses_a_size() => Ok(false),
            outcome => outcome.map(|()| true),
        }
    }

    /// A size that the stream has already stands, unless `overrides`.
    async fn ensure(
        &self,
        wanted: &Config,
        size: Option<i64>,
        overrides: bool,
    ) -> Result<(), Error> {
        for _ in 0..CREATE_TRIES {
            if let Some(found) = self.find(wanted).await? {
                let size = size.filter(|_| overrides || found.config.max_bytes <= 0);
                return self.bring_up_to_date(&found, wanted, size).await;
            }
            let Some(size) = size else { break };
            match self.create(wanted, size).await {
                Err(error) if error.refuses_a_size() => tokio::time::sleep(CREATE_PAUSE).await,
                outcome => return outcome,
            }
        }
        Err(Error::NoRoom { stream: wanted.name.clone() })
    }

    /// A stream that cannot have its size without loss carries on as it is.
    async fn bring_up_to_date(
        &self,
        found: &Info,
        wanted: &Config,
        size: Option<i64>,
    ) -> Result<(), Error> {
        let (adapted, had) = (self.adapted(found, wanted), found.config.max_bytes);
        let Some(max_bytes) = size.filter(|&size| size != had) else {
            return self.update(found, adapted).await;
        };
        let (stream, held) = (&wanted.name, found.state.bytes);
        if (1..max_bytes).contains(&had) || held <= max_bytes.unsigned_abs() / 4 * 3 {
            let discard = if had > 0 { adapted.discard } else { wanted.discard };
            match self.update(found, Config { max_bytes, discard, ..adapted.clone() }).await {
                Err(error) if error.refuses_a_size() => {}
                outcome => return outcome,
            }
        }
        tracing::warn!(
            stream,
            held,
            max_bytes,
            "a stream holds too much for its size, or the broker has no room; see --max-storage"
        );
        self.update(found, adapted).await
    }

    async fn find(&self, wanted: &Config) -> Result<Option<Info>, Error> {
        let found = self.jetstream.find_stream(&wanted.name).await?;
        let Some(found) = found.as_ref().map(Stream::cached_info) else { return Ok(None) };
        // A stream of an earlier version has the first subject, and may lack the later ones.
        match wanted.subjects.first().filter(|first| !found.config.subjects.contains(first)) {
            Some(subject) => {
                Err(Error::ForeignStream { stream: wanted.name.clone(), subject: subject.clone() })
            }
            None => Ok(Some(found.clone())),
        }
    }

    fn adapted(&self, found: &Info, wanted: &Config) -> Config {
        let mut config = found.config.clone();
        let missing = wanted.subjects.iter().filter(|it| !found.config.subjects.contains(it));
        config.subjects.extend(missing.cloned());
        config.allow_direct |= wanted.allow_direct;
        config.num_replicas = self.replicas.unwrap_or(config.num_replicas);
        // An object store's age limit is its operator's.
        if !wanted.allow_rollup {
            config.max_age = wanted.max_age;
        }
        if !config.max_age.is_zero() && config.duplicate_window > config.max_age {
            tracing::warn!(
                stream = config.name,
                was = ?config.duplicate_window,
                "the broker allows no duplicate_window above --retention, so it is lowered"
            );
            config.duplicate_window = config.max_age;
        }
        config
    }

    async fn create(&self, wanted: &Config, max_bytes: i64) -> Result<(), Error> {
        let created = self.jetstream.create_stream(Config { max_bytes, ..wanted.clone() }).await;
        match created.during("create a stream") {
            // Another instance was first, with the size that it had found.
            Err(error) if error.has_code(&[ErrorCode::STREAM_NAME_EXIST]) => Ok(()),
            created => created.map(drop),
        }
    }

    async fn update(&self, found: &Info, config: Config) -> Result<(), Error> {
        if config != found.config {
            self.jetstream.update_stream(config).await.during("update a stream")?;
        }
        Ok(())
    }
}
