//! The flags with which `import plan` and `plan` read another tool's file.

use std::path::{Path, PathBuf};

use encoding_rs::Encoding;
use jiff::civil::Date;
use jiff::tz::TimeZone;

use super::{Error, files};
use crate::model::LatLng;
use crate::service::printable;
use crate::wire::{self, DecimalMark, PlanSettings, Rounding, TimeUnit};

const TABLES: &str = "For a table of stops";
const BENCHMARKS: &str = "For Solomon and VRPLIB";

#[derive(clap::Args)]
pub struct ReadingFlags {
    /// The plan's id; a fleet takes the same id on the same day as an amendment [default: the date, or a benchmark's name]
    #[arg(long)]
    id: Option<String>,
    /// The day of times that name none [default: today]
    #[arg(long, value_name = "YYYY-MM-DD")]
    date: Option<Date>,
    /// The zone of times that name none, such as Europe/Berlin [default: this machine's]
    #[arg(long, value_name = "ZONE", value_parser = TimeZone::get)]
    time_zone: Option<TimeZone>,
    /// Such as windows-1250 or shift_jis [default: UTF-8 or UTF-16, else windows-1252]
    #[arg(long, value_name = "NAME", value_parser = encoding)]
    encoding: Option<&'static Encoding>,
    /// Let no order be late, or shared between vehicles
    #[arg(long)]
    strict: bool,
    /// Load each vehicle to its capacity, so that it has goods to spare
    #[arg(long, help_heading = "For VROOM")]
    full_loads: bool,
    /// Where vans start and end, unless they have a depot row of their own
    #[arg(long, value_name = "LAT,LON", value_parser = position, allow_hyphen_values = true, help_heading = TABLES)]
    depot: Option<LatLng>,
    /// When vans leave, such as 8:00 [default: when the depot's window opens]
    #[arg(long, value_name = "TIME", help_heading = TABLES)]
    start: Option<String>,
    /// The columns that each count a product, such as milk,fish
    #[arg(long, value_name = "TITLES", value_delimiter = ',', help_heading = TABLES)]
    products: Vec<String>,
    /// A workbook's sheet of orders [default: the first with positions]
    #[arg(long, value_name = "NAME", help_heading = TABLES)]
    sheet: Option<String>,
    /// How many vans there are, or a table of them [default: a workbook's sheet "Vans"]
    #[arg(long, value_name = "N|FILE", help_heading = TABLES)]
    vans: Option<PathBuf>,
    /// What a van holds unless its row says, such as 800kg,6m3
    #[arg(long, value_name = "SIZES", value_delimiter = ',', value_parser = wire::read_size, help_heading = TABLES)]
    capacity: Vec<(String, f64)>,
    /// The size of one unit of a product, such as milk=1.03kg,crates=2kg
    #[arg(long, value_name = "SIZES", value_delimiter = ',', value_parser = unit_size, help_heading = TABLES)]
    size: Vec<(String, (String, f64))>,
    /// Each order's goods are its own, unless a column "packed" says otherwise
    #[arg(long, help_heading = TABLES)]
    packed: bool,
    /// Settles numbers such as 1.200
    #[arg(long, value_enum, help_heading = TABLES)]
    decimal_mark: Option<DecimalMark>,
    /// What one unit of the file is [default: seconds with a matrix, else minutes]
    #[arg(long, value_enum, help_heading = BENCHMARKS)]
    unit: Option<TimeUnit>,
    /// Of distances between points [default: down-to-tenth with time windows, else nearest]
    #[arg(long, value_enum, help_heading = BENCHMARKS)]
    rounding: Option<Rounding>,
}

fn encoding(name: &str) -> Result<&'static Encoding, &'static str> {
    Encoding::for_label(name.as_bytes()).ok_or("give a name such as utf-8 or windows-1250")
}

fn position(text: &str) -> Result<LatLng, &'static str> {
    let degrees =
        |text: &str, limit| text.trim().parse().ok().filter(|value: &f64| value.abs() <= limit);
    let read = |(latitude, longitude)| {
        Some(LatLng::new(degrees(latitude, 90.0)?, degrees(longitude, 180.0)?))
    };
    text.split_once(',').and_then(read).ok_or("give latitude and longitude, such as 52.37,4.9")
}

fn unit_size(text: &str) -> Result<(String, (String, f64)), &'static str> {
    let (product, size) =
        text.rsplit_once('=').ok_or("give a product and its size, such as milk=1.03kg")?;
    Ok((product.trim().to_owned(), wire::read_size(size)?))
}

impl ReadingFlags {
    /// For reading `file`.
    pub fn settings(&self, file: &Path) -> Result<PlanSettings, Error> {
        let van_count = self.vans.as_ref().and_then(|vans| vans.to_str()?.parse().ok());
        let vans_file = self.vans.as_deref().filter(|_| van_count.is_none());
        if file == Path::new("-") && vans_file == Some(file) {
            return Err(Error::Usage(
                "only one of the two can be standard input; name a file".to_owned(),
            ));
        }
        Ok(PlanSettings {
            encoding: self.encoding,
            date: self.date,
            time_zone: self.time_zone.clone(),
            depot: self.depot,
            start: self.start.clone(),
            products: self.products.clone(),
            decimal_mark: self.decimal_mark,
            unit: self.unit,
            rounding: self.rounding,
            full_loads: self.full_loads,
            strict: self.strict,
            id: self.id.clone(),
            sheet: self.sheet.clone(),
            vans_file: vans_file.map(files::read).transpose()?,
            van_count: van_count.unwrap_or(0),
            capacity: self.capacity.clone(),
            sizes: self.size.clone(),
            packed: self.packed,
            ..PlanSettings::at(jiff::ZonedDateTime::now())
        })
    }
}

pub fn print_notes(notes: &[String]) {
    notes.iter().for_each(|note| files::print_note(&format!("note: {}", printable(note))));
}

pub fn print_plan(plan: &wire::proto::Plan) -> Result<(), Error> {
    // Indented, a matrix would take a line for each cell.
    if plan.network.is_some() {
        files::print_line(&String::from_utf8_lossy(&wire::encode(plan, wire::Encoding::Json)))
    } else {
        files::print_line(&wire::encode_indented(plan))
    }
}
