//! How far an interrupted fan-out got, as the streams show it.
//!
//! Messages on one subject go one at a time, so its last message shows that those before it are
//! stored. Alerts are the exception. They travel together, and the broker may have refused one and
//! stored the next.

use std::collections::{BTreeSet, HashMap, HashSet};

use futures::future::try_join_all;

use super::Log;
use crate::service::bus::{MESSAGE_ID_HEADER, Stored};
use crate::service::error::Error;
use crate::wire::stored::Output;

/// On an alert that travelled with others, the sequence of an alert up to which all were stored.
pub const AFTER_HEADER: &str = "Freshroute-After";

/// Outputs that are sent before the first acknowledgement is awaited. With a broker that is 10 ms
/// away, that is still 25,000 a second.
pub const IN_FLIGHT: usize = 256;

pub enum Fate {
    Stored,
    Unsent,
    /// A later one of its batch is stored. It is to be sent with this in [`AFTER_HEADER`].
    Missing {
        after: u64,
    },
}

/// One fate for each of a record's outputs.
pub async fn look_up(log: &impl Log, outputs: &[&Output]) -> Result<Vec<Fate>, Error> {
    let ids: HashSet<&str> = outputs.iter().map(|output| output.id.as_str()).collect();
    let subjects: BTreeSet<&String> = outputs.iter().map(|output| &output.subject).collect();
    // The ids up to which their subjects are complete, and those of the batch after that.
    let (mut complete, mut scattered) = (HashSet::new(), HashMap::new());
    for some in Vec::from_iter(subjects).chunks(IN_FLIGHT) {
        let found = try_join_all(some.iter().map(|subject| log.last(subject))).await?;
        for last in found.into_iter().flatten().filter(|last| ids.contains(id_of(last))) {
            let Some(after) = last.header(AFTER_HEADER).and_then(|it| it.parse().ok()) else {
                complete.insert(id_of(&last).to_owned());
                continue;
            };
            for (sequence, id) in stored_since(log, after, &last).await? {
                if sequence == after {
                    complete.insert(id);
                } else {
                    scattered.insert(id, after);
                }
            }
        }
    }
    let (mut reached, mut overtaken, mut fates) = (HashSet::new(), HashMap::new(), Vec::new());
    for Output { id, subject, .. } in outputs.iter().rev() {
        if complete.contains(id) {
            reached.insert(subject);
        }
        fates.push(if reached.contains(subject) {
            Fate::Stored
        } else if let Some(&after) = scattered.get(id) {
            overtaken.insert(subject, after);
            Fate::Stored
        } else {
            overtaken.get(subject).map_or(Fate::Unsent, |&after| Fate::Missing { after })
        });
    }
    fates.reverse();
    Ok(fates)
}

/// The sequence and id of each message on the subject of `last`, from `first` on.
async fn stored_since(
    log: &impl Log,
    first: u64,
    last: &Stored,
) -> Result<Vec<(u64, String)>, Error> {
    let (mut found, mut from) = (vec![(last.receipt.sequence, id_of(last).to_owned())], first);
    // There is one batch, unless others write to the subject. What is not found is sent again.
    for _ in 0..2 * IN_FLIGHT {
        let next = log.next(&last.subject, from).await?;
        let Some(next) = next.filter(|it| it.receipt.sequence < last.receipt.sequence) else {
            break;
        };
        from = next.receipt.sequence + 1;
        found.push((next.receipt.sequence, id_of(&next).to_owned()));
    }
    Ok(found)
}

fn id_of(message: &Stored) -> &str {
    message.header(MESSAGE_ID_HEADER).unwrap_or_default()
}
