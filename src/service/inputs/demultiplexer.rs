//! Reads the input stream once for all of an instance's fleets, and fills a queue for each.
//!
//! The broker looks through every input for each consumer that has a filter, so one for each
//! fleet costs it the square of the load.

use std::collections::{HashMap, HashSet};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use tokio::sync::Notify;
use tokio::time::{Instant, sleep_until, timeout};

use super::queue::InputQueue;
use crate::service::bus::{Batch, Bus, Reader, Selection};
use crate::service::{Error, Prefix};

/// The inputs that one fleet may make the others wait for, or itself: a quarter of a second's worth.
const NEARBY: u64 = 50_000;
/// With more than this pending, fleets are woken only after `NEARBY` inputs or this many bytes.
/// One that takes a few inputs at a time spends most of it bringing its state into the cache.
const BACKLOG: u64 = 2_000;
const UNWOKEN_BYTES: usize = 16 << 20;
/// Fleets that join in a crowd share one new start.
const RESTART_INTERVAL: Duration = Duration::from_millis(100);
/// A fleet that is slow to empty its queue may hold the others up for this long at once, and
/// for one part in this many of the time.
const MAX_STALL: Duration = Duration::from_millis(250);
const STALL_SHARE: u32 = 10;

#[derive(Default)]
pub struct Demultiplexer {
    state: Mutex<State>,
    wants_restart: Notify,
}

/// The fleets that are served, and how far.
#[derive(Default)]
struct State {
    members: HashMap<String, Member>,
    /// The last sequence that was distributed, and how many more the stream held then.
    position: u64,
    pending: u64,
    /// Those who are to be told once nothing is pending.
    behind: HashSet<String>,
    /// Queues whose fleets have not been woken, and what was distributed since the last were.
    unwoken: Vec<Arc<InputQueue>>,
    unwoken_inputs: u64,
    unwoken_bytes: usize,
    /// Where to read from next, for the members that wait.
    restart_after: Option<u64>,
}

struct Member {
    queue: Arc<InputQueue>,
    /// It has had all its inputs up to here.
    after: u64,
    /// Some of its inputs may have been passed, so it gets none before the next start.
    is_waiting: bool,
    joined_after: u64,
    inputs: u64,
    /// When the others' wait for it stops counting against it.
    debt_ends_at: Instant,
}

impl Demultiplexer {
    /// None: the fleet is so far from the others that it had better read on its own.
    pub(super) fn join(&self, fleet: &str, after: u64) -> Option<Arc<InputQueue>> {
        let mut state = self.state();
        let is_first = state.members.is_empty();
        let position = state.restart_after.unwrap_or(state.position);
        // In a backlog, going back costs the others no more than what they have left to read.
        let near = position.saturating_sub(NEARBY.max(state.pending))..=position + NEARBY;
        if !is_first && !near.contains(&after) {
            return None;
        }
        let is_waiting = is_first || after < state.position || state.restart_after.is_some();
        if is_waiting {
            state.restart_after = Some(if is_first { after } else { position.min(after) });
            self.wants_restart.notify_one();
        }
        let queue = Arc::<InputQueue>::default();
        let member = Member {
            queue: queue.clone(),
            after,
            is_waiting,
            joined_after: after,
            inputs: 0,
            debt_ends_at: Instant::now(),
        };
        state.members.insert(fleet.to_owned(), member);
        Some(queue)
    }

    pub(super) fn leave(&self, fleet: &str, queue: &Arc<InputQueue>) {
        let mut state = self.state();
        if state.members.get(fleet).is_some_and(|it| Arc::ptr_eq(&it.queue, queue)) {
            state.members.remove(fleet);
        }
        queue.close();
    }

    /// Never returns. After an error the fleets read on their own, and deal with it there.
    pub async fn run(&self, bus: &Bus) {
        loop {
            self.wants_restart.notified().await;
            if let Err(error) = self.serve(bus).await {
                tracing::debug!(%error, "the shared reader failed");
                let members = std::mem::take(&mut *self.state()).members;
                members.values().for_each(|member| member.queue.close());
            }
        }
    }

    /// Returns once there are no members.
    async fn serve(&self, bus: &Bus) -> Result<(), Error> {
        loop {
            let Some(after) = self.state().restart() else { return Ok(()) };
            let filter = bus.prefix.every_input();
            let selection = Selection { filter, after, headers_only: false };
            let mut reader = Reader::start(bus, &bus.inputs, selection);
            let earliest = Instant::now() + RESTART_INTERVAL;
            let mut restart = std::pin::pin!(async {
                while self.state().restart_after.is_none() {
                    self.wants_restart.notified().await;
                }
                sleep_until(earliest).await;
            });
            while !self.state().members.is_empty() {
                let batch = tokio::select! {
                    biased;
                    () = &mut restart => break,
                    batch = reader.next() => batch?,
                };
                let full = self.state().distribute(&bus.prefix, batch);
                for fleet in full {
                    self.await_room(&fleet).await;
                }
            }
        }
    }

    async fn await_room(&self, fleet: &str) {
        let member = |state: &State| {
            state.members.get(fleet).map(|member| (member.queue.clone(), member.debt_ends_at))
        };
        let Some((queue, debt_ends_at)) = member(&self.state()) else { return };
        let began = Instant::now();
        let debt = debt_ends_at.saturating_duration_since(began);
        let allowance = MAX_STALL.saturating_sub(debt / STALL_SHARE);
        if timeout(allowance, queue.await_room()).await.is_err() {
            tracing::debug!(fleet, "a fleet has fallen behind the others");
            self.leave(fleet, &queue);
        } else if let Some(member) = self.state().members.get_mut(fleet) {
            member.debt_ends_at = began + debt + began.elapsed() * STALL_SHARE;
        }
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl State {
    /// Gives the sequence after which every member's next input lies.
    fn restart(&mut self) -> Option<u64> {
        self.restart_after = None;
        for (fleet, member) in &mut self.members {
            if std::mem::take(&mut member.is_waiting) {
                self.behind.insert(fleet.clone());
            } else {
                member.after = member.after.max(self.position);
            }
        }
        self.position = self.members.values().map(|member| member.after).min()?;
        Some(self.position)
    }

    /// Gives the fleets whose queues are now full.
    fn distribute(&mut self, prefix: &Prefix, batch: Batch) -> HashSet<String> {
        let last = batch.messages.last().map_or(self.position, |last| last.receipt.sequence);
        (self.position, self.pending) = (last, batch.pending);
        self.unwoken_inputs += batch.messages.len() as u64;
        let mut full = HashSet::new();
        for message in batch.messages {
            let subject = message.subject.clone();
            let (fleet, rest) = prefix.split(&subject);
            let sequence = message.receipt.sequence;
            let Some(member) = self.members.get_mut(fleet) else { continue };
            if member.is_waiting || sequence <= member.after || rest.is_empty() {
                continue;
            }
            (member.after, member.inputs) = (sequence, member.inputs + 1);
            // Nobody counts a fleet's own backlog, so it is taken to have its share so far.
            let share = member.inputs as f64 / (sequence - member.joined_after) as f64;
            let left = self.pending + last - sequence;
            self.unwoken_bytes += message.body.len();
            if member.queue.put(Some(message), (share * left as f64).ceil() as u64) {
                self.unwoken.push(member.queue.clone());
            }
            if left > 0 && !self.behind.contains(fleet) {
                self.behind.insert(fleet.to_owned());
            }
            if member.queue.is_full() && !full.contains(fleet) {
                full.insert(fleet.to_owned());
            }
        }
        if self.pending == 0 {
            let members = self.behind.drain().filter_map(|fleet| self.members.get(&fleet));
            for member in members.filter(|member| !member.is_waiting) {
                if member.queue.put(None, 0) {
                    self.unwoken.push(member.queue.clone());
                }
            }
        }
        if self.pending < BACKLOG
            || self.unwoken_inputs >= NEARBY
            || self.unwoken_bytes >= UNWOKEN_BYTES
        {
            self.unwoken.drain(..).for_each(|queue| queue.wake());
            (self.unwoken_inputs, self.unwoken_bytes) = (0, 0);
        }
        full
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fleet::Receipt;
    use crate::model::UnixTime;
    use crate::service::bus::Stored;

    fn distribute(
        demultiplexer: &Demultiplexer,
        inputs: impl IntoIterator<Item = (&'static str, u64)>,
    ) -> Vec<String> {
        let stored = |(fleet, sequence)| Stored {
            subject: format!("freshroute.in.{fleet}.plan").into(),
            headers: None,
            body: bytes::Bytes::new(),
            receipt: Receipt::new(sequence, UnixTime::default()),
        };
        let batch = Batch { messages: inputs.into_iter().map(stored).collect(), pending: 0 };
        demultiplexer.state().distribute(&Prefix::default(), batch).into_iter().collect()
    }

    async fn taken(queue: &InputQueue) -> Vec<u64> {
        let messages = queue.take().await.unwrap().messages;
        messages.iter().map(|message| message.receipt.sequence).collect()
    }

    #[tokio::test]
    async fn going_back_for_one_fleet_repeats_nothing_for_another() {
        let demultiplexer = Demultiplexer::default();
        let stream = [("north", 1), ("south", 2), ("north", 3), ("south", 4), ("north", 5)];
        let north = demultiplexer.join("north", 0).unwrap();
        demultiplexer.state().restart();
        distribute(&demultiplexer, stream[..3].to_vec());
        let south = demultiplexer.join("south", 1).unwrap();
        distribute(&demultiplexer, stream[3..4].to_vec());
        assert_eq!(demultiplexer.state().restart(), Some(1));
        distribute(&demultiplexer, stream[1..].to_vec());
        assert_eq!((taken(&north).await, taken(&south).await), (vec![1, 3, 5], vec![2, 4]));
        assert!(demultiplexer.join("far", 6 + NEARBY).is_none());
    }

    #[tokio::test]
    async fn a_fleet_that_leaves_its_queue_full_is_dropped_with_all_that_it_was_given() {
        let demultiplexer = Demultiplexer::default();
        let slow = demultiplexer.join("slow", 0).unwrap();
        demultiplexer.state().restart();
        assert_eq!(
            distribute(&demultiplexer, (1..=600).map(|sequence| ("slow", sequence))),
            ["slow"]
        );
        demultiplexer.await_room("slow").await;
        distribute(&demultiplexer, [("slow", 601)]);
        assert_eq!(taken(&slow).await, Vec::from_iter(1..=600));
        assert!(slow.take().await.is_none());
    }
}
