//! Lines a rerun's decisions up with those of the record.

use std::mem::discriminant;

use super::facts::have_same_routes;
use super::timeline::{Item, message};
use crate::model::Seconds;
use crate::service::Event;
use crate::wire::proto::alert;

/// The same decision within this time counts as the same: the service's searches take time, and it
/// reviews a fleet at other instants.
const SAME_TIME: Seconds = Seconds::new(60.0);

pub struct Comparison<'a> {
    pub rows: Vec<Row<'a>>,
    pub decided: &'a [Item<'a>],
    pub settings: String,
    /// The first row in which the two differ.
    pub departure: Option<usize>,
    /// The first row from which drivers would have had other routes.
    pub other_routes: Option<usize>,
}

/// An input, a decision of both, or a decision of one.
pub struct Row<'a> {
    pub recorded: Option<&'a Item<'a>>,
    pub rerun: Option<&'a Item<'a>>,
}

impl<'a> Row<'a> {
    pub fn items(&self) -> impl Iterator<Item = &'a Item<'a>> + use<'a> {
        self.recorded.into_iter().chain(self.rerun)
    }

    pub fn differs(&self) -> bool {
        self.items().count() == 1 && self.items().all(is_compared)
    }
}

impl<'a> Comparison<'a> {
    pub fn new(recorded: &'a [Item<'a>], decided: &'a [Item<'a>], settings: String) -> Self {
        let recorded = recorded.iter().filter(|item| !item.is_personal());
        let mut rows: Vec<Row> =
            recorded.map(|it| Row { recorded: Some(it), rerun: None }).collect();
        let mut alone = Vec::new();
        for item in decided {
            let is_twin = |row: &&mut Row| {
                row.rerun.is_none() && row.recorded.is_some_and(|it| is_same(it, item))
            };
            match rows.iter_mut().find(is_twin) {
                Some(row) => row.rerun = Some(item),
                None => alone.push(item),
            }
        }
        let rows = merge(rows, alone);
        let is_revision = |row: &Row| row.items().any(|item| item.revision().is_some());
        let departure = rows.iter().position(Row::differs);
        let other_routes = rows.iter().position(|row| row.differs() && is_revision(row));
        Self { rows, decided, settings, departure, other_routes }
    }
}

/// Puts each of the rerun's own decisions after the input that it followed, and by its time.
fn merge<'a>(rows: Vec<Row<'a>>, alone: Vec<&'a Item<'a>>) -> Vec<Row<'a>> {
    let own_row = |item| Row { recorded: None, rerun: Some(item) };
    let (mut merged, mut alone) = (Vec::new(), alone.into_iter().peekable());
    let mut last_input = 0;
    for row in rows {
        let Some(next) = row.recorded else { continue };
        let comes_first = |item: &&Item| match next.event {
            None => item.entry.sequence < next.entry.sequence,
            Some(_) => item.time < next.time && item.entry.sequence >= last_input,
        };
        merged.extend(std::iter::from_fn(|| alone.next_if(comes_first)).map(own_row));
        if next.event.is_none() {
            last_input = next.entry.sequence;
        }
        merged.push(row);
    }
    merged.extend(alone.map(own_row));
    merged
}

fn is_compared(item: &Item) -> bool {
    // It is no decision, and the plan that it speaks of is mostly not in the recording.
    if let Some(Event::Alert(alert)) = &item.event {
        return !matches!(alert.kind, Some(alert::Kind::PlanReplaced(_)));
    }
    matches!(item.event, Some(Event::Revision(_) | Event::Result(_) | Event::Rejection(_)))
        || item.entry.subject == "proposal"
}

fn is_same(recorded: &Item, rerun: &Item) -> bool {
    let is_timely = (recorded.time - rerun.time).abs() <= SAME_TIME;
    match (&recorded.event, &rerun.event) {
        (Some(Event::Revision(a)), Some(Event::Revision(b))) => is_timely && have_same_routes(a, b),
        (Some(Event::Alert(a)), Some(Event::Alert(b))) => {
            is_timely
                && a.kind.as_ref().map(discriminant) == b.kind.as_ref().map(discriminant)
                && recorded.names == rerun.names
        }
        (Some(Event::Result(a)), Some(Event::Result(b))) => {
            a.command == b.command
                && a.outcome.as_ref().map(discriminant) == b.outcome.as_ref().map(discriminant)
        }
        (Some(Event::Rejection(a)), Some(Event::Rejection(b))) => {
            a.input_sequence == b.input_sequence
        }
        _ => {
            is_timely
                && [recorded, rerun].iter().all(|item| item.entry.subject == "proposal")
                && recorded.names == rerun.names
                && message(recorded.entry)["state"] == message(rerun.entry)["state"]
        }
    }
}
