//! The least time that a leg can take at any hour, which rules most insertions out cheaply.

use std::sync::OnceLock;

use super::Paces;
use crate::model::{Hindrance, LatLng, LocationIndex, Network, PathId};

pub struct Bounds {
    source: Source,
    exact: bool,
    /// Below 1 where a slowdown makes some path quicker than usual.
    scale: f64,
}

enum Source {
    /// For each place, the times to it and from it, side by side. Made when first asked for.
    Rows(Vec<OnceLock<Box<[[f32; 2]]>>>),
    /// Each place on a globe whose unit is a second of driving. No table is needed.
    Globe(Vec<[f64; 3]>),
}

/// The bounds between one place and every other.
#[derive(Clone, Copy)]
pub enum Reach<'a> {
    Row(&'a [[f32; 2]]),
    Globe([f64; 3], &'a [[f64; 3]]),
}

impl Bounds {
    pub fn new(network: &Network, paces: &Paces) -> Self {
        let factors =
            network.slowdowns.values().flatten().map(|slowdown| match slowdown.hindrance {
                Hindrance::Factor(factor) => factor,
                Hindrance::Drag(_) => 1.0,
            });
        let scale = 1.0 / factors.fold(1.0, f64::max);
        if !network.layers.is_empty() {
            let source = Source::Rows(vec![OnceLock::new(); network.locations.len()]);
            return Self { source, scale, exact: paces.are_steady() && !network.has_slowdowns() };
        }
        let metres_per_radian =
            LatLng::new(0.0, 0.0).metres_to(LatLng::new(1_f64.to_degrees(), 0.0));
        let pace = network.estimate.seconds_per_metre * paces.quickest(network.estimate.profile);
        let positions = network.locations.iter().map(|place| place.position).chain([None]);
        let points = positions
            .map(|position| on_globe(position, metres_per_radian * pace * network.pace * scale));
        Self { source: Source::Globe(points.collect()), scale, exact: false }
    }

    /// Whether the bounds are the travel times themselves.
    pub fn are_exact(&self) -> bool {
        self.exact
    }

    pub fn around(&self, network: &Network, paces: &Paces, place: LocationIndex) -> Reach<'_> {
        match &self.source {
            Source::Rows(rows) => {
                Reach::Row(rows[place].get_or_init(|| row(network, paces, place, self.scale)))
            }
            Source::Globe(points) => Reach::Globe(points[place], points),
        }
    }
}

impl Reach<'_> {
    #[inline]
    pub fn inward(&self, from: LocationIndex) -> f64 {
        self.bound(from, 0)
    }

    #[inline]
    pub fn outward(&self, to: LocationIndex) -> f64 {
        self.bound(to, 1)
    }

    #[inline]
    fn bound(&self, other: LocationIndex, direction: usize) -> f64 {
        match *self {
            Self::Row(row) => f64::from(row[other][direction]),
            Self::Globe(here, points) => {
                let [x, y, z] = [0, 1, 2].map(|axis| points[other][axis] - here[axis]);
                // A place without a position is not a number, which `max` turns into 0.
                (x * x + y * y + z * z).sqrt().max(0.0)
            }
        }
    }
}

fn on_globe(position: Option<LatLng>, radius: f64) -> [f64; 3] {
    let Some(position) = position else { return [f64::NAN; 3] };
    let (up, out) = position.latitude.to_radians().sin_cos();
    let (east, ahead) = position.longitude.to_radians().sin_cos();
    [out * ahead, out * east, up].map(|part| part * radius)
}

fn row(network: &Network, paces: &Paces, place: LocationIndex, scale: f64) -> Box<[[f32; 2]]> {
    let least = |from, to| {
        (0..network.path_count())
            .filter_map(|path| network.path(PathId { from, to, path }))
            .map(|path| path.seconds.get() * paces.quickest(path.profile) * scale)
            .fold(f64::INFINITY, f64::min) as f32
    };
    let places = 0..network.locations.len();
    places.map(|other| [least(other, place), least(place, other)]).chain([[0.0; 2]]).collect()
}
