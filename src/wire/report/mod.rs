//! How a day went, from a recording's entries. It needs no GPS fixes: what they showed is in the
//! service's ETAs.
//!
//! `inputs` keeps what people said and `outputs` what the service published. Once all is read, the
//! inputs that were accepted make the `book` of orders, and `visits` works out who served each.

mod accuracy;
mod book;
mod figures;
mod goods;
mod inputs;
mod outputs;
mod tables;
mod totals;
mod visits;

pub use figures::DayReport;
pub use tables::{Cell, Part, Table};

use self::book::Book;
use self::inputs::Inputs;
use self::outputs::Outputs;
use super::recording::{Direction, Entry};
use crate::model::Refusal;

/// Of what is kept while reading. A day of 10,000 orders takes some 20 MB.
const MAX_KEPT_BYTES: usize = 256 << 20;

/// Takes entries and gives the report. Each subject's inputs, and the outputs, have to come in order.
pub struct Tally {
    fleet: String,
    wanted: Option<String>,
    inputs: Inputs,
    outputs: Outputs,
    kept_bytes: usize,
}

impl Tally {
    /// For the last day among the entries, or the last whose plan has this id.
    pub fn new(fleet: &str, plan: Option<&str>) -> Self {
        let (fleet, wanted) = (fleet.to_owned(), plan.map(str::to_owned));
        let outputs = Outputs::new(wanted.clone());
        Self { fleet, wanted, inputs: Inputs::default(), outputs, kept_bytes: 0 }
    }

    /// `sender` is the id that a report's subject names.
    pub fn take(&mut self, entry: &Entry, sender: Option<&str>) -> Result<(), Refusal> {
        self.kept_bytes += match entry.direction {
            Direction::In => self.inputs.take(entry, sender),
            Direction::Out => self.outputs.take(entry),
        };
        if self.kept_bytes > MAX_KEPT_BYTES {
            let message = format!(
                "a report holds at most {} MiB of orders, reports and revisions; record one plan at a time, or divide the fleet",
                MAX_KEPT_BYTES >> 20
            );
            return Err(Refusal::new("too_large", message));
        }
        Ok(())
    }

    pub fn finish(self) -> Result<DayReport, Refusal> {
        let Self { fleet, wanted, inputs, outputs, .. } = self;
        let accepted = inputs.accepted(|sequence| !outputs.has_refused(sequence));
        let book = Book::of(accepted, outputs.day().inputs.clone(), wanted.as_deref());
        let book = book.ok_or_else(|| {
            let message = match wanted {
                Some(id) => format!("--plan: there is no plan {id:?}; leave it out for the latest"),
                None => "there is no plan to report on; record the day from its plan on".to_owned(),
            };
            Refusal::new("no_plan", message)
        })?;
        Ok(totals::report(fleet, &book, &outputs))
    }
}
