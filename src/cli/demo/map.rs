//! `demo --map`: the demo's town on real roads.

use std::path::Path;
use std::time::Duration;

use crate::cli::progress::Spinner;
use crate::cli::{Error, files};
use crate::service::{LocalEngine, RoadConfig, Roads};
use crate::sim::{City, World, line_of};
use crate::wire::proto;

/// For the roads of one route, from an engine on this machine.
const ROADS_TIMEOUT: Duration = Duration::from_secs(30);

pub struct Map {
    pub config: RoadConfig,
    /// The world's own client, apart from the service's.
    roads: Roads,
    _engine: LocalEngine,
}

impl Map {
    /// Builds the map in `folder`, and serves it until this is dropped.
    pub async fn open(file: &Path, folder: &Path) -> Result<Self, Error> {
        let spinner = Spinner::start("Building the map");
        let (engine, url) = (LocalEngine::start(file, folder).await)
            .map_err(|source| Error::Read { input: files::name(file), source })?;
        drop(spinner);
        files::print_line(&format!("OSRM is serving {} on {url}.", files::name(file)))?;
        let config = RoadConfig { url, max_snap_m: RoadConfig::DEFAULT_MAX_SNAP_M.into() };
        Ok(Self { roads: Roads::new(&config).map_err(Error::failed)?, config, _engine: engine })
    }

    /// The city's morning, moved to where the map's roads are densest.
    pub async fn plan(&self, city: City) -> Result<proto::Plan, Error> {
        let places = self.roads.find_town(city.radius_m).await.map_err(Error::failed)?;
        let city = City { depot: places[0], ..city };
        let too_small = || Error::failed("the map has too few connected roads; give one of a town");
        let sites = city.choose_sites(&places[1..]).ok_or_else(too_small)?;
        let seconds = self.roads.table(&sites).await.map_err(Error::failed)?;
        city.plan_at(&sites, seconds).map_err(Error::failed)
    }

    /// Tells the world how fast a route's polylines are driven: as the fastest road between their ends.
    pub async fn note_paces(&self, update: &proto::RouteUpdate, world: &mut World) {
        let polylines = update.stops.iter().map(|stop| &stop.polyline);
        let with_ends = |polyline| {
            let line = line_of(String::as_str(polyline))?;
            Some((polyline, (*line.first()?, *line.last()?)))
        };
        let (polylines, ends): (Vec<_>, Vec<_>) =
            polylines.chain([&update.end_polyline]).filter_map(with_ends).unzip();
        let roads = self.roads.fastest(&ends, ROADS_TIMEOUT).await.unwrap_or_default();
        for (polyline, road) in polylines.into_iter().zip(roads) {
            let pace =
                road.map(|road| road.seconds.get() / road.metres()).filter(|pace| pace.is_normal());
            world.paces.extend(pace.map(|pace| (polyline.clone(), pace)));
        }
    }
}
