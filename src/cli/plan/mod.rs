//! `freshroute plan`: orders and vans in, a plan with routes out.

mod even;
mod routing;
mod table;

use std::io::{self, IsTerminal};
use std::path::PathBuf;
use std::time::Duration;

use super::reading::{ReadingFlags, print_notes, print_plan};
use super::roads::{self, RoadArgs};
use super::search::Effort;
use super::{Error, files, values};
use crate::model::{Plan, Refusal, Seconds};
use crate::solver::Options;
use crate::wire::{self, Encoding, Morning, PlanFormat, PlanSettings, proto};
use routing::Wishes;

/// A sheet's times are a customer's word. The other formats come from programs that mean theirs exactly.
const MARGIN_FOR_SHEETS: Seconds = Seconds::new(300.0);
/// The search's default time, which stays between a second and a minute.
const TIME_PER_ORDER: Duration = Duration::from_millis(25);
/// The limit on a vehicle's fixed cost.
const MAX_VAN_COST: f64 = 1e9;

/// Make the morning's routes from orders and vans, as a plan that is ready to publish
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  freshroute plan examples/orders.csv --vans examples/vans.csv --format table
  freshroute plan orders.xlsx --osrm http://127.0.0.1:5000 | freshroute publish city.plan
  freshroute plan orders.csv --vans 8 --capacity 800kg --depot 52.38,4.87 --start 7:00 --even")]
#[command(mut_arg("time_limit", |flag| flag.help(
    "How long to search, such as 30s [default: 1s for each 40 orders, up to 1m; none with --iterations]"
)))]
pub struct Args {
    /// A sheet of orders as .xlsx or CSV, a plan, or any other file that `import plan` reads; - for standard input
    file: PathBuf,
    /// Aim to be this much ahead of each window's end; the plan keeps the true windows [default: 5m for a sheet, else 0s]
    #[arg(long, value_name = "TIME", value_parser = values::time("0s", "12h"))]
    margin: Option<humantime::Duration>,
    /// The price of using a van that has no fixed cost; by default an hour on the road costs 80
    #[arg(long, value_name = "AMOUNT", value_parser = van_cost)]
    van_cost: Option<f64>,
    /// Even out the time that the vans drive and serve, even if that takes more driving
    #[arg(long)]
    even: bool,
    /// Load each van once, and never send it back for more
    #[arg(long)]
    one_trip: bool,
    /// Let any van have an order that the file has already given to one
    #[arg(long)]
    reassign: bool,
    /// How to print the result
    #[arg(long, value_enum, default_value_t = Format::Json)]
    format: Format,
    #[command(flatten)]
    effort: Effort,
    #[command(flatten)]
    roads: RoadArgs,
    /// Put OSRM's times in the plan, for a service that has no --osrm
    #[arg(long, requires = "osrm")]
    keep_times: bool,
    #[command(flatten)]
    reading: ReadingFlags,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Format {
    /// A Plan message to publish, with the table on a terminal's standard error
    Json,
    /// What each van does and loads, for people
    Table,
    /// Routes as lines and stops as points, for a map
    Geojson,
    /// A row for each stop, for a spreadsheet
    Csv,
}

fn van_cost(text: &str) -> Result<f64, &'static str> {
    let cost = text.trim().parse().ok().filter(|cost| (0.0..=MAX_VAN_COST).contains(cost));
    cost.ok_or("give an amount of 0 or more, such as 150")
}

pub fn run(args: &Args) -> Result<(), Error> {
    let refused = |refusal| files::refused(&args.file, refusal);
    let settings = PlanSettings { is_for_planning: true, ..args.reading.settings(&args.file)? };
    let (given, usual_margin) = read(&files::read(&args.file)?, &settings).map_err(refused)?;
    let morning = Morning::new(given, args.van_cost).map_err(refused)?;
    print_notes(&morning.notes);
    let mut plan = morning.plan().map_err(refused)?;
    let engine = args.roads.add_times(&mut plan, &args.file)?;
    if args.format == Format::Geojson {
        wire::check_positions(&plan).map_err(refused)?;
    }
    let wishes = args.wishes(&mut plan, &morning, usual_margin);
    let recovery = routing::route(&plan, &wishes)?;

    let zone = settings.time_zone.as_ref().unwrap_or(settings.now.time_zone());
    let table = table::describe(&plan, &recovery, zone);
    let is_watched = args.format == Format::Json && io::stderr().is_terminal();
    if !is_watched && args.format != Format::Table {
        table::warnings(&plan, &recovery).iter().for_each(|line| files::print_note(line));
    }
    if let (Some(engine), Format::Geojson) = (&engine, args.format) {
        roads::draw(engine, &mut plan, &recovery)?;
    }
    match args.format {
        Format::Table => files::print_line(&table),
        Format::Json => {
            let mut message = morning.with_routes(&plan, &recovery.schedules);
            args.finish(&mut message, engine.map(|_| &plan));
            wire::read_plan(message.clone()).map_err(refused)?;
            print_plan(&message)?;
            if is_watched {
                files::print_note(&table);
            }
            Ok(())
        }
        Format::Geojson | Format::Csv => {
            // So that no stop is marked as a change.
            for (van, schedule) in plan.vehicles.iter_mut().zip(&recovery.schedules) {
                van.route = schedule.route.clone();
            }
            let write =
                if args.format == Format::Csv { wire::write_csv } else { wire::write_geojson };
            files::print_line(&write(&plan, &recovery))
        }
    }
}

/// With the margin that suits its format.
fn read(bytes: &[u8], settings: &PlanSettings) -> Result<(proto::Plan, Seconds), Refusal> {
    let is_meant_as_plan = || {
        let keys = ["\"startLocation\"", "\"start_location\"", "\"startTime\""];
        Encoding::sniff(bytes) == Encoding::Json
            && wire::decode_text(bytes).is_ok_and(|text| keys.iter().any(|key| text.contains(key)))
    };
    match wire::decode::<proto::Plan>(bytes, None) {
        Ok((plan, _)) if plan.start_time.is_some() || is_meant_as_plan() => {
            let unused = settings.flags_for_tables().chain(settings.strict.then_some("--strict"));
            print_notes(
                &unused.map(|flag| format!("{flag} is not used on a plan")).collect::<Vec<_>>(),
            );
            let plan = proto::Plan { id: settings.id.clone().unwrap_or(plan.id), ..plan };
            wire::read_plan(plan.clone())?;
            Ok((plan, Seconds::ZERO))
        }
        Err(refusal) if is_meant_as_plan() => Err(refusal),
        _ => {
            let imported = wire::import_plan(bytes, None, settings)?;
            print_notes(&imported.notes);
            let is_sheet = imported.format == PlanFormat::Csv;
            Ok((imported.plan, if is_sheet { MARGIN_FOR_SHEETS } else { Seconds::ZERO }))
        }
    }
}

impl Args {
    /// Also gives the plan the rules that hold only while it is made.
    fn wishes(&self, plan: &mut Plan, morning: &Morning, usual_margin: Seconds) -> Wishes {
        plan.policy.cost_per_change = 0.0;
        // Calls come after all orders, so no order's index changes.
        plan.orders
            .retain(|order| order.call.is_none_or(|call| call.number == 0 || !self.one_trip));
        let mut kept = 0;
        for order in plan.orders.iter_mut().filter(|order| !order.is_call() && !self.reassign) {
            let mut vans = morning.vehicles_of(&order.id).to_vec();
            vans.retain(|&van| order.allows(van));
            if !vans.is_empty() {
                (order.allowed_vehicles, kept) = (vans, kept + 1);
            }
        }
        if kept > 0 {
            print_notes(&[format!(
                "orders that have a van ({kept}) keep it; --reassign frees them"
            )]);
        }
        let time_limit =
            TIME_PER_ORDER * plan.orders.iter().filter(|it| !it.is_call()).count() as u32;
        let time_limit = Some(time_limit.clamp(Duration::from_secs(1), Duration::from_secs(60)));
        Wishes {
            margin: self.margin.map_or(usual_margin, |it| Seconds::new(it.as_secs_f64())),
            is_even: self.even,
            options: self.effort.applied_to(Options { time_limit, ..Options::default() }),
        }
    }

    /// `on_roads` is the plan with the engine's times, if it has those.
    fn finish(&self, message: &mut proto::Plan, on_roads: Option<&Plan>) {
        if let Some(plan) = on_roads.filter(|_| self.keep_times) {
            let layers = plan.network.layers.iter();
            let layers = layers.map(|it| proto::Layer {
                seconds: it.seconds.clone(),
                profile: it.profile.clone(),
            });
            message.network.get_or_insert_default().layers = layers.collect();
        }
        let routes = message.vehicles.iter().flat_map(|van| &van.route);
        if self.one_trip && routes.flat_map(|route| &route.stops).all(|it| it.source.is_empty()) {
            // With no source, the live fleet sends no van back either.
            message.sources.clear();
            for order in &mut message.orders {
                (order.source, order.ready_time) = (String::new(), None);
            }
        }
    }
}
