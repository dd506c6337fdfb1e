//! Reads the rows of a table, each by itself.

use csv::StringRecord;
use jiff::tz::TimeZone;

use super::cells::{self, Flaw};
use super::header::{self, Column, Header};
use crate::model::{LatLng, Seconds, UnixTime};
use crate::wire::faults::{Excerpt, Quoted};
use crate::wire::plans::PlanSettings;
use crate::wire::plans::draft::{GOODS, Units, add_units};
use crate::wire::plans::report::Report;
use crate::wire::read::limits;

/// What people and programs write for no value.
const BLANKS: [&str; 7] = ["-", "–", "n/a", "#n/a", "na", "null", "none"];

pub struct Row {
    pub line: u64,
    pub is_depot: bool,
    pub van: String,
    pub driver: String,
    pub sequence: Option<f64>,
    pub order: String,
    pub label: String,
    pub position: LatLng,
    pub window: [Option<UnixTime>; 2],
    pub units: Units,
    pub service: Option<Seconds>,
    pub importance: Option<f64>,
}

struct RowReader<'a> {
    header: &'a Header,
    record: &'a StringRecord,
    line: u64,
    settings: &'a PlanSettings,
    report: &'a mut Report,
}

pub fn read(
    text: &str,
    zone: &TimeZone,
    settings: &PlanSettings,
    report: &mut Report,
) -> Option<Vec<Row>> {
    let header = &Header::find(text, &settings.products, report)?;
    let mut rows = Vec::new();
    for record in header::records(text, header.separator).skip(header.height) {
        if record.iter().all(str::is_empty) || record == header.titles {
            continue;
        }
        // A record's position is ahead of any blank lines that were passed over to reach it.
        let line = record.position().map_or(0, |at| {
            let ahead = text.as_bytes().iter().skip(at.byte() as usize);
            at.line() + ahead.take_while(|&&byte| byte == b'\n').count() as u64
        });
        rows.extend(RowReader { header, record: &record, line, settings, report }.row(zone));
        report.within("rows", rows.len(), limits::ORDERS)?;
    }
    Some(rows)
}

impl<'a> RowReader<'a> {
    /// Without the wrapping by which a spreadsheet keeps text as text.
    fn text_at(&self, place: Option<usize>) -> &'a str {
        let cell = place.and_then(|place| self.record.get(place)).unwrap_or_default();
        let unwrapped = |opening| cell.strip_prefix(opening)?.strip_suffix('"');
        // A quote survives where a space stood before it.
        let cell = unwrapped("=\"")
            .or_else(|| unwrapped("\"").filter(|inner| !inner.contains('"')))
            .unwrap_or(cell);
        if BLANKS.iter().any(|blank| cell.eq_ignore_ascii_case(blank)) { "" } else { cell }
    }

    fn text(&self, column: Column) -> &'a str {
        self.text_at(self.header.place(column))
    }

    fn judge<T>(&mut self, place: usize, cell: &str, read: Result<T, Flaw>) -> Option<T> {
        let at = format_args!("line {}, {}", self.line, &self.header.titles[place]);
        read.map_err(|(problem, remedy)| {
            self.report.fault(at, format_args!("{} {problem}", Quoted(cell)), remedy)
        })
        .ok()
    }

    /// None for an empty cell, or a fault.
    fn value_at<T>(
        &mut self,
        place: Option<usize>,
        read: impl Fn(&str) -> Result<T, Flaw>,
    ) -> Option<T> {
        let cell = Some(self.text_at(place)).filter(|cell| !cell.is_empty())?;
        self.judge(place?, cell, read(cell))
    }

    fn value<T>(&mut self, column: Column, read: impl Fn(&str) -> Result<T, Flaw>) -> Option<T> {
        self.value_at(self.header.place(column), read)
    }

    fn row(&mut self, zone: &TimeZone) -> Option<Row> {
        if self.is_remark() {
            self.report
                .note_at(format_args!("line {}", self.line), "a total or a remark is left out");
            return None;
        }
        self.check_width()?;
        self.note_unused();
        let mark = self.settings.decimal_mark;
        let number = |cell: &str| cells::number(cell, mark);
        let [latitude, longitude] =
            [(Column::Latitude, 90.0), (Column::Longitude, 180.0)].map(|(column, limit)| {
                let cell = self.text(column);
                self.judge(self.header.place(column)?, cell, cells::degrees(cell, limit))
            });
        let is_depot = self.is_depot();
        if !is_depot {
            self.note_unknown_kind();
        }
        let label = [Column::Name, Column::Address].map(|column| self.text(column));
        let label: Vec<_> = label.into_iter().filter(|part| !part.is_empty()).collect();
        let van =
            if self.header.place(Column::Van).is_some() { Column::Van } else { Column::Driver };
        Some(Row {
            line: self.line,
            is_depot,
            van: self.text(van).to_owned(),
            driver: self.text(Column::Driver).to_owned(),
            sequence: if is_depot { None } else { self.value(Column::Sequence, number) },
            order: self.text(Column::Order).to_owned(),
            label: label.join(", "),
            window: self.window(zone),
            units: self.units(),
            service: (self.value(Column::ServiceMinutes, |cell| cells::minutes(cell, mark)))
                .or_else(|| self.value(Column::ServiceSeconds, number).map(Seconds::new)),
            importance: self.value(Column::Importance, number),
            position: LatLng::new(latitude?, longitude?),
        })
    }

    fn is_depot(&self) -> bool {
        [Column::Kind, Column::Order, Column::Name, Column::Sequence]
            .into_iter()
            .any(|column| self.text(column).eq_ignore_ascii_case("depot"))
    }

    fn note_unknown_kind(&mut self) {
        let kind = self.text(Column::Kind);
        if !["", "delivery", "stop"].iter().any(|known| kind.eq_ignore_ascii_case(known)) {
            self.report.note_at(
                format_args!("line {}", self.line),
                format_args!("a stop of type {} is read as a delivery", Quoted(kind)),
            );
        }
    }

    fn is_remark(&self) -> bool {
        let mut filled = self.record.iter().enumerate().filter(|(_, cell)| !cell.is_empty());
        let Some((place, first)) = filled.next() else { return true };
        let first = first.to_lowercase();
        let is_alone =
            place == 0 && filled.next().is_none() && self.header.place(Column::Order) != Some(0);
        let is_marked = ["total", "subtotal", "grand total", "sum", "#"]
            .iter()
            .any(|word| first.starts_with(word));
        (self.text(Column::Latitude).is_empty() && (is_alone || is_marked))
            || (place == 0 && first == "total")
    }

    /// Cells past the header mean that others have slipped into the wrong columns.
    fn check_width(&mut self) -> Option<()> {
        let fits = self.record.iter().skip(self.header.titles.len()).all(str::is_empty);
        if !fits {
            let remedy = "put quotes round each cell that holds the separator, such as an address or a decimal comma";
            self.report.fault(
                format_args!("line {}", self.line),
                "has more cells than the header",
                remedy,
            );
        }
        fits.then_some(())
    }

    fn note_unused(&mut self) {
        for (place, (title, cell)) in self.header.titles.iter().zip(self.record).enumerate() {
            if !cell.is_empty() && !self.header.is_used(place) {
                let title = Excerpt(title);
                self.report.note(format_args!("column {}, \"{title}\", is left out; if it counts a product, name it in --products", place + 1));
            }
        }
    }

    fn units(&mut self) -> Units {
        let product = Some(self.text(Column::Product)).filter(|id| !id.is_empty()).unwrap_or(GOODS);
        let general = self.header.place(Column::Quantity).map(|place| (product, place));
        let columns = self.header.products.iter().map(|(id, place)| (id.as_str(), *place));
        let (mark, mut units) = (self.settings.decimal_mark, Units::new());
        for (id, place) in columns.chain(general) {
            if let Some(count @ 1..) = self.value_at(Some(place), |cell| cells::units(cell, mark)) {
                add_units(&mut units, id, count);
            }
        }
        units
    }

    fn window(&mut self, zone: &TimeZone) -> [Option<UnixTime>; 2] {
        let settings = self.settings;
        let own_day = self.value(Column::Date, |cell| cells::date(cell, settings.date));
        if own_day.zip(settings.date).is_some_and(|(own, named)| own != named) {
            self.report.note_at(
                format_args!("line {}", self.line),
                "its own date counts, and is not that of --date",
            );
        }
        let both = self.text(Column::Window);
        let both = both.split_once(" to ").or(both.split_once(['-', '–'])).unwrap_or((both, both));
        let window = [(Column::From, both.0), (Column::To, both.1)].map(|(column, half)| {
            let (column, cell) = match self.text(column) {
                "" => (Column::Window, half.trim()),
                cell => (column, cell),
            };
            let place = self.header.place(column).filter(|_| !cell.is_empty())?;
            let day = || own_day.unwrap_or_else(|| settings.day(zone, self.report));
            let read = cells::moment(cell, settings.date, day, zone);
            self.judge(place, cell, read)
        });
        if let [Some(start), Some(end)] = window
            && end < start
        {
            let remedy = "add PM, or write an end on the next day like 25:30";
            self.report.fault(
                format_args!("line {}", self.line),
                "the window ends before it starts",
                remedy,
            );
        }
        window
    }
}
