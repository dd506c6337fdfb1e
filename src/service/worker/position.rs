//! How far a worker has read its fleet's inputs.

use crate::fleet::Receipt;
use crate::model::Seconds;
use crate::service::bus::Batch;
use crate::service::system::now;

/// A fleet whose inputs never pause would never reach the end of its stream. One that is no
/// further behind than this counts as current.
const CURRENT_WITHIN: Seconds = Seconds::new(0.25);

pub struct ReadPosition {
    last: Receipt,
    /// The last input of the record that the fleet was restored from.
    committed: Receipt,
    /// The inputs up to here have had the rejections that need no new state.
    rejected_through: Option<Receipt>,
    is_current: bool,
}

impl ReadPosition {
    pub fn new(last: Receipt, committed: Receipt, rejected_through: Option<Receipt>) -> Self {
        Self { last, committed, rejected_through, is_current: false }
    }

    /// The last input that was applied or refused.
    pub fn last(&self) -> Receipt {
        self.last
    }

    /// False while a backlog is being read, when the fleet's state is not the present one.
    pub fn is_current(&self) -> bool {
        self.is_current
    }

    /// Moves past an input that the restored record covers, and says whether this is one. The
    /// stream then only seemed to have gone back, as on a replica that was catching up.
    pub fn skip_committed(&mut self, input: Receipt) -> bool {
        let is_covered = is_up_to(input, self.committed);
        if is_covered {
            self.last = self.committed;
        }
        is_covered
    }

    /// Whether an earlier owner has read this input, and published any rejection that needs no new
    /// state.
    pub fn was_read_before(&self, input: Receipt) -> bool {
        self.rejected_through.is_some_and(|through| is_up_to(input, through))
    }

    /// What a record has to pass on, while such inputs are still being read again.
    pub fn rejected_through(&self) -> Option<Receipt> {
        self.rejected_through.filter(|&through| !is_up_to(through, self.last))
    }

    pub fn advance_to(&mut self, input: Receipt) {
        self.last = input;
    }

    pub fn finish_batch(&mut self, batch: &Batch) {
        let lag = batch.messages.last().map(|last| (now() - last.receipt.time).abs());
        self.is_current =
            batch.pending == 0 || (self.is_current && lag.is_some_and(|lag| lag < CURRENT_WITHIN));
    }
}

/// A stream that has lost its end gives the same sequences out again, but at later times.
fn is_up_to(input: Receipt, last: Receipt) -> bool {
    input.sequence <= last.sequence && input.time <= last.time
}
