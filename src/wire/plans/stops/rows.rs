//! Reads the rows of a table, each by itself.

use jiff::civil::Date;
use jiff::tz::TimeZone;

use super::cells::{self, Flaw};
use super::header::{self, Amount, Column, Header, Role};
use super::hours::Hours;
use super::sheet::{Cell, Origin, Record, Sheet};
use crate::model::{LatLng, Seconds, Size};
use crate::wire::faults::{Excerpt, Quoted};
use crate::wire::plans::draft::{GOODS, Units, add_units};
use crate::wire::plans::report::Report;
use crate::wire::plans::{DecimalMark, PlanSettings};
use crate::wire::read::limits;

/// What people and programs write for no value.
const BLANKS: [&str; 7] = ["-", "–", "n/a", "#n/a", "na", "null", "none"];
const TOTALS: [&str; 4] = ["total", "subtotal", "grand total", "sum"];
/// The product that a column of boxes counts.
pub const BOXES: &str = "boxes";

type Mark = Option<DecimalMark>;

#[derive(Default)]
pub struct Row {
    pub line: u64,
    /// What a message calls it.
    pub place: String,
    /// With a van, it says where and when that van works, and what it holds.
    pub is_depot: bool,
    pub van: String,
    pub driver: String,
    pub sequence: Option<f64>,
    pub order: String,
    pub label: String,
    /// None only for a van in a table of vans.
    pub position: Option<LatLng>,
    pub window: Hours,
    /// From when its packed goods can be loaded.
    pub ready: Hours,
    pub units: Units,
    pub boxes: u32,
    pub packed: Option<bool>,
    /// Of all that it delivers.
    pub size: Size,
    pub collect: Units,
    pub collected_size: Size,
    pub service: Option<Seconds>,
    pub importance: Option<f64>,
    pub note: Vec<String>,
    pub capacity: Size,
    pub fixed_cost: Option<f64>,
}

struct RowReader<'a> {
    sheet: &'a Sheet,
    header: &'a Header,
    record: &'a Record,
    place: String,
    settings: &'a PlanSettings,
    report: &'a mut Report,
}

pub fn read(
    (sheet, header): (&Sheet, &Header),
    zone: &TimeZone,
    settings: &PlanSettings,
    report: &mut Report,
) -> Option<Vec<Row>> {
    let mut rows = Vec::new();
    for record in &sheet.records[header.height..] {
        if !record.texts().eq(&header.titles) {
            let place = sheet.place(record.line);
            rows.extend(RowReader { sheet, header, record, place, settings, report }.row(zone));
            report.within("rows", rows.len(), limits::ORDERS)?;
        }
    }
    if rows.is_empty() && report.sound().is_some() {
        report.fault(sheet.name(), "is empty, with a header and no rows", "add them");
        return None;
    }
    Some(rows)
}

impl<'a> RowReader<'a> {
    fn cell(&self, place: Option<usize>) -> Option<&'a Cell> {
        self.record.cells.get(place?)
    }

    /// Without the wrapping by which a spreadsheet keeps text as text.
    fn typed_at(&self, place: Option<usize>) -> &'a str {
        let cell = self.cell(place).map_or("", |cell| &cell.text);
        let unwrapped = |opening| cell.strip_prefix(opening)?.strip_suffix('"');
        // A quote survives where a space stood before it.
        unwrapped("=\"")
            .or_else(|| unwrapped("\"").filter(|inner| !inner.contains('"')))
            .unwrap_or(cell)
    }

    fn text_at(&self, place: Option<usize>) -> &'a str {
        let cell = self.typed_at(place);
        if BLANKS.iter().any(|blank| cell.eq_ignore_ascii_case(blank)) { "" } else { cell }
    }

    fn text(&self, column: Column) -> &'a str {
        self.text_at(self.header.place(column))
    }

    /// With one plain space between its words.
    fn name(&self, column: Column) -> String {
        self.text(column).split_whitespace().collect::<Vec<_>>().join(" ")
    }

    fn judge<T>(&mut self, place: usize, cell: &str, read: Result<T, Flaw>) -> Option<T> {
        let at = format_args!("{}, {}", self.place, Excerpt(&self.header.titles[place]));
        read.map_err(|(problem, remedy)| {
            self.report.fault(at, format_args!("{} {problem}", Quoted(cell)), remedy)
        })
        .ok()
    }

    /// None for an empty cell, or a fault.
    fn value_at<T>(
        &mut self,
        place: Option<usize>,
        read: impl Fn(&str, Mark) -> Result<T, Flaw>,
    ) -> Option<T> {
        let cell = Some(self.text_at(place)).filter(|cell| !cell.is_empty())?;
        let mark = if self.cell(place)?.is_number {
            Some(DecimalMark::Point)
        } else {
            self.settings.decimal_mark
        };
        self.judge(place?, cell, read(cell, mark))
    }

    fn value<T>(
        &mut self,
        column: Column,
        read: impl Fn(&str, Mark) -> Result<T, Flaw>,
    ) -> Option<T> {
        self.value_at(self.header.place(column), read)
    }

    fn row(&mut self, zone: &TimeZone) -> Option<Row> {
        if self.is_remark() {
            self.report.note_at(&self.place, "a total or a remark is left out");
            return None;
        }
        self.check_width()?;
        self.note_unused();
        let position = self.position();
        let is_depot = self.is_depot();
        let label = [Column::Name, Column::Address].map(|column| self.text(column));
        let label: Vec<_> = label.into_iter().filter(|part| !part.is_empty()).collect();
        let van =
            if self.header.place(Column::Van).is_some() { Column::Van } else { Column::Driver };
        let day = self.day();
        let mut row = Row {
            line: self.record.line,
            place: self.place.clone(),
            is_depot,
            van: self.name(van),
            driver: self.name(Column::Driver),
            sequence: match is_depot {
                true => cells::number(self.text(Column::Sequence), None).ok(),
                false => self.value(Column::Sequence, cells::number),
            },
            order: self.text(Column::Order).to_owned(),
            label: label.join(", "),
            window: self.window(day, zone),
            ready: self.hours([self.cell_of(Column::Ready), (None, "")], day, zone),
            service: (self.value(Column::ServiceMinutes, cells::minutes))
                .or_else(|| self.value(Column::ServiceSeconds, cells::number).map(Seconds::new)),
            importance: self.value(Column::Importance, cells::number),
            packed: self.value(Column::Packed, |cell, _| cells::yes_or_no(cell)),
            fixed_cost: self.value(Column::FixedCost, cells::number),
            note: self.note(),
            ..Row::default()
        };
        self.add_amounts(&mut row);
        if self.header.role == Role::Vans && row.van.is_empty() {
            self.report.fault(&self.place, "names no van", "give its name, or delete the row");
            return None;
        }
        Some(Row { position: position?, ..row })
    }

    /// None for a fault. Only a van may go without, and then starts at the depot.
    fn position(&mut self) -> Option<Option<LatLng>> {
        let columns = [(Column::Latitude, 90.0), (Column::Longitude, 180.0)];
        if self.header.role == Role::Vans && columns.iter().all(|it| self.text(it.0).is_empty()) {
            return Some(None);
        }
        let [latitude, longitude] = columns.map(|(column, limit)| {
            let Some(place) = self.header.place(column) else {
                self.report.fault(
                    &self.place,
                    "has half a position",
                    "give latitude and longitude",
                );
                return None;
            };
            let cell = self.typed_at(Some(place));
            self.judge(place, cell, cells::degrees(cell, limit))
        });
        Some(Some(LatLng::new(latitude?, longitude?)))
    }

    fn is_depot(&self) -> bool {
        self.header.role != Role::Stops
            || [Column::Kind, Column::Order, Column::Name, Column::Sequence]
                .into_iter()
                .any(|column| self.text(column).eq_ignore_ascii_case("depot"))
    }

    fn is_collection(&mut self) -> bool {
        let kind = self.text(Column::Kind);
        match header::plain(kind).as_str() {
            "collection" | "collect" | "pickup" | "return" => return true,
            "" | "delivery" | "stop" => {}
            _ => self.report.note_at(
                &self.place,
                format_args!("a stop of type {} is read as a delivery", Quoted(kind)),
            ),
        }
        false
    }

    fn is_remark(&self) -> bool {
        let mut filled = self.record.texts().enumerate().filter(|(_, cell)| !cell.is_empty());
        let Some((place, first)) = filled.next() else { return true };
        let first = first.to_lowercase();
        let is_total = |cell: &str| TOTALS.contains(&cell.to_lowercase().trim_end_matches(':'));
        let has_total = self.record.texts().any(is_total);
        if self.header.role == Role::Vans {
            return has_total || first.starts_with(['#', '`']);
        }
        let is_alone =
            place == 0 && filled.next().is_none() && self.header.place(Column::Order) != Some(0);
        let is_marked =
            has_total || TOTALS.iter().chain(&["#", "`"]).any(|word| first.starts_with(word));
        (self.text(Column::Latitude).is_empty() && (is_alone || is_marked))
            || (place == 0 && first == "total")
    }

    /// In text, cells past the header mean that others have slipped into the wrong columns.
    fn check_width(&mut self) -> Option<()> {
        let fits = matches!(self.sheet.origin, Origin::Workbook(_))
            || self.record.texts().skip(self.header.titles.len()).all(str::is_empty);
        if !fits {
            let remedy = "put quotes round each cell that holds the separator, such as an address or a decimal comma";
            self.report.fault(&self.place, "has more cells than the header", remedy);
        }
        fits.then_some(())
    }

    fn note_unused(&mut self) {
        for (place, cell) in self.record.texts().enumerate() {
            if !cell.is_empty() && !self.header.is_used(place) {
                let title = Excerpt(self.header.titles.get(place).map_or("", String::as_str));
                let column = format_args!("column {}, \"{title}\",", place + 1);
                match self.header.role {
                    Role::Stops => self.report.note(format_args!(
                        "{column} is left out; if it counts a product, name it in --products"
                    )),
                    _ => self
                        .report
                        .note(format_args!("{column} of {} is left out", self.sheet.name())),
                }
            }
        }
    }

    fn note(&self) -> Vec<String> {
        let [note, number] = [Column::Note, Column::Telephone].map(|column| self.name(column));
        let number = if number.is_empty() { number } else { format!("Tel. {number}") };
        [note, number].into_iter().filter(|part| !part.is_empty()).collect()
    }

    fn add_amounts(&mut self, row: &mut Row) {
        let (header, is_collection) = (self.header, !row.is_depot && self.is_collection());
        let product = Some(self.text(Column::Product)).filter(|id| !id.is_empty()).unwrap_or(GOODS);
        let general = [(Column::Quantity, product), (Column::Boxes, BOXES)].into_iter();
        let general =
            general.filter_map(|(it, id)| Some((Amount::Delivered, id, header.place(it)?)));
        let columns =
            header.amounts.iter().map(|(amount, id, place)| (*amount, id.as_str(), *place));
        for (amount, id, place) in columns.chain(general) {
            if self.cell(Some(place)).is_some_and(|cell| cell.is_repeat)
                && amount != Amount::Capacity
            {
                continue;
            }
            if matches!(amount, Amount::Size | Amount::Capacity) {
                let sizes = match amount {
                    Amount::Capacity => &mut row.capacity,
                    _ if is_collection => &mut row.collected_size,
                    _ => &mut row.size,
                };
                let size = self.value_at(Some(place), |cell, mark| cells::size(cell, id, mark));
                sizes.extend(size.map(|size| (id.to_owned(), size)));
            } else if let Some(count @ 1..) = self.value_at(Some(place), cells::units) {
                let is_taken = is_collection || amount == Amount::Collected;
                if Some(place) != header.place(Column::Boxes) || is_taken {
                    add_units(if is_taken { &mut row.collect } else { &mut row.units }, id, count);
                } else {
                    row.boxes = count;
                }
            }
        }
        if is_collection && row.collect.is_empty() && row.collected_size.is_empty() {
            row.collect.insert(product.to_owned(), 1);
        }
    }

    fn day(&mut self) -> Option<Date> {
        let named = self.settings.date;
        let own = self.value(Column::Date, |cell, _| cells::date(cell, named));
        if own.zip(named).is_some_and(|(own, named)| own != named) {
            self.report.note_at(&self.place, "its own date counts, and is not that of --date");
        }
        own
    }

    fn cell_of(&self, column: Column) -> (Option<usize>, &'a str) {
        (self.header.place(column), self.text(column))
    }

    fn window(&mut self, day: Option<Date>, zone: &TimeZone) -> Hours {
        let (place, both) = self.cell_of(Column::Window);
        let both = both.split_once(" to ").or(both.split_once(['-', '–'])).unwrap_or((both, both));
        let ends = [(Column::From, both.0), (Column::To, both.1)].map(|(column, half)| {
            Some(self.cell_of(column)).filter(|it| !it.1.is_empty()).unwrap_or((place, half.trim()))
        });
        self.hours(ends, day, zone)
    }

    /// From two cells, each with its column.
    fn hours(
        &mut self,
        ends: [(Option<usize>, &str); 2],
        day: Option<Date>,
        zone: &TimeZone,
    ) -> Hours {
        let (settings, is_overnight) =
            (self.settings, cells::crosses_midnight(ends[0].1, ends[1].1));
        let [start, end] =
            [(ends[0], false), (ends[1], is_overnight)].map(|((place, cell), is_next)| {
                let place = place.filter(|_| !cell.is_empty())?;
                let day = || {
                    let day = day.unwrap_or_else(|| settings.day(zone, self.report));
                    if is_next { day.tomorrow().unwrap_or(day) } else { day }
                };
                let read = cells::moment(cell, settings.date, day, zone);
                self.judge(place, cell, read)
            });
        if start.zip(end).is_some_and(|(start, end)| end < start) {
            let remedy = "add PM, or write an end on the next day like 25:30";
            self.report.fault(&self.place, "the window ends before it starts", remedy);
        }
        let is_dated =
            ends.iter().any(|(_, cell)| !cell.is_empty() && !cells::is_time_of_day(cell));
        Hours { start, end, is_dated }
    }
}
