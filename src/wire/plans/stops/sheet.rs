//! Rows of cells, whether they came from a workbook or from text.

use icu_normalizer::ComposingNormalizerBorrowed;

use crate::wire::faults::Quoted;
use crate::wire::plans::report::Report;
use crate::wire::read::limits;

/// Room for a title, remarks and totals beside the most orders.
const MAX_ROWS: usize = 2 * limits::ORDERS;
/// Of all sheets of a file: a hundred columns for each of the most orders.
const MAX_CELLS: usize = 5_000_000;
/// A workbook stores a text once, however many cells show it.
const MAX_TEXT_BYTES: usize = 128 << 20;

pub struct Sheet {
    pub origin: Origin,
    /// Without the empty ones.
    pub records: Vec<Record>,
}

pub enum Origin {
    Text,
    /// The text of `--vans`.
    VansText,
    /// With the sheet's name.
    Workbook(String),
}

pub struct Record {
    pub line: u64,
    pub cells: Vec<Cell>,
}

#[derive(Clone, Default, PartialEq)]
pub struct Cell {
    pub text: String,
    /// A workbook stored it as a number, so it has a decimal point and no other mark.
    pub is_number: bool,
    /// It is merged with the cell above, so an amount in it has been counted.
    pub is_repeat: bool,
}

/// What the sheets of one file hold so far.
#[derive(Default)]
pub struct Extent {
    cells: usize,
    bytes: usize,
}

impl Cell {
    /// An accent that was typed as a separate character is joined to its letter.
    pub fn of(text: &str) -> Self {
        let text = ComposingNormalizerBorrowed::new_nfc().normalize(text.trim());
        Self { text: text.replace(['\u{feff}', '\u{200b}'], ""), ..Self::default() }
    }
}

impl Extent {
    /// None, and a fault, for too much.
    pub fn add(&mut self, cells: usize, bytes: usize, report: &mut Report) -> Option<()> {
        (self.cells, self.bytes) = (self.cells + cells, self.bytes + bytes);
        report.within("cells", self.cells, MAX_CELLS)?;
        report.within("bytes of text", self.bytes, MAX_TEXT_BYTES)
    }
}

impl Sheet {
    pub fn from_text(
        text: &str,
        separator: u8,
        origin: Origin,
        report: &mut Report,
    ) -> Option<Self> {
        let (mut sheet, mut extent) = (Self { origin, records: Vec::new() }, Extent::default());
        for record in records(text, separator) {
            extent.add(record.len(), 0, report)?;
            if record.iter().all(str::is_empty) {
                continue;
            }
            // A record's position is ahead of any blank lines that were passed over to reach it.
            let line = record.position().map_or(0, |at| {
                let ahead = text.as_bytes().iter().skip(at.byte() as usize);
                at.line() + ahead.take_while(|&&byte| byte == b'\n').count() as u64
            });
            sheet.push(Record { line, cells: record.iter().map(Cell::of).collect() }, report)?;
        }
        Some(sheet)
    }

    pub fn push(&mut self, record: Record, report: &mut Report) -> Option<()> {
        self.records.push(record);
        report.within("rows", self.records.len(), MAX_ROWS)
    }

    /// What a message calls it.
    pub fn name(&self) -> String {
        match &self.origin {
            Origin::Text => "the table".to_owned(),
            Origin::VansText => "the table of vans".to_owned(),
            Origin::Workbook(name) => format!("sheet {}", Quoted(name)),
        }
    }

    /// What a message calls one of its rows.
    pub fn place(&self, line: u64) -> String {
        match &self.origin {
            Origin::Text => format!("line {line}"),
            Origin::VansText => format!("line {line} of the vans"),
            Origin::Workbook(name) => format!("row {line} of {}", Quoted(name)),
        }
    }
}

impl Record {
    pub fn texts(&self) -> impl Iterator<Item = &str> {
        self.cells.iter().map(|cell| cell.text.as_str())
    }
}

pub fn records(text: &str, separator: u8) -> impl Iterator<Item = csv::StringRecord> {
    let mut builder = csv::ReaderBuilder::new();
    builder.delimiter(separator).has_headers(false).flexible(true).trim(csv::Trim::All);
    // Sound text in memory, with rows of any length, has no way to fail.
    builder.from_reader(text.as_bytes()).into_records().map_while(Result::ok)
}
