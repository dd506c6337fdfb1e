//! `freshroute import plan`: another tool's plan in, a Plan message out.

use std::path::PathBuf;

use encoding_rs::Encoding;
use jiff::civil::Date;
use jiff::tz::TimeZone;

use crate::cli::{Error, files};
use crate::model::LatLng;
use crate::wire::{self, DecimalMark, PlanFormat, PlanSettings, Rounding, TimeUnit};

const TABLES: &str = "For a table of stops";
const BENCHMARKS: &str = "For Solomon and VRPLIB";

/// Make a plan from VROOM's JSON, a Solomon or VRPLIB file, or a CSV of stops
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  freshroute import plan examples/stops.csv --date 2026-01-05 --time-zone Europe/Amsterdam
  freshroute import plan problem.json --solution solution.json > plan.json
  freshroute import plan C101.txt --solution C101.sol | freshroute check -")]
pub struct Args {
    /// The file; - for standard input
    file: PathBuf,
    /// The routes: VROOM's output, or a .sol file
    #[arg(long, value_name = "FILE")]
    solution: Option<PathBuf>,
    /// The file's format [default: what its text shows]
    #[arg(long, value_enum)]
    format: Option<PlanFormat>,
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

pub fn run(args: &Args) -> Result<(), Error> {
    let settings = PlanSettings {
        format: args.format,
        encoding: args.encoding,
        date: args.date,
        time_zone: args.time_zone.clone(),
        now: jiff::ZonedDateTime::now(),
        depot: args.depot,
        start: args.start.clone(),
        products: args.products.clone(),
        decimal_mark: args.decimal_mark,
        unit: args.unit,
        rounding: args.rounding,
        full_loads: args.full_loads,
        strict: args.strict,
        id: args.id.clone(),
    };
    let problem = files::read(&args.file)?;
    let solution = args.solution.as_deref().map(files::read).transpose()?;
    let imported = wire::import_plan(&problem, solution.as_deref(), &settings)
        .map_err(|refusal| files::refused(&args.file, refusal))?;
    for note in &imported.notes {
        files::print_note(&format!("note: {note}"));
    }
    // Indented, a matrix would take a line for each cell.
    if imported.plan.network.is_some() {
        files::print_line(&String::from_utf8_lossy(&wire::encode(
            &imported.plan,
            wire::Encoding::Json,
        )))
    } else {
        files::print_line(&wire::encode_indented(&imported.plan))
    }
}
