//! Looks at every input's subject, to find new fleets and to reject what no fleet will read.
//!
//! It commits and rejects under the name `all`, on the instance that owns that name.

use std::collections::HashSet;
use std::sync::Arc;
use std::time::{Duration, Instant};

use tracing::Instrument;

use super::discovery;
use super::shared_incidents::read_incident;
use crate::fleet::Receipt;
use crate::model::Refusal;
use crate::service::bus::{Reader, START, Selection, Stored, next_on, subjects_in};
use crate::service::commit;
use crate::service::commit::{Journal, LastRecord, Record};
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
/// It tries that at most this often, and only while so few subjects need a closer look.
const SKIP_INTERVAL: Duration = Duration::from_secs(2);
const MAX_ODD_SUBJECTS: usize = 32;

pub async fn run(instance: Arc<Instance>) {
    let span = tracing::info_span!("fleet", fleet = ALL);
    let assignment = Assignment::new(&instance.membership, ALL);
    let mut admission =
        Admission { assignment, rejections: Rejections::default(), registered: HashSet::new() };
    supervise(&instance, &mut admission).instrument(span).await;
}

struct Admission {
    assignment: Assignment,
    rejections: Rejections,
    /// The fleets that are known to have a commit record.
    registered: HashSet<String>,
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
        let stored = subjects_in(&session.store.commits, ">").await?;
        self.registered = stored.iter().map(|(it, _)| bus.prefix.split(it).0.to_owned()).collect();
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
            for message in batch.into_iter().flat_map(|batch| batch.messages) {
                input = message.receipt;
                journal.note_change();
                if let Err(refusal) = self.ensure_reader(instance, session, &message).await? {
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

    /// A later input up to which all are for fleets that are known, and so need no look.
    async fn skip(&self, session: &Session, input: Receipt) -> Result<Option<Receipt>, Error> {
        let bus = &session.bus;
        let info = bus.inputs.get_info().await.during("look at the input stream")?;
        let mut odd = subjects_in(&bus.inputs, ">").await?;
        odd.retain(|(subject, _)| {
            let (fleet, rest) = bus.prefix.split(subject);
            fleet == ALL || rest.is_empty() || !self.registered.contains(fleet)
        });
        // What the broker could not give back as it came cannot be asked for by its subject.
        let is_plain = |subject: &str| subject.bytes().all(|it| it.is_ascii_graphic());
        if odd.len() > MAX_ODD_SUBJECTS || !odd.iter().all(|(subject, _)| is_plain(subject)) {
            return Ok(None);
        }
        let mut last = info.state.last_sequence;
        for (subject, _) in odd {
            let next = next_on(&bus.jetstream, &bus.inputs, &subject, input.sequence + 1).await?;
            last = last.min(next.map_or(last, |next| next.receipt.sequence - 1));
        }
        let found = next_on(&bus.jetstream, &bus.inputs, ">", last).await?.map(|it| it.receipt);
        Ok(found.filter(|found| found.sequence == last && last > input.sequence))
    }

    async fn register_fleet(
        &mut self,
        instance: &Arc<Instance>,
        session: &Session,
        fleet: &str,
    ) -> Result<Result<(), Refusal>, Error> {
        if let Err(refusal) = instance.registry.admit(fleet, instance.config.max_fleets) {
            return Ok(Err(refusal));
        }
        if !self.registered.contains(fleet) {
            commit::register(session, fleet).await?;
            self.registered.insert(fleet.to_owned());
            discovery::start_fleet(instance, fleet);
        }
        Ok(Ok(()))
    }

    /// Sees to it that somebody reads this input. The inner error says why nobody will.
    async fn ensure_reader(
        &mut self,
        instance: &Arc<Instance>,
        session: &Session,
        message: &Stored,
    ) -> Result<Result<(), Refusal>, Error> {
        let bus = &session.bus;
        Ok(match bus.prefix.split(&message.subject) {
            (_, "") => InputKind::parse("").map(drop),
            (ALL, "incident") => {
                let Stored { subject, receipt, .. } = message;
                let whole = next_on(&bus.jetstream, &bus.inputs, subject, receipt.sequence).await?;
                let Some(whole) = whole.filter(|whole| whole.receipt.sequence == receipt.sequence)
                else {
                    // It has expired meanwhile.
                    return Ok(Ok(()));
                };
                read_incident(instance, bus, &whole).await?.map(|_| {
                    INPUTS.counter(&[("kind", "incident"), ("outcome", "accepted")]).increment(1);
                })
            }
            (ALL, rest) => InputKind::parse(rest).and_then(|kind| check_addressee(ALL, &kind)),
            (fleet, _) => self.register_fleet(instance, session, fleet).await?,
        })
    }
}
