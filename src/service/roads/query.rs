//! Calls in the words of OSRM's HTTP API.

use std::fmt;
use std::ops::Range;

use crate::fleet::RoadStart;
use crate::model::LatLng;

/// With their options they make a URL of under 8 kB, which proxies take by default.
pub const MAX_POINTS: usize = 200;
/// Either way. Wide enough for a tracker's error in a bend, and not for the other carriageway.
const BEARING_RANGE_DEG: u16 = 60;

pub struct Query {
    pub service: &'static str,
    pub path: String,
    pub options: String,
    /// What its reply has to hold.
    pub points: usize,
    pub cells: usize,
}

#[derive(Clone, Copy)]
pub enum Alternatives {
    None,
    /// For a server that was told to allow fewer than its default.
    One,
    Three,
}

impl Query {
    /// The cheapest request there is. That no road is near is an answer too.
    pub fn probe() -> Self {
        Self::new("nearest", &[at(LatLng::new(0.0, 0.0))], "radiuses=1".to_owned())
    }

    pub fn table(sources: &[RoadStart], targets: &[LatLng]) -> Self {
        let points: Vec<_> =
            sources.iter().copied().chain(targets.iter().copied().map(at)).collect();
        let indices = |range: Range<usize>| list(range.map(|index| index.to_string()));
        let [from, to] = [0..sources.len(), sources.len()..points.len()].map(indices);
        let options = format!("sources={from}&destinations={to}");
        Self { cells: sources.len() * targets.len(), ..Self::new("table", &points, options) }
    }

    /// Turning at a via point is allowed, so that a needless one shows as a spur.
    pub fn route(from: RoadStart, via: &[LatLng], to: LatLng, alternatives: Alternatives) -> Self {
        let onward = via.iter().copied().chain([to]).map(at);
        let points: Vec<_> = [from].into_iter().chain(onward).collect();
        let alternatives = match alternatives {
            Alternatives::None => "false",
            Alternatives::One => "true",
            Alternatives::Three => "3",
        };
        let turning = if via.is_empty() { "" } else { "&continue_straight=false" };
        let options =
            format!("overview=full&geometries=polyline6&alternatives={alternatives}{turning}");
        Self::new("route", &points, options)
    }

    /// The same call, for a server whose `--default-radius` has left one of its points out.
    pub fn at_any_distance(&self) -> Self {
        let radiuses = vec!["unlimited"; self.points].join(";");
        let options = format!("{}&radiuses={radiuses}", self.options);
        Self { path: self.path.clone(), options, ..*self }
    }

    /// No radius is sent, since one point beyond it would fail the whole call. The reply says how
    /// far each point was moved.
    fn new(service: &'static str, points: &[RoadStart], mut options: String) -> Self {
        let coordinate = |point: &RoadStart| {
            format!("{:.6},{:.6}", point.position.longitude, point.position.latitude)
        };
        let bearing = |heading: f64| {
            format!("{},{BEARING_RANGE_DEG}", heading.round().rem_euclid(360.0) as u16)
        };
        if points.iter().any(|point| point.heading.is_some()) {
            let bearings =
                points.iter().map(|point| point.heading.map(bearing).unwrap_or_default());
            options += &format!("&bearings={}", list(bearings));
        }
        options += "&generate_hints=false";
        // A server has one profile, and takes no notice of its name here.
        let path = format!("{service}/v1/driving/{}", list(points.iter().map(coordinate)));
        Self { service, path, options, points: points.len(), cells: 0 }
    }
}

impl fmt::Display for Query {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}?{}", self.path, self.options)
    }
}

/// A start in any direction.
pub fn at(position: LatLng) -> RoadStart {
    RoadStart { position, heading: None }
}

fn list(items: impl Iterator<Item = String>) -> String {
    items.collect::<Vec<_>>().join(";")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_longest_call_fits_a_proxy() {
        let position = LatLng::new(-16.123_456_7, -179.123_456_7);
        let vans = [RoadStart { position, heading: Some(359.0) }; MAX_POINTS / 2];
        assert!(Query::table(&vans, &[position; MAX_POINTS / 2]).to_string().len() < 7000);
    }
}
