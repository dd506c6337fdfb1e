//! Which of a driver's breaks have been taken.

use std::collections::BTreeSet;

use crate::fleet::wording::quoted;
use crate::model::{Break, Moment, Refusal, TimedBreak};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Breaks {
    /// By their places in the vehicle's list.
    pub done: BTreeSet<usize>,
    pub current: Option<BreakUnderWay>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct BreakUnderWay {
    pub index: usize,
    pub start: Moment,
    pub end: Moment,
    pub is_reported: bool,
}

impl Breaks {
    /// When the break under way ends.
    pub fn until(&self) -> Option<Moment> {
        self.current.map(|current| current.end)
    }

    /// The break under way, as the head of a schedule shows it.
    pub fn under_way(&self, breaks: &[Break]) -> Option<TimedBreak> {
        let BreakUnderWay { index, start, end, .. } = self.current?;
        Some(TimedBreak { id: breaks.get(index)?.id.clone(), before_stop: 0, start, end })
    }

    /// Those that are neither done nor under way, each with its place.
    pub fn due<'a>(&self, breaks: &'a [Break]) -> impl Iterator<Item = (usize, &'a Break)> {
        let is_begun = |index| self.current.is_some_and(|current| current.index == index);
        let all = breaks.iter().enumerate();
        all.filter(move |(index, _)| !self.done.contains(index) && !is_begun(*index))
    }

    /// The place of the break that a driver reports. With no id it is the next one.
    pub fn named(&self, breaks: &[Break], id: Option<&str>) -> Result<usize, Refusal> {
        let presumed = self.current.filter(|it| !it.is_reported).map(|it| it.index);
        let index = match id {
            Some(id) => breaks.iter().position(|each| each.id == id),
            None => presumed.or(self.due(breaks).next().map(|(index, _)| index)),
        };
        index.ok_or_else(|| {
            let problem = id.map_or("this vehicle has no break left".to_owned(), |id| {
                format!("{} is not a break of this vehicle", quoted(id))
            });
            let message = format!("breakBegun.id: {problem}; report any other pause as `delayed`");
            Refusal::new("unknown_break", message)
        })
    }

    pub(super) fn begin(
        &mut self,
        breaks: &[Break],
        index: usize,
        start: Moment,
        is_reported: bool,
    ) {
        let end = start + breaks[index].length;
        let before = self.current.replace(BreakUnderWay { index, start, end, is_reported });
        self.done.extend(before.filter(|it| it.is_reported).map(|it| it.index));
    }
}
