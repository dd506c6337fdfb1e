//! `--osrm`: travel times from a road engine.

use std::path::Path;
use std::time::Duration;

use super::progress::Spinner;
use super::{Error, broker, files};
use crate::model::{Plan, Recovery};
use crate::service::{RoadConfig, Roads, Unfit};

/// Nobody but the user waits, and each call has a limit of its own.
const ROADS_TIMEOUT: Duration = Duration::from_secs(3600);

#[derive(clap::Args)]
pub struct RoadArgs {
    /// An OSRM server, which gives the roads of every plan that has no layers
    // Read later, since clap would repeat a faulty value with its password.
    #[arg(long, env = "FRESHROUTE_OSRM", hide_env_values = true, value_name = "URL")]
    osrm: Option<String>,
    /// With --osrm, how far from a road a location may lie
    #[arg(long, env = "FRESHROUTE_MAX_SNAP", value_name = "METRES")]
    #[arg(value_parser = clap::value_parser!(u32).range(1..=100_000))]
    #[arg(default_value_t = RoadConfig::DEFAULT_MAX_SNAP_M)]
    max_snap: u32,
}

impl RoadArgs {
    pub fn config(&self) -> Result<Option<RoadConfig>, Error> {
        let Some(url) = self.osrm.as_deref().filter(|url| !url.is_empty()) else { return Ok(None) };
        let url = url.parse().map_err(|fault| Error::Usage(format!("--osrm: {fault}")))?;
        Ok(Some(RoadConfig { url, max_snap_m: self.max_snap.into() }))
    }

    /// Gives a plan with no layers the engine's times. None: it has its own, or there is no engine.
    pub fn add_times(&self, plan: &mut Plan, source: &Path) -> Result<Option<RoadConfig>, Error> {
        let Some(config) = self.config()? else { return Ok(None) };
        let _spinner = Spinner::start("Asking OSRM for travel times");
        let were_added = broker::block_on(async {
            let roads = Roads::new(&config).map_err(Error::failed)?;
            roads.add_times(plan, ROADS_TIMEOUT).await.map_err(|unfit| match unfit {
                Unfit::Refused(refusal) => files::refused(source, refusal),
                Unfit::Failed(failure) => unanswered(&config, failure),
            })
        })?;
        Ok(were_added.then_some(config))
    }
}

/// Gives the plan the lines of the legs that a recovery drives.
pub fn draw(config: &RoadConfig, plan: &mut Plan, recovery: &Recovery) -> Result<(), Error> {
    let position = |location: usize| plan.network.locations[location].position;
    let (legs, ends): (Vec<_>, Vec<_>) = (recovery.schedules.iter().zip(&plan.vehicles))
        .flat_map(|(schedule, vehicle)| schedule.route.paths(plan, vehicle))
        .filter_map(|leg| Some((leg, (position(leg.from)?, position(leg.to)?))))
        .unzip();
    let _spinner = Spinner::start("Asking OSRM for the roads");
    broker::block_on(async {
        let roads = Roads::new(config).map_err(Error::failed)?;
        let found =
            roads.fastest(&ends, ROADS_TIMEOUT).await.map_err(|it| unanswered(config, it))?;
        for (leg, road) in legs.into_iter().zip(found).filter_map(|(leg, road)| Some((leg, road?)))
        {
            plan.network.add_road(leg, road);
        }
        Ok(())
    })
}

fn unanswered(config: &RoadConfig, failure: impl std::fmt::Display) -> Error {
    let remedy = "check --osrm, or leave it out to estimate the times";
    Error::failed(format!("no roads from {}: {failure}; {remedy}", config.url))
}
