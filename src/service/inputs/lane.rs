//! The fleets that one consumer serves, and how far it has got. It knows nothing of the broker.

use std::collections::HashMap;
use std::sync::Arc;

use super::queue::InputQueue;
use crate::service::Prefix;
use crate::service::bus::Batch;

/// The inputs that one fleet may make the others wait for, or itself: a quarter of a second's worth.
pub const NEARBY: u64 = 50_000;
/// With more than this pending, fleets are woken only after `NEARBY` inputs or this many bytes.
/// One that takes a few inputs at a time spends most of it bringing its state into the cache.
const BACKLOG: u64 = 2_000;
const UNWOKEN_BYTES: usize = 16 << 20;

#[derive(Default)]
pub struct Lane {
    members: HashMap<String, Member>,
    /// The last sequence that was distributed, and how many more the stream held then.
    position: u64,
    pending: u64,
    /// Those who are to be told once nothing is pending.
    behind: Vec<String>,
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
    is_behind: bool,
    joined_after: u64,
    inputs: u64,
}

impl Lane {
    /// Where it will read on from. None: it has no members.
    pub fn position(&self) -> Option<u64> {
        (!self.members.is_empty()).then(|| self.restart_after.unwrap_or(self.position))
    }

    /// In a backlog, going back costs the others no more than what they have left to read.
    pub fn would_go_back_to(&self, after: u64) -> bool {
        self.position().is_some_and(|position| position <= after + NEARBY.max(self.pending))
    }

    pub fn wants_restart(&self) -> bool {
        self.restart_after.is_some()
    }

    pub fn add(&mut self, fleet: String, queue: Arc<InputQueue>, after: u64) {
        let position = self.position();
        let is_waiting = self.wants_restart() || position.is_none_or(|position| after < position);
        if is_waiting {
            self.restart_after = Some(position.map_or(after, |position| position.min(after)));
        }
        let member =
            Member { queue, after, is_waiting, is_behind: false, joined_after: after, inputs: 0 };
        self.members.insert(fleet, member);
    }

    pub fn remove(&mut self, fleet: &str, queue: &Arc<InputQueue>) {
        if self.members.get(fleet).is_some_and(|it| Arc::ptr_eq(&it.queue, queue)) {
            self.members.remove(fleet);
        }
    }

    /// Passes on the members that have had every input, once it has reached the stream's end.
    pub fn merge_into(&mut self, other: &mut Self) {
        for (fleet, member) in self.members.extract_if(|_, member| !member.is_waiting) {
            member.queue.put(None, 0);
            member.queue.wake();
            other.add(fleet, member.queue, member.after.max(self.position));
        }
    }

    /// Gives the sequence after which every member's next input lies.
    pub fn restart(&mut self) -> Option<u64> {
        self.restart_after = None;
        self.wake();
        for (fleet, member) in &mut self.members {
            if std::mem::take(&mut member.is_waiting) {
                member.is_behind = true;
                self.behind.push(fleet.clone());
            } else {
                member.after = member.after.max(self.position);
            }
        }
        self.position = self.members.values().map(|member| member.after).min()?;
        Some(self.position)
    }

    /// Gives the fleets whose queues are now full.
    pub fn distribute(
        &mut self,
        prefix: &Prefix,
        batch: Batch,
    ) -> HashMap<String, Arc<InputQueue>> {
        let last = batch.messages.last().map_or(self.position, |last| last.receipt.sequence);
        (self.position, self.pending) = (last, batch.pending);
        self.unwoken_inputs += batch.messages.len() as u64;
        let (mut full, mut fleet) = (HashMap::new(), String::new());
        for message in batch.messages {
            // A clone of the subject would cost an allocation, for its count of references.
            let (name, rest) = prefix.split(&message.subject);
            fleet.clear();
            fleet.push_str(name);
            let sequence = message.receipt.sequence;
            let Some(member) = self.members.get_mut(&fleet) else { continue };
            if member.is_waiting || sequence <= member.after || rest.is_empty() {
                continue;
            }
            (member.after, member.inputs) = (sequence, member.inputs + 1);
            // Nobody counts a fleet's own backlog, so it is taken to have its share so far.
            let share = member.inputs as f64 / (sequence - member.joined_after) as f64;
            let left = self.pending + last - sequence;
            self.unwoken_bytes += message.body.len();
            let put = member.queue.put(Some(message), (share * left as f64).ceil() as u64);
            if put.is_first {
                self.unwoken.push(member.queue.clone());
            }
            if left > 0 && !std::mem::replace(&mut member.is_behind, true) {
                self.behind.push(fleet.clone());
            }
            if put.is_full && !full.contains_key(&fleet) {
                full.insert(fleet.clone(), member.queue.clone());
            }
        }
        if self.pending == 0 {
            for fleet in self.behind.drain(..) {
                if let Some(member) = self.members.get_mut(&fleet)
                    && std::mem::take(&mut member.is_behind)
                    && member.queue.put(None, 0).is_first
                {
                    self.unwoken.push(member.queue.clone());
                }
            }
        }
        if self.pending < BACKLOG
            || self.unwoken_inputs >= NEARBY
            || self.unwoken_bytes >= UNWOKEN_BYTES
        {
            self.wake();
        }
        full
    }

    fn wake(&mut self) {
        self.unwoken.drain(..).for_each(|queue| queue.wake());
        (self.unwoken_inputs, self.unwoken_bytes) = (0, 0);
    }
}
