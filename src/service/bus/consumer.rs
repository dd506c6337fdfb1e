//! A consumer on the broker, which is deleted once it is dropped. Accounts allow few of them.

use std::sync::LazyLock;
use std::time::Duration;

use async_nats::jetstream::ErrorCode;
use async_nats::jetstream::consumer::{AckPolicy, Info, pull};
use async_nats::jetstream::stream::Stream;
use tokio::sync::watch;

use crate::fleet::Receipt;
use crate::model::UnixTime;
use crate::service::error::{During, Error};
use crate::service::system::unique_id;

/// How long the broker keeps the consumer of a reader that is busy, or of a process that has died.
const LIFETIME: Duration = Duration::from_secs(10);
/// After this, a consumer is left to its lifetime.
const DELETE_TIMEOUT: Duration = Duration::from_secs(1);

/// Those of the whole process, which waits for them before it exits.
static EVERY: LazyLock<Consumers> = LazyLock::new(Consumers::default);

/// Waits, though not for long, until the process has no consumer left on the broker.
pub async fn consumers_deleted() {
    let _ = tokio::time::timeout(DELETE_TIMEOUT, EVERY.deleted()).await;
}

/// Makes consumers, and knows when all of them are gone. Each holds a receiver until then.
#[derive(Clone, Default)]
pub struct Consumers(watch::Sender<()>);

impl Consumers {
    pub async fn create(
        &self,
        stream: &Stream,
        config: pull::Config,
    ) -> Result<(Consumer, Info), Error> {
        let name = unique_id();
        let config = pull::Config {
            name: Some(name.clone()),
            ack_policy: AckPolicy::None,
            inactive_threshold: LIFETIME,
            memory_storage: true,
            num_replicas: 1,
            ..config
        };
        // Before the request, since the broker may carry out one that is dropped or times out.
        let counted = [self.0.subscribe(), EVERY.0.subscribe()];
        let mut consumer = Consumer(Some((stream.clone(), name, counted)));
        match stream.create_consumer(config).await.during("create a consumer") {
            Ok(created) => Ok((consumer, created.cached_info().clone())),
            Err(error) => {
                consumer.0.take_if(|_| error.has_code(&[ErrorCode::MAXIMUM_CONSUMERS_LIMIT]));
                Err(error)
            }
        }
    }

    pub async fn deleted(&self) {
        self.0.closed().await;
    }
}

pub struct Consumer(Option<(Stream, String, [watch::Receiver<()>; 2])>);

impl Drop for Consumer {
    fn drop(&mut self) {
        if let Some((stream, name, counted)) = self.0.take()
            && let Ok(runtime) = tokio::runtime::Handle::try_current()
        {
            runtime.spawn(async move {
                let _ = tokio::time::timeout(DELETE_TIMEOUT, stream.delete_consumer(&name)).await;
                drop(counted);
            });
        }
    }
}

/// What a delivery's reply subject says of it.
#[derive(Debug, PartialEq)]
pub struct Delivery {
    pub receipt: Receipt,
    /// Its place among the consumer's deliveries.
    pub number: u64,
    pub pending: u64,
}

impl Delivery {
    /// The client library's own way takes a copy of the JetStream context and a calendar date for
    /// each message.
    pub fn parse(reply: &str) -> Option<Self> {
        let rest = reply.as_bytes().strip_prefix(b"$JS.ACK.")?;
        // The longer form begins with a domain and an account.
        let is_short = rest.iter().filter(|&&byte| byte == b'.').count() == 6;
        let mut numbers = rest.split(|&byte| byte == b'.').skip(if is_short { 3 } else { 5 });
        let mut next = || {
            numbers.next()?.iter().try_fold(0_u64, |sum, &digit| {
                sum.checked_mul(10)?.checked_add(char::from(digit).to_digit(10)?.into())
            })
        };
        let (sequence, number, nanos, pending) = (next()?, next()?, next()?, next()?);
        let time = UnixTime::new(Duration::from_nanos(nanos).as_secs_f64());
        Some(Self { receipt: Receipt::new(sequence, time), number, pending })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_forms_of_a_reply_subject_are_read() {
        let receipt = Receipt::new(20, UnixTime::new(1.5));
        for reply in ["IN.c.1.20.3.1500000000.7", "hub.a.IN.c.1.20.3.1500000000.7.more"] {
            let read = Delivery::parse(&format!("$JS.ACK.{reply}"));
            assert_eq!(read, Some(Delivery { receipt, number: 3, pending: 7 }));
        }
        assert_eq!(Delivery::parse("$JS.ACK.IN.c.1.20.x.1.7"), None);
    }
}
