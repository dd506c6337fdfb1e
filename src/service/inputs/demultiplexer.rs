//! Reads the input stream for all of an instance's fleets, and fills a queue for each.
//!
//! The broker looks through every input for each consumer that has a filter, so one for each
//! fleet costs it the square of the load. There are two here, however many fleets: one keeps up
//! with the stream's end, and the other exists only while some fleets are far behind that.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use tokio::sync::Notify;
use tokio::time::{Instant, sleep, sleep_until, timeout};

use super::lane::{Lane, NEARBY};
use super::queue::InputQueue;
use crate::service::bus::{Batch, Bus, Reader, Selection};
use crate::service::error::During;
use crate::service::{Error, Prefix};

const LIVE: usize = 0;
const CATCHING_UP: usize = 1;

/// Fleets that join in a crowd share one new start.
const RESTART_INTERVAL: Duration = Duration::from_millis(100);
/// In a backlog, each start reads again all that the last one read, so it waits for the crowd.
const LONGEST_GATHERING: Duration = Duration::from_secs(2);
const RETRY_INTERVAL: Duration = Duration::from_millis(500);

#[derive(Default)]
pub struct Demultiplexer {
    lanes: Mutex<[Lane; 2]>,
    /// For each lane, that it has gained or lost a member.
    changed: [Notify; 2],
}

impl Demultiplexer {
    /// A sequence that the stream has reached, and as a rule its last.
    pub(super) async fn end(&self, bus: &Bus) -> Result<u64, Error> {
        let known = self.lanes()[LIVE].position();
        match known {
            Some(position) => Ok(position),
            None => Ok(bus.inputs.get_info().await.during("look at a stream")?.state.last_sequence),
        }
    }

    /// `end` is what [`Self::end`] has given.
    pub(super) fn join(&self, fleet: &str, queue: &Arc<InputQueue>, after: u64, end: u64) {
        let mut lanes = self.lanes();
        let end = lanes[LIVE].position().map_or(end, |position| position.max(end));
        let is_live = end <= after + NEARBY || lanes[LIVE].would_go_back_to(after);
        let lane = if is_live { LIVE } else { CATCHING_UP };
        lanes[lane].add(fleet.to_owned(), queue.clone(), after);
        self.changed[lane].notify_one();
    }

    /// Joins only where nobody has to go back for it, and says whether it did.
    pub(super) fn join_ahead(&self, fleet: &str, queue: &Arc<InputQueue>, after: u64) -> bool {
        let mut lanes = self.lanes();
        let is_ahead = |lane: &&mut Lane| lane.position().is_some_and(|at| at <= after);
        let lane = lanes.iter_mut().find(is_ahead);
        lane.map(|lane| lane.add(fleet.to_owned(), queue.clone(), after)).is_some()
    }

    pub(super) fn leave(&self, fleet: &str, queue: &Arc<InputQueue>) {
        for (lane, changed) in self.lanes().iter_mut().zip(&self.changed) {
            lane.remove(fleet, queue);
            if lane.position().is_none() {
                changed.notify_one();
            }
        }
        queue.close();
    }

    /// Never returns. After a failure it tries again, and the fleets wait.
    pub async fn run(&self, bus: &Bus, on_failure: impl Fn(&Error)) {
        let drive = async |lane: usize| {
            loop {
                if lane == CATCHING_UP {
                    let _ = timeout(LONGEST_GATHERING, self.await_no_joins(lane)).await;
                }
                let after = self.lanes()[lane].restart();
                let Some(after) = after else {
                    self.changed[lane].notified().await;
                    continue;
                };
                let filter = bus.prefix.every_input();
                let selection = Selection { filter, after, headers_only: false };
                let mut reader = Reader::start(bus, &bus.inputs, selection);
                if let Err(error) = self.serve(lane, &bus.prefix, &mut reader).await {
                    on_failure(&error);
                    sleep(RETRY_INTERVAL).await;
                }
                reader.close().await;
            }
        };
        tokio::join!(drive(LIVE), drive(CATCHING_UP));
    }

    async fn await_no_joins(&self, lane: usize) {
        while timeout(RESTART_INTERVAL, self.changed[lane].notified()).await.is_ok() {}
    }

    /// Returns once the lane has no members, or has to go back for some.
    async fn serve(&self, lane: usize, prefix: &Prefix, reader: &mut Reader) -> Result<(), Error> {
        let earliest = Instant::now() + RESTART_INTERVAL;
        let goes_on = |lane: &Lane| lane.position().is_some() && !lane.wants_restart();
        let mut over = std::pin::pin!(async {
            while goes_on(&self.lanes()[lane]) {
                self.changed[lane].notified().await;
            }
            sleep_until(earliest).await;
        });
        loop {
            let batch = tokio::select! {
                biased;
                () = &mut over => return Ok(()),
                batch = reader.next() => batch?,
            };
            self.distribute(lane, prefix, batch).await;
        }
    }

    async fn distribute(&self, lane: usize, prefix: &Prefix, batch: Batch) {
        let is_at_end = batch.pending == 0;
        let full = self.lanes()[lane].distribute(prefix, batch);
        for (fleet, queue) in full {
            if !queue.await_room().await {
                tracing::debug!(fleet, "a fleet has fallen behind the others");
                self.leave(&fleet, &queue);
            }
        }
        if lane == CATCHING_UP && is_at_end {
            let [live, catching_up] = &mut *self.lanes();
            catching_up.merge_into(live);
            self.changed.iter().for_each(Notify::notify_one);
        }
    }

    fn lanes(&self) -> MutexGuard<'_, [Lane; 2]> {
        self.lanes.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fleet::Receipt;
    use crate::model::UnixTime;
    use crate::service::bus::Stored;

    const FAR: u64 = 10 * NEARBY;

    impl Demultiplexer {
        fn joined(&self, fleet: &str, after: u64, end: u64) -> Arc<InputQueue> {
            let queue = Arc::default();
            self.join(fleet, &queue, after, end);
            queue
        }

        async fn deliver(&self, lane: usize, inputs: &[(&str, u64)]) {
            let stored = |&(fleet, sequence): &(&str, u64)| Stored {
                subject: format!("freshroute.in.{fleet}.plan").into(),
                headers: None,
                body: bytes::Bytes::new(),
                receipt: Receipt::new(sequence, UnixTime::default()),
            };
            let batch = Batch { messages: inputs.iter().map(stored).collect(), pending: 0 };
            self.distribute(lane, &Prefix::default(), batch).await;
        }
    }

    async fn taken(queue: &InputQueue) -> Vec<u64> {
        let messages = queue.take().await.unwrap().messages;
        messages.iter().map(|message| message.receipt.sequence).collect()
    }

    #[tokio::test]
    async fn going_back_for_one_fleet_repeats_nothing_for_another() {
        let demultiplexer = Demultiplexer::default();
        let stream = [("north", 1), ("south", 2), ("north", 3), ("south", 4), ("north", 5)];
        let north = demultiplexer.joined("north", 0, 0);
        demultiplexer.lanes()[LIVE].restart();
        demultiplexer.deliver(LIVE, &stream[..3]).await;
        let south = demultiplexer.joined("south", 1, 3);
        demultiplexer.deliver(LIVE, &stream[3..4]).await;
        assert_eq!(demultiplexer.lanes()[LIVE].restart(), Some(1));
        demultiplexer.deliver(LIVE, &stream[1..]).await;
        assert_eq!((taken(&north).await, taken(&south).await), (vec![1, 3, 5], vec![2, 4]));
    }

    #[tokio::test]
    async fn a_fleet_far_behind_holds_nobody_up_and_then_joins_the_others() {
        let demultiplexer = Demultiplexer::default();
        let late = demultiplexer.joined("late", 0, FAR);
        let north = demultiplexer.joined("north", FAR, FAR);
        assert_eq!(demultiplexer.lanes().each_mut().map(Lane::restart), [Some(FAR), Some(0)]);
        let news = [("late", FAR + 1), ("north", FAR + 2)];
        demultiplexer.deliver(LIVE, &news).await;
        assert_eq!(taken(&north).await, [FAR + 2]);

        demultiplexer.deliver(CATCHING_UP, &[("late", 1), ("north", FAR)]).await;
        assert_eq!(demultiplexer.lanes().each_mut().map(Lane::restart), [Some(FAR), None]);
        demultiplexer.deliver(LIVE, &news).await;
        assert_eq!(taken(&late).await, [1, FAR + 1]);
    }

    #[tokio::test]
    async fn a_fleet_that_leaves_its_queue_full_is_dropped_with_all_that_it_was_given() {
        let demultiplexer = Demultiplexer::default();
        let slow = demultiplexer.joined("slow", 0, 0);
        demultiplexer.lanes()[LIVE].restart();
        demultiplexer.deliver(LIVE, &Vec::from_iter((1..=600).map(|at| ("slow", at)))).await;
        demultiplexer.deliver(LIVE, &[("slow", 601)]).await;
        assert_eq!(taken(&slow).await, Vec::from_iter(1..=600));
        assert!(slow.take().await.is_none());
    }
}
