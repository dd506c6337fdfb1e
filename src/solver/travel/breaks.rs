//! Fits a driver's breaks into one leg and the wait at its end, by the model's rule.

use smallvec::SmallVec;

use super::Roads;
use crate::model::{BREAK_SLACK, Break, Hindrance, Moment, Order, PathId, Seconds, Slowdown};

/// One leg, up to the start of the service at its end.
#[derive(Clone, Copy)]
pub struct Passage {
    pub arrival: Moment,
    /// Without the breaks.
    pub driving: Seconds,
    pub start: Moment,
    /// How many of the breaks that were due it takes.
    pub breaks: u8,
}

impl Roads<'_> {
    /// A leg that with no breaks would last from `departure` to `arrival`. It leads to an order,
    /// which is not served before it is `ready`, or else to the vehicle's end.
    #[inline]
    pub fn passage(
        &mut self,
        id: PathId,
        (departure, arrival): (Moment, Moment),
        (order, ready): (Option<&Order>, Moment),
        due: &[Break],
    ) -> Passage {
        let start = order.map_or(arrival, |order| order.service_start(arrival.max(ready)));
        let plain = Passage { arrival, driving: arrival - departure, start, breaks: 0 };
        if due.is_empty() || !arrival.is_finite() {
            return plain;
        }
        let driven = self.pull_over(id, departure, plain, due);
        order.map_or(driven, |order| rest_at_stop(driven, order, ready, due))
    }

    fn pull_over(
        &mut self,
        id: PathId,
        departure: Moment,
        plain: Passage,
        due: &[Break],
    ) -> Passage {
        let (mut arrival, mut free, mut paused) = (plain.arrival, departure, Seconds::ZERO);
        let mut pauses = SmallVec::<[Slowdown; 2]>::new();
        for next in due {
            let begins = next.window.end.max(free);
            if arrival <= begins + BREAK_SLACK {
                break;
            }
            (free, paused) = (begins + next.length, paused + next.length);
            pauses.push(Slowdown::throughout(begins, free, Hindrance::Factor(0.0)));
            arrival = if self.is_steady() {
                plain.arrival + paused
            } else {
                self.by_path_with(id, departure, &pauses)
            };
        }
        let driving = arrival - departure - paused;
        Passage { arrival, driving, start: arrival, breaks: pauses.len() as u8 }
    }
}

fn rest_at_stop(mut passage: Passage, order: &Order, ready: Moment, due: &[Break]) -> Passage {
    passage.start = order.service_start(passage.arrival.max(ready));
    let mut free = passage.arrival;
    for next in &due[usize::from(passage.breaks)..] {
        let over = free.max(next.window.start) + next.length;
        let can_wait = passage.start + order.service_time <= next.window.end + BREAK_SLACK;
        if can_wait && over > passage.start + BREAK_SLACK {
            break;
        }
        free = over;
        passage.start = order.service_start(free.max(ready));
        passage.breaks += 1;
    }
    passage
}
