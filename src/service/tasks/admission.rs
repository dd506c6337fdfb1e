//! Looks at every input's subject, to find or wake its fleet and to reject what no fleet will read.
//!
//! It commits and rejects under the name `all`, on the instance that owns that name.

use std::collections::{BTreeSet, HashMap};
use std::sync::Arc;
use std::time::{Duration, Instant};

use futures::future::try_join_all;
use tracing::Instrument;

use super::discovery;
use super::shared_incidents::read_incident;
use crate::fleet::Receipt;
use crate::model::Refusal;
use crate::service::bus::{Bus, Reader, START, Selection, Stored, next_on, subjects_in};
use crate::service::commit::{Journal, LastRecord, Record, Roster, Standing};
use crate::service::error::{During, Error};
use crate::service::inputs::{Refused, Rejections};
use crate::service::instance::{Instance, Session, Task, supervise};
use crate::service::ownership::Assignment;
use crate::service::subjects::{ALL, InputKind, check_addressee};
use crate::service::telemetry::{INPUTS, REJECTIONS};
use crate::wire::stored::Progress;

/// How often it sees, with no inputs, whether a checkpoint is due.
const TICK: Duration = Duration::from_secs(1);
/// From this backlog on, it is cheaper to list the stream's subjects than to read its messages.
const LONG_BACKLOG: u64 = 10_000;
/// It tries that at most this often, and only while so few subjects or fleets need a closer look.
const SKIP_INTERVAL: Duration = Duration::from_secs(2);
const MAX_ODD_SUBJECTS: usize = 256;
/// How often it looks for vacant fleets to put to sleep, and at how many at once.
const SWEEP_INTERVAL: Duration = Duration::from_secs(60);
const SWEPT_AT_ONCE: usize = 64;
/// Incidents for all that are fetched at once, so that a new fleet does not wait long behind a feed.
const INCIDENTS_AT_ONCE: usize = 16;

pub async fn run(instance: Arc<Instance>) {
    let span = tracing::info_span!("fleet", fleet = ALL);
    let assignment = Assignment::new(&instance.membership, ALL);
    let mut admission =
        Admission { assignment, rejections: Rejections::default(), fleets: HashMap::new() };
    supervise(&instance, &mut admission).instrument(span).await;
}

struct Admission {
    assignment: Assignment,
    rejections: Rejections,
    /// The roster as it was last listed, with what has been written to it from here since.
    fleets: HashMap<String, Standing>,
}

impl Task for Admission {
    async fn attempt(&mut self, instance: &Arc<Instance>, session: &Session) -> Result<(), Error> {
        while instance
            .stop
            .run_until_cancelled(self.assignment.await_claimable(session))
            .await
            .is_some()
        {
            self.work(instance, session).await?;
        }
        Ok(())
    }
}

impl Admission {
    async fn work(&mut self, instance: &Arc<Instance>, session: &Session) -> Result<(), Error> {
        let bus = &session.bus;
        let (mut journal, record) = Journal::claim(session, ALL, &instance.id).await?;
        let roster = Roster::new(bus, &session.store);
        self.fleets = discovery::follow_all(instance, &roster).await?.fleets;
        let mut swept = Instant::now();
        let mut input = match record {
            LastRecord::Empty => START,
            LastRecord::Whole { progress, .. } => bus.resume_after(progress.input).await?,
            LastRecord::Damaged { fault, .. } => {
                // It held nothing but a place among the inputs, which its time gives too.
                tracing::error!(
                    fault,
                    "the last commit record is damaged; reading on from its time"
                );
                bus.input_at(journal.written()).await?
            }
        };
        let read_after = |Receipt { sequence: after, .. }| {
            let filter = bus.prefix.every_input();
            Reader::start(bus, &bus.inputs, Selection { filter, after, headers_only: true })
        };
        let (mut reader, mut skip_at) = (read_after(input), Instant::now());
        let mut ticks = tokio::time::interval(TICK);
        loop {
            let batch = tokio::select! {
                batch = reader.next() => Some(batch?),
                _ = ticks.tick() => None,
                () = self.assignment.changed() => None,
                () = instance.stop.cancelled() => None,
            };
            let (mut outbox, pending) = (Vec::new(), batch.as_ref().map_or(0, |it| it.pending));
            let messages = batch.map(|batch| batch.messages).unwrap_or_default();
            let mut faults = check_incidents(instance, bus, &messages).await?;
            for message in messages {
                input = message.receipt;
                journal.note_change();
                let refusal = match faults.remove(&input.sequence) {
                    Some(fault) => Some(fault),
                    None => self.ensure_reader(instance, session, &message).await?.err(),
                };
                if let Some(refusal) = refusal {
                    INPUTS.counter(&[("kind", "other"), ("outcome", "refused")]).increment(1);
                    REJECTIONS.counter(&[("code", refusal.code)]).increment(1);
                    let refused =
                        Refused { subject: &message.subject, sequence: input.sequence, refusal };
                    outbox.extend(self.rejections.message(&instance.config, ALL, refused));
                }
            }
            if pending >= LONG_BACKLOG && Instant::now() >= skip_at {
                if let Some(later) = self.skip(session, input).await? {
                    (input, reader) = (later, read_after(later));
                    journal.note_change();
                }
                skip_at = Instant::now() + SKIP_INTERVAL;
            }
            if swept.elapsed() >= SWEEP_INTERVAL.min(instance.config.retention) {
                journal.confirm().await?;
                self.sweep(instance, &roster).await?;
                swept = Instant::now();
            }
            let is_leaving =
                instance.stop.is_cancelled() || !self.assignment.is_kept(&mut journal).await?;
            let is_due = journal.checkpoint_is_due() || (is_leaving && journal.is_behind());
            if is_due || !outbox.is_empty() {
                let progress = Progress { revision: 0, input, rejected_through: None };
                journal.commit(Record { progress, state: Vec::new(), outbox }).await?;
            }
            if is_leaving {
                return Ok(());
            }
        }
    }

    /// A later input up to which all are for fleets that are awake, and so need no look.
    async fn skip(&self, session: &Session, input: Receipt) -> Result<Option<Receipt>, Error> {
        let bus = &session.bus;
        let info = bus.inputs.get_info().await.during("look at the input stream")?;
        let subjects = subjects_in(&bus.inputs, ">").await?;
        let needing_a_look = subjects.into_iter().filter_map(|(subject, _)| {
            let (fleet, rest) = bus.prefix.split(&subject);
            match self.fleets.get(fleet).filter(|_| !rest.is_empty()) {
                Some(Standing::Open | Standing::Vacant) => None,
                Some(Standing::Asleep) => Some(bus.prefix.input(fleet, ">")),
                None => Some(subject),
            }
        });
        let odd: BTreeSet<String> = needing_a_look.collect();
        // What the broker could not give back as it came cannot be asked for by its subject.
        let is_plain = |subject: &str| subject.bytes().all(|it| it.is_ascii_graphic());
        if odd.len() > MAX_ODD_SUBJECTS || !odd.iter().all(|subject| is_plain(subject)) {
            return Ok(None);
        }
        let mut last = info.state.last_sequence;
        for subject in odd {
            let next = next_on(&bus.jetstream, &bus.inputs, &subject, input.sequence + 1).await?;
            last = last.min(next.map_or(last, |next| next.receipt.sequence - 1));
        }
        let found = next_on(&bus.jetstream, &bus.inputs, ">", last).await?.map(|it| it.receipt);
        Ok(found.filter(|found| found.sequence == last && last > input.sequence))
    }

    /// Puts the vacant fleets to sleep whose owners are done with them.
    async fn sweep(&mut self, instance: &Arc<Instance>, roster: &Roster<'_>) -> Result<(), Error> {
        let mut vacant = Vec::new();
        for (fleet, standing) in roster.list().await?.fleets {
            let was_asleep = self.fleets.get(&fleet) == Some(&Standing::Asleep);
            match standing {
                // A former holder of this task wrote that late, so inputs may have passed since.
                Standing::Asleep if !was_asleep => {
                    roster.wake(&fleet).await?;
                    self.note(instance, &fleet, Standing::Vacant);
                }
                Standing::Vacant => vacant.push(fleet),
                Standing::Open | Standing::Asleep => drop(self.fleets.insert(fleet, standing)),
            }
        }
        for some in vacant.chunks(SWEPT_AT_ONCE) {
            let asleep = try_join_all(some.iter().map(|it| roster.try_put_to_sleep(it))).await?;
            for (fleet, is_asleep) in some.iter().zip(asleep) {
                if is_asleep {
                    tracing::info!(fleet, "let go until its next input");
                    self.note(instance, fleet, Standing::Asleep);
                }
            }
        }
        Ok(())
    }

    async fn ensure_awake(
        &mut self,
        instance: &Arc<Instance>,
        session: &Session,
        fleet: &str,
    ) -> Result<Result<(), Refusal>, Error> {
        let standing = self.fleets.get(fleet).copied();
        if matches!(standing, Some(Standing::Open | Standing::Vacant)) {
            return Ok(Ok(()));
        }
        if let Err(refusal) = instance.registry.admit(fleet, instance.config.max_fleets) {
            return Ok(Err(refusal));
        }
        let roster = Roster::new(&session.bus, &session.store);
        match standing {
            Some(_) => roster.wake(fleet).await?,
            None => roster.register(fleet).await?,
        }
        self.note(instance, fleet, Standing::Vacant);
        Ok(Ok(()))
    }

    /// Acts on what has just been written to the roster.
    fn note(&mut self, instance: &Arc<Instance>, fleet: &str, standing: Standing) {
        self.fleets.insert(fleet.to_owned(), standing);
        discovery::follow(instance, fleet, standing, Instant::now());
    }

    /// Sees to it that somebody reads this input. The inner error says why nobody will.
    async fn ensure_reader(
        &mut self,
        instance: &Arc<Instance>,
        session: &Session,
        message: &Stored,
    ) -> Result<Result<(), Refusal>, Error> {
        Ok(match session.bus.prefix.split(&message.subject) {
            (_, "") => InputKind::parse("").map(drop),
            (ALL, rest) => InputKind::parse(rest).and_then(|kind| check_addressee(ALL, &kind)),
            (fleet, _) => self.ensure_awake(instance, session, fleet).await?,
        })
    }
}

/// Fetches the bodies of those that are incidents for all, and gives the faults by sequence.
async fn check_incidents(
    instance: &Instance,
    bus: &Bus,
    messages: &[Stored],
) -> Result<HashMap<u64, Refusal>, Error> {
    let subject = bus.prefix.input(ALL, InputKind::Incident);
    let incidents = messages.iter().filter(|message| message.subject.as_str() == subject);
    let sequences: Vec<u64> = incidents.map(|message| message.receipt.sequence).collect();
    let mut faults = HashMap::new();
    for some in sequences.chunks(INCIDENTS_AT_ONCE) {
        let fetches = some.iter().map(|&it| next_on(&bus.jetstream, &bus.inputs, &subject, it));
        for (&sequence, found) in some.iter().zip(try_join_all(fetches).await?) {
            // It may have expired meanwhile.
            let Some(whole) = found.filter(|it| it.receipt.sequence == sequence) else { continue };
            match read_incident(instance, bus, &whole).await? {
                Ok(_) => {
                    INPUTS.counter(&[("kind", "incident"), ("outcome", "accepted")]).increment(1)
                }
                Err(fault) => drop(faults.insert(sequence, fault)),
            }
        }
    }
    Ok(faults)
}
