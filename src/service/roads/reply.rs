//! What OSRM answers, checked against what it was asked.

use serde::Deserialize;

use super::Failure;
use super::query::Query;
use crate::model::{LatLng, Road, Seconds};

pub const NO_PATH: f32 = -1.0;
/// Of a refusal's text, which ends up in an alert.
const MAX_MESSAGE_CHARS: usize = 200;

#[derive(Debug, Default)]
pub struct Reply {
    /// A table's cells, row-major.
    pub seconds: Vec<f32>,
    /// For each point that was sent, unless there is no road.
    pub snaps: Vec<Snap>,
    /// The recommended one first.
    pub roads: Vec<Road>,
}

/// The place on a road that stood in for a point.
#[derive(Clone, Copy, Debug)]
pub struct Snap {
    pub position: LatLng,
    pub off_m: f64,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Body {
    code: String,
    message: String,
    durations: Vec<Vec<Option<f32>>>,
    sources: Vec<Waypoint>,
    destinations: Vec<Waypoint>,
    waypoints: Vec<Waypoint>,
    routes: Vec<Route>,
}

#[derive(Deserialize)]
struct Waypoint {
    /// Longitude first.
    location: [f64; 2],
    distance: f64,
}

#[derive(Deserialize)]
struct Route {
    duration: f64,
    geometry: String,
}

impl Reply {
    pub fn read(query: &Query, status: u16, body: &[u8]) -> Result<Self, Failure> {
        match status {
            200 | 400 => {}
            // A proxy's word for a URL that is too long.
            413 | 414 | 431 => return Err(Failure::TooBig),
            _ => return Err(Failure::Status(status)),
        }
        let body: Body = serde_json::from_slice(body)
            .map_err(|_| Failure::Malformed("it is not the JSON that was expected"))?;
        match body.code.as_str() {
            "Ok" => Self::of(query, body),
            "NoRoute" if query.cells == 0 => Ok(Self::default()),
            "NoSegment" => Err(Failure::NoSegment),
            "TooBig" => Err(Failure::TooBig),
            "" => Err(Failure::Malformed("it has no code")),
            code => {
                let text = format!("{code}: {}", body.message);
                Err(Failure::Refused(text.chars().take(MAX_MESSAGE_CHARS).collect()))
            }
        }
    }

    fn of(query: &Query, body: Body) -> Result<Self, Failure> {
        // OSRM can round the time between two points on one street to just under zero.
        let cell = |cell: Option<f32>| cell.map_or(NO_PATH, |seconds| seconds.max(0.0));
        let seconds: Vec<_> = body.durations.into_iter().flatten().map(cell).collect();
        let snap = |Waypoint { location: [longitude, latitude], distance }| Snap {
            position: LatLng::new(latitude, longitude),
            off_m: distance,
        };
        let waypoints = [body.sources, body.destinations, body.waypoints];
        let snaps: Vec<_> = waypoints.into_iter().flatten().map(snap).collect();
        if seconds.len() != query.cells
            || snaps.len() != query.points
            || seconds.iter().any(|cell| !cell.is_finite())
        {
            return Err(Failure::Malformed("it does not fit the points that were sent"));
        }
        let roads = body.routes.iter().map(road).collect::<Option<_>>();
        let roads = roads.ok_or(Failure::Malformed("a route has no usable geometry"))?;
        Ok(Self { seconds, snaps, roads })
    }

    /// Whether it denies a way and gives none, as an engine with a broken map does too.
    pub fn is_blank(&self) -> bool {
        let is_denied = self.seconds.is_empty() || self.seconds.contains(&NO_PATH);
        is_denied && self.roads.is_empty() && self.seconds.iter().all(|&cell| cell <= 0.0)
    }

    pub fn bytes(&self) -> usize {
        let lines: usize = self.roads.iter().map(|road| size_of_val(&*road.line)).sum();
        lines + size_of_val(&self.seconds[..]) + size_of_val(&self.snaps[..])
    }
}

fn road(route: &Route) -> Option<Road> {
    let points = polyline::decode_polyline(&route.geometry, 6).ok()?;
    let mut line: Vec<_> = points.coords().map(|point| LatLng::new(point.y, point.x)).collect();
    line.dedup();
    if line.len() < 2 {
        line.push(*line.first()?);
    }
    Some(Road { seconds: Seconds::new(route.duration.max(0.0)), line: line.into() })
}

#[cfg(test)]
mod tests {
    use super::super::query::at;
    use super::*;

    #[test]
    fn what_is_not_the_table_that_was_asked_for_is_an_outage() {
        let place = LatLng::new(52.0, 4.0);
        let query = Query::table(&[at(place)], &[place]);
        for (status, body) in [
            (200, "<html>Sign in</html>"),
            (200, "{}"),
            (200, r#"{"code":"Ok","durations":[[1,2]]}"#),
            (502, r#"{"code":"Ok"}"#),
        ] {
            assert!(
                Reply::read(&query, status, body.as_bytes()).unwrap_err().is_outage(),
                "{body}"
            );
        }
    }
}
