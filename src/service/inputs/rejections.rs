//! Tells senders what was refused, without letting a broken one flood the bus.

use std::collections::HashMap;
use std::time::Instant;

use crate::model::Refusal;
use crate::service::Config;
use crate::service::commit::OutboxMessage;
use crate::service::system::{Allowance, Rate};
use crate::wire::{self, proto};

/// Enough to show every fault of a bad batch. After it, one a second shows that it goes on.
const RATE: Rate = Rate { burst: 100.0, per_second: 1.0 };

/// One fleet's allowance, for each code.
#[derive(Default)]
pub struct Rejections {
    allowances: HashMap<&'static str, Allowance>,
}

/// An input that was refused.
pub struct Refused<'a> {
    pub subject: &'a str,
    pub sequence: u64,
    pub refusal: Refusal,
}

impl Rejections {
    /// The `Rejection` to publish under this fleet, unless there were too many.
    pub fn message(
        &mut self,
        config: &Config,
        fleet: &str,
        refused: Refused,
    ) -> Option<OutboxMessage> {
        let Refused { subject, sequence, refusal } = refused;
        let code = refusal.code;
        if !self.allows(code, Instant::now()) {
            return None;
        }
        tracing::warn!(?subject, sequence, code, reason = ?refusal.message, "refused an input");
        let rejection = proto::Rejection {
            subject: subject.to_owned(),
            input_sequence: sequence,
            refusal: Some(refusal.into()),
        };
        let body = wire::encode(&rejection, config.output);
        Some(OutboxMessage::new(config.prefix.output(fleet, "rejected"), body, config.output))
    }

    fn allows(&mut self, code: &'static str, now: Instant) -> bool {
        self.allowances.entry(code).or_insert(Allowance::new(RATE, now)).take(now)
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;

    #[test]
    fn after_a_burst_each_code_gets_one_a_second() {
        let (mut rejections, start) = (Rejections::default(), Instant::now());
        let mut allowed = |code, second| {
            let now = start + Duration::from_secs(second);
            (0..500).filter(|_| rejections.allows(code, now)).count()
        };
        assert_eq!(allowed("a", 0), 100);
        assert_eq!(allowed("a", 3), 3);
        assert_eq!(allowed("b", 3), 100);
        assert_eq!(allowed("a", 1000), 100);
    }
}
