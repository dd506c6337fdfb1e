//! The settings of a rerun. They have the names and the defaults of those of `serve`.

use std::time::Duration;

use super::facts::Facts;
use crate::cli::prices::{self, PriceArgs};
use crate::cli::roads::RoadArgs;
use crate::cli::values::{time, unless_zero};
use crate::cli::{Error, files};
use crate::fleet::{Clock, Settings};
use crate::model::Seconds;
use crate::service::{Config, RoadConfig};
use crate::solver;

#[derive(clap::Args)]
pub struct RerunArgs {
    /// Run the inputs again, and show the recorded and the new decisions side by side
    #[arg(long)]
    rerun: bool,
    #[command(flatten)]
    changes: Changes,
    #[command(flatten)]
    roads: RoadArgs,
}

#[derive(clap::Args, Default, PartialEq)]
struct Changes {
    /// The lateness that a revision has to be expected to save, net of the prices
    #[arg(long, value_name = "TIME", value_parser = time("0s", "1y"))]
    min_lateness_gain: Option<humantime::Duration>,
    /// How long a vehicle that should be moving may say nothing before it gets no new stops
    #[arg(long, value_name = "TIME", value_parser = time("1s", "1y"))]
    silent_after: Option<humantime::Duration>,
    /// How much longer until a silent vehicle's own stops may go to others
    #[arg(long, value_name = "TIME", value_parser = time("0s", "1y"))]
    release_after: Option<humantime::Duration>,
    /// How long an incident with no end counts after its last refresh
    #[arg(long, value_name = "TIME", value_parser = time("1s", "1y"))]
    incident_lifetime: Option<humantime::Duration>,
    /// How long a route may go unacknowledged before that raises an alert; 0s: never
    #[arg(long, value_name = "TIME", value_parser = time("0s", "1y"))]
    acknowledge_within: Option<humantime::Duration>,
    /// Hold each search's revision as a proposal, until a recorded command approves it
    #[arg(long)]
    approval: bool,
    /// How long one search takes [default: that of serve, or with --iterations no limit]
    #[arg(long, value_name = "TIME", value_parser = time("1ms", "1h"))]
    time_limit: Option<humantime::Duration>,
    /// End a search after this many steps on each thread, which makes a rerun repeatable
    #[arg(long, value_name = "N")]
    iterations: Option<u64>,
    /// Threads for each search
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
    /// Other dice for the searches; 0 gives those of the service
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// What moves the fleet's time on [default: the clock that the recording shows]
    #[arg(long, value_parser = ["wall", "event"])]
    clock: Option<String>,
    #[command(flatten)]
    prices: PriceArgs,
}

pub struct Setup {
    pub fleet: Settings,
    pub search: solver::Options,
    pub roads: Option<RoadConfig>,
}

impl RerunArgs {
    /// None: no rerun is asked for.
    pub fn setup(&self, facts: &Facts) -> Result<Option<Setup>, Error> {
        let given = &self.changes;
        if !self.rerun && *given == Changes::default() {
            return Ok(None);
        }
        let (usual, roads) = (Config::default(), self.roads.config()?);
        if facts.had_roads && roads.is_none() {
            files::print_note("warning: the service had a road engine; give --osrm to use one too");
        }
        let mut fleet = Settings { clock: facts.clock, roads: roads.is_some(), ..usual.fleet };
        if let Some(name) = &given.clock {
            fleet.clock = if name == "wall" { Clock::Wall } else { Clock::Event };
        }
        for (setting, time) in [
            (&mut fleet.min_lateness_gain, given.min_lateness_gain),
            (&mut fleet.silent_after, given.silent_after),
            (&mut fleet.release_after, given.release_after),
            (&mut fleet.incident_lifetime, given.incident_lifetime),
        ] {
            *setting = time.map_or(*setting, |time| Seconds::new(time.as_secs_f64()));
        }
        if let Some(time) = given.acknowledge_within {
            fleet.acknowledge_within = unless_zero(time);
        }
        let mut fleet = given.prices.applied_to(fleet);
        (fleet.approval, fleet.min_eta_change) = (given.approval, None);
        let usual_limit = given.iterations.is_none().then_some(usual.time_limit);
        let search = solver::Options {
            time_limit: given.time_limit.map(Into::into).or(usual_limit),
            iterations: given.iterations,
            threads: given.threads.map_or(usual.threads, usize::from),
            seed: given.seed.unwrap_or(0),
            ..solver::Options::default()
        };
        Ok(Some(Setup { fleet, search, roads }))
    }
}

impl Setup {
    /// As the flags that would give it.
    pub fn describe(&self) -> String {
        let (fleet, search) = (&self.fleet, &self.search);
        let span = |seconds: Seconds| {
            let span = humantime::format_duration(Duration::from_secs_f64(seconds.get()));
            Some(span.to_string().replace(' ', ""))
        };
        let flags = [
            ("clock", Some(if fleet.clock == Clock::Wall { "wall" } else { "event" }.to_owned())),
            ("min-lateness-gain", span(fleet.min_lateness_gain)),
            ("silent-after", span(fleet.silent_after)),
            ("release-after", span(fleet.release_after)),
            ("incident-lifetime", span(fleet.incident_lifetime)),
            ("acknowledge-within", span(fleet.acknowledge_within.unwrap_or(Seconds::ZERO))),
            (
                "time-limit",
                search.time_limit.and_then(|limit| span(Seconds::new(limit.as_secs_f64()))),
            ),
            ("iterations", search.iterations.map(|count| count.to_string())),
            ("threads", Some(search.threads.to_string())),
            ("seed", Some(search.seed.to_string())),
            ("osrm", self.roads.as_ref().map(|roads| roads.url.to_string())),
        ];
        let flags = flags
            .into_iter()
            .chain(prices::as_flags(fleet))
            .filter_map(|(flag, value)| Some(format!("--{flag} {}", value?)));
        let switches = [("--thorough", fleet.is_thorough), ("--approval", fleet.approval)];
        let switches = switches.into_iter().filter(|it| it.1).map(|it| it.0.to_owned());
        flags.chain(switches).collect::<Vec<_>>().join(" ")
    }
}
