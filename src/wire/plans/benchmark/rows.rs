//! The numbers on one line of a benchmark file.

use crate::wire::faults::Quoted;
use crate::wire::plans::report::Report;
use crate::wire::plans::text;

/// A row of exactly `N` numbers.
pub fn numbers<const N: usize>(line: usize, row: &str, report: &mut Report) -> Option<[f64; N]> {
    let read: Option<Vec<_>> = row.split_whitespace().take(N + 1).map(text::number).collect();
    let read = read.and_then(|values| values.try_into().ok());
    if read.is_none() {
        let problem = format_args!("{} is not a row of {N} numbers", Quoted(row));
        report.fault(format_args!("line {line}"), problem, "correct it, with points for decimals");
    }
    read
}

pub fn count(line: usize, value: f64, report: &mut Report) -> u32 {
    text::whole(value).unwrap_or_else(|| {
        report.fault(
            format_args!("line {line}"),
            format_args!("{value} is not a count"),
            "give a whole number, 0 or more",
        );
        0
    })
}
