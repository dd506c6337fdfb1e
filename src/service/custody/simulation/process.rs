//! An instance, with the real leases, seats, journals and outboxes around a toy fleet.

use std::cell::{Cell, RefCell};
use std::collections::BTreeSet;
use std::pin::pin;
use std::time::Duration;

use futures::future::{Either, join_all, select};
use serde::{Deserialize, Serialize};
use tokio::sync::watch;

use super::link::Link;
use crate::fleet::Receipt;
use crate::service::Error;
use crate::service::custody::{Journal, Letter, Log, Membership, Record, Seat, keep_lease};
use crate::wire::Encoding;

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

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Toy {
    /// Those that were applied or refused.
    pub inputs: Vec<u64>,
    pub revision: u64,
    /// For each driver, the revision of their latest route.
    pub routes: [u64; DRIVERS.len()],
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
        let workers =
            join_all(FLEETS.map(|fleet| self.attend(fleet, Seat::new(&membership, fleet))));
        select(workers, Box::pin(keep_lease(&self.link, &membership))).await;
        let _left_to_run_out = self.link.end_lease(&self.id).await;
    }

    async fn attend(&self, fleet: &'static str, mut seat: Seat) {
        while !self.is_stopping.get() {
            let is_turn = matches!(
                select(pin!(seat.turn(&self.link)), pin!(self.link.sleep(POLL))).await,
                Either::Left(_)
            );
            if is_turn {
                let outcome = self.work(fleet, &mut seat).await;
                self.owned.borrow_mut().remove(fleet);
                if outcome.is_err() {
                    self.link.sleep(self.link.world.up_to(1000)).await;
                }
            }
        }
    }

    async fn work(&self, fleet: &'static str, seat: &mut Seat) -> Result<(), Error> {
        let (mut journal, record) = Journal::claim::<Toy>(&self.link, fleet, &self.id).await?;
        journal.plan().await?;
        let mut toy = record.map(|record| record.state).unwrap_or_default();
        self.owned.borrow_mut().insert(fleet);
        let record = |toy: &Toy, outbox| {
            let input = Receipt::new(toy.inputs.len() as u64, 0.0);
            Record { revision: toy.revision, input, state: toy.clone(), outbox }
        };
        while !self.is_stopping.get() && seat.is_kept(&mut journal).await? {
            let read = toy.inputs.len();
            let inputs = self.link.ask(move |broker, _| broker.inputs[fleet][read..].to_vec());
            let mut outbox = Vec::new();
            for input in inputs.await? {
                if is_plan(input) {
                    journal.put_plan(input.to_string().as_bytes()).await?;
                }
                outbox.extend(self.decide(fleet, &mut toy, input));
                journal.note_change();
            }
            if !outbox.is_empty() || journal.checkpoint_is_due() {
                journal.commit(record(&toy, outbox)).await?;
            }
            select(pin!(seat.changed()), pin!(self.link.sleep(POLL))).await;
        }
        if journal.is_behind() { journal.commit(record(&toy, Vec::new())).await } else { Ok(()) }
    }

    /// Like a timed search, it gives another answer each time. A body is "number answer".
    fn decide(&self, fleet: &str, toy: &mut Toy, input: u64) -> Vec<Letter> {
        let (world, prefix) = (&self.link.world, self.link.prefix());
        let letter = |subject, body: String| Letter::new(subject, body.into(), Encoding::Json);
        toy.inputs.push(input);
        if is_bad(input) {
            return vec![letter(prefix.output(fleet, "rejected"), format!("{input} bad"))];
        } else if world.below(3) == 0 {
            return Vec::new();
        }
        toy.revision += 1;
        let body = format!("{} {}", toy.revision, world.below(u64::MAX));
        let mut letters = vec![letter(prefix.output(fleet, "revision"), body.clone())];
        for (driver, route) in DRIVERS.iter().zip(&mut toy.routes).filter(|_| world.below(2) == 0) {
            *route = toy.revision;
            letters.push(letter(prefix.route(fleet, driver), body.clone()).with_revision(*route));
        }
        letters
    }
}
