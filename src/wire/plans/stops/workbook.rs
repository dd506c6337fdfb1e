//! An Excel workbook's sheets, with each cell as a person would type it.

use std::fmt::Display;
use std::io::{self, Cursor, Read};

use calamine::{DataRef, Dimensions, ExcelDateTime, Reader, SheetType, SheetVisible, Xlsx};

use super::sheet::{Cell, Extent, Origin, Record, Sheet};
use crate::wire::faults::{Excerpt, Quoted};
use crate::wire::plans::report::Report;

/// Of all its parts, since the reader holds some whole. 50,000 orders take about 50 MiB.
const MAX_UNPACKED_BYTES: u64 = 256 << 20;
/// One for each day of a year, and some more.
const MAX_SHEETS: usize = 400;
/// As a count of days this is in January 1900, so a smaller value is a time with no date.
const FIRST_DATE: f64 = 3.0;

type Book<'a> = Xlsx<Cursor<&'a [u8]>>;

pub fn is_workbook(bytes: &[u8]) -> bool {
    bytes.starts_with(b"PK\x03\x04")
}

/// Those that are visible and hold anything.
pub fn read(bytes: &[u8], report: &mut Report) -> Option<Vec<Sheet>> {
    if sound(unpacked_bytes(bytes), report)? > MAX_UNPACKED_BYTES {
        let problem = format_args!("unpacks to more than {} MiB", MAX_UNPACKED_BYTES >> 20);
        report.fault("the workbook", problem, "save the orders and the vans in one of their own");
        return None;
    }
    let mut book = sound(Book::new(Cursor::new(bytes)), report)?;
    let listed = book.sheets_metadata().to_vec();
    report.within("sheets", listed.len(), MAX_SHEETS)?;
    let (mut sheets, mut extent) = (Vec::new(), Extent::default());
    for found in listed.into_iter().filter(|it| it.typ == SheetType::WorkSheet) {
        if found.visible == SheetVisible::Visible {
            sheets.push(sheet(&mut book, &found.name, &mut extent, report)?);
        } else {
            report.note(format_args!("the hidden sheet {} is left out", Quoted(&found.name)));
        }
    }
    sheets.retain(|sheet| !sheet.records.is_empty());
    if sheets.is_empty() {
        report.fault("the workbook", "is empty", "give one with a sheet of orders");
    }
    report.sound().map(|()| sheets)
}

fn sound<T>(read: Result<T, impl Display>, report: &mut Report) -> Option<T> {
    let refuse = |cause: String| {
        let problem = format_args!("is no sound .xlsx workbook ({})", Excerpt(&cause));
        report.fault("the file", problem, "save it again as .xlsx, or as CSV");
    };
    read.map_err(|cause| cause.to_string()).map_err(refuse).ok()
}

/// Counts up to just past the limit. The sizes that an archive states need not be true.
fn unpacked_bytes(bytes: &[u8]) -> io::Result<u64> {
    let (mut archive, mut total) = (zip::ZipArchive::new(Cursor::new(bytes))?, 0);
    for index in 0..archive.len() {
        let mut part = archive.by_index(index)?.take(MAX_UNPACKED_BYTES + 1 - total);
        total += io::copy(&mut part, &mut io::sink())?;
    }
    Ok(total)
}

/// Cell by cell, since one stray cell in a far corner would make the whole range vast.
fn sheet(book: &mut Book, name: &str, extent: &mut Extent, report: &mut Report) -> Option<Sheet> {
    let merged = sound(book.merge_cells_by_sheet_name(name), report)?;
    let mut sheet = Sheet { origin: Origin::Workbook(name.to_owned()), records: Vec::new() };
    let mut cells = sound(book.worksheet_cells_reader(name), report)?;
    while let Some(found) = sound(cells.next_cell_with_formula_metadata(), report)? {
        let (line, cell) = (u64::from(found.pos.0) + 1, cell(&found.value));
        if found.value == DataRef::Empty && found.formula.is_some() {
            report.note_at(
                sheet.place(line),
                "a formula with no saved result counts as empty; a spreadsheet saves the results",
            );
        }
        if cell.text.is_empty() {
            continue;
        }
        if sheet.records.last().is_none_or(|last| last.line != line) {
            sheet.push(Record { line, cells: Vec::new() }, report)?;
        }
        put(sheet.records.last_mut()?, found.pos.1, cell, extent, report)?;
    }
    for range in &merged {
        fill_down(&mut sheet, range, extent, report)?;
    }
    Some(sheet)
}

fn put(
    record: &mut Record,
    column: u32,
    cell: Cell,
    extent: &mut Extent,
    report: &mut Report,
) -> Option<()> {
    let width = record.cells.len().max(column as usize + 1);
    extent.add((width - record.cells.len()).max(1), cell.text.len(), report)?;
    record.cells.resize(width, Cell::default());
    record.cells[column as usize] = cell;
    Some(())
}

/// A cell that spans several rows, such as a van's name beside its stops, holds for each.
fn fill_down(
    sheet: &mut Sheet,
    range: &Dimensions,
    extent: &mut Extent,
    report: &mut Report,
) -> Option<()> {
    let ((top, column), bottom) = (range.start, u64::from(range.end.0) + 1);
    let Ok(first) = sheet.records.binary_search_by_key(&(u64::from(top) + 1), |it| it.line) else {
        return Some(());
    };
    let cell = sheet.records[first].cells.get(column as usize).cloned().unwrap_or_default();
    for record in sheet.records[first + 1..].iter_mut().take_while(|it| it.line <= bottom) {
        put(record, column, Cell { is_repeat: true, ..cell.clone() }, extent, report)?;
    }
    Some(())
}

fn cell(value: &DataRef) -> Cell {
    let number = |text: String| Cell { text, is_number: true, is_repeat: false };
    match value {
        DataRef::Int(whole) => number(whole.to_string()),
        // To the 15 digits that a spreadsheet shows, so that 0.1 × 30 is a whole number.
        DataRef::Float(real) => number(format!("{real:.14e}").parse().unwrap_or(*real).to_string()),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
            Cell::of(text)
        }
        DataRef::SharedString(text) => Cell::of(text),
        DataRef::Bool(truth) => Cell::of(if *truth { "true" } else { "false" }),
        DataRef::DateTime(time) => Cell::of(&clock(time)),
        DataRef::Error(error) => Cell::of(&error.to_string()),
        DataRef::Empty => Cell::default(),
    }
}

fn clock(time: &ExcelDateTime) -> String {
    /// The last day of the year 9999.
    const LAST_DATE: f64 = 2_958_465.0;
    let days = time.as_f64();
    if !(0.0..=LAST_DATE).contains(&days) {
        return days.to_string();
    }
    if days < FIRST_DATE {
        let seconds = (days * 86_400.0).round() as u32;
        return format!("{:02}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60);
    }
    let (year, month, day, hour, minute, second, _) = time.to_ymd_hms_milli();
    format!("{year}-{month:02}-{day:02} {hour:02}:{minute:02}:{second:02}")
}
