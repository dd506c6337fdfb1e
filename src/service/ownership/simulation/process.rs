//! An instance, with the real leases, assignments, journals and outboxes around a fake fleet.

use std::cell::{Cell, RefCell};
use std::collections::BTreeSet;
use std::pin::pin;
use std::time::Duration;

use futures::future::{Either, join_all, select};
use prost::Message;
use tokio::sync::watch;

use super::link::Link;
use crate::fleet::Receipt;
use crate::model::UnixTime;
use crate::service::Error;
use crate::service::commit::{Journal, LastRecord, Log, OutboxMessage, Record};
use crate::service::ownership::{Assignment, Membership, keep_lease};
use crate::wire::Encoding;
use crate::wire::stored::Progress;

pub const FLEETS: [&str; 3] = ["north", "south", "west"];
pub const DRIVERS: [&str; 3] = ["a", "b", "c"];
const POLL: Duration = Duration::from_millis(700);

/// What an input is goes by its number.
pub fn is_plan(input: u64) -> bool {
    input % 7 == 1
}

pub fn is_bad(input: u64) -> bool {
    input % 7 == 4
}

/// The numbers of the alerts that lead to a revision.
pub fn alerts_before(revision: u64) -> std::ops::Range<u64> {
    10 * revision..10 * revision + revision % 6
}

#[derive(Clone, Message)]
pub struct FakeFleet {
    /// Those that were applied or refused. They are wide and not packed, so that patches pay.
    #[prost(fixed64, repeated, packed = "false", tag = "1")]
    pub inputs: Vec<u64>,
    #[prost(uint64, tag = "2")]
    pub revision: u64,
    /// For each driver, the revision of their latest route.
    #[prost(uint64, repeated, tag = "3")]
    pub routes: Vec<u64>,
}

pub struct Process {
    pub id: String,
    pub link: Link,
    pub is_stopping: Cell<bool>,
    /// The fleets that it takes itself to own.
    pub owned: RefCell<BTreeSet<&'static str>>,
}

impl Process {
    pub async fn run(&self) {
        let membership = watch::Sender::new(Membership::of(self.id.clone()));
        let workers = join_all(
            FLEETS.map(|fleet| self.serve_fleet(fleet, Assignment::new(&membership, fleet))),
        );
        select(workers, Box::pin(keep_lease(&self.link, &membership, |_| {}))).await;
        let _left_to_run_out = self.link.end_lease(&self.id).await;
    }

    async fn serve_fleet(&self, fleet: &'static str, mut assignment: Assignment) {
        while !self.is_stopping.get() {
            let is_turn = matches!(
                select(pin!(assignment.await_claimable(&self.link)), pin!(self.link.sleep(POLL)))
                    .await,
                Either::Left(_)
            );
            if is_turn {
                let outcome = self.work(fleet, &mut assignment).await;
                self.owned.borrow_mut().remove(fleet);
                if outcome.is_err() {
                    self.link.sleep(self.link.world.up_to(1000)).await;
                }
            }
        }
    }

    async fn work(&self, fleet: &'static str, assignment: &mut Assignment) -> Result<(), Error> {
        let (mut journal, last) = Journal::claim(&self.link, fleet, &self.id).await?;
        journal.plan().await?.map_err(Error::UnusableRecord)?;
        let (mut state, rejected_through) = match last {
            LastRecord::Empty => {
                (FakeFleet { routes: vec![0; DRIVERS.len()], ..FakeFleet::default() }, None)
            }
            LastRecord::Whole { progress, state } => {
                (FakeFleet::decode(&*state).unwrap(), progress.rejected_through)
            }
            LastRecord::Damaged { fault, .. } => panic!("a record was claimed as damaged: {fault}"),
        };
        self.owned.borrow_mut().insert(fleet);
        let position =
            |state: &FakeFleet| Receipt::new(state.inputs.len() as u64, UnixTime::default());
        let record = |state: &FakeFleet, outbox| {
            let progress =
                Progress { revision: state.revision, input: position(state), rejected_through };
            Record { progress, state: state.encode_to_vec(), outbox }
        };
        while !self.is_stopping.get() && assignment.is_kept(&mut journal).await? {
            let read = state.inputs.len();
            let inputs = self.link.ask(move |broker, _| broker.inputs[fleet][read..].to_vec());
            let (mut outbox, revision) = (Vec::new(), state.revision);
            for input in inputs.await? {
                if is_plan(input) {
                    journal.put_plan(input.to_string().as_bytes()).await?;
                }
                let messages = self.decide(fleet, &mut state, input);
                let was_read =
                    rejected_through.is_some_and(|it| position(&state).sequence <= it.sequence);
                if !(is_bad(input) && was_read) {
                    outbox.extend(messages);
                }
                journal.note_change();
            }
            if !outbox.is_empty() && state.revision == revision && journal.can_repeat() {
                journal.commit_rejections(position(&state), outbox).await?;
            } else if !outbox.is_empty() || journal.checkpoint_is_due() {
                journal.store(record(&state, outbox)).await?;
                // The next record may then find outputs to take over.
                for _ in 0..self.link.world.below(8) {
                    journal.publish_batch().await?;
                }
            } else {
                journal.publish_all().await?;
            }
            select(pin!(assignment.changed()), pin!(self.link.sleep(POLL))).await;
        }
        journal.publish_all().await?;
        if journal.is_behind() { journal.commit(record(&state, Vec::new())).await } else { Ok(()) }
    }

    /// Like a timed search, it gives another answer each time. A body is "number answer".
    fn decide(&self, fleet: &str, state: &mut FakeFleet, input: u64) -> Vec<OutboxMessage> {
        let (world, prefix) = (&self.link.world, self.link.prefix());
        let message =
            |subject, body: String| OutboxMessage::new(subject, body.into(), Encoding::Json);
        state.inputs.push(input);
        if is_bad(input) {
            return vec![message(prefix.output(fleet, "rejected"), format!("{input} bad"))];
        } else if world.below(3) == 0 {
            return Vec::new();
        }
        state.revision += 1;
        let body = format!("{} {}", state.revision, world.below(u64::MAX));
        let alert = |number: u64| message(prefix.output(fleet, "alert"), number.to_string());
        let mut messages: Vec<_> = alerts_before(state.revision).map(alert).collect();
        messages.push(message(prefix.output(fleet, "revision"), body.clone()));
        for (driver, route) in DRIVERS.iter().zip(&mut state.routes).filter(|_| world.below(2) == 0)
        {
            *route = state.revision;
            messages.push(message(prefix.route(fleet, driver), body.clone()).with_revision(*route));
        }
        messages
    }
}
