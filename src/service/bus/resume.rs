//! Finds where to read on in an input stream that may have lost its end.

use std::time::{Duration, UNIX_EPOCH};

use async_nats::jetstream::consumer::{DeliverPolicy, pull};

use super::consumer::Consumers;
use super::{Bus, Stored, next_on};
use crate::fleet::Receipt;
use crate::model::UnixTime;
use crate::service::error::{During, Error};

impl Bus {
    /// Where to read on from. That is `last`, unless the broker has lost the end of the input
    /// stream and gives the same sequences out again. Then only the time says what is new.
    pub async fn resume_after(&self, last: Receipt) -> Result<Receipt, Error> {
        if last.sequence == 0 || self.still_counts(last).await? {
            return Ok(last);
        }
        let sequence = self.input_at(last.time).await?.sequence.min(last.sequence - 1);
        tracing::warn!(was = last.sequence, now = sequence, "the input stream has gone back");
        Ok(Receipt { sequence, ..last })
    }

    /// Where to read on from for the inputs that came after this time.
    pub async fn input_at(&self, time: UnixTime) -> Result<Receipt, Error> {
        // A receipt's time is exact to less than a microsecond.
        let start_time = (UNIX_EPOCH + Duration::from_secs_f64(time.get() + 1e-6)).into();
        let probe = pull::Config {
            deliver_policy: DeliverPolicy::ByStartTime { start_time },
            ..Default::default()
        };
        let (_turn, consumers) = (self.turns.acquire().await, Consumers::default());
        let (_, info) = consumers.create(&self.inputs, probe).await?;
        consumers.deleted().await;
        Ok(Receipt::new(info.delivered.stream_sequence, time))
    }

    /// Whether this sequence is still that input's, or has merely expired.
    async fn still_counts(&self, last: Receipt) -> Result<bool, Error> {
        Ok(match next_on(&self.jetstream, &self.inputs, ">", last.sequence).await? {
            Some(Stored { receipt, .. }) => {
                receipt.sequence > last.sequence || receipt.time <= last.time
            }
            None => {
                let info = self.inputs.get_info().await.during("look at the input stream")?;
                info.state.last_sequence >= last.sequence
            }
        })
    }
}
