//! Positions on the globe, and a flat frame for geometry within one city.

const EARTH_RADIUS_M: f64 = 6_371_008.8;
const METRES_PER_DEGREE: f64 = EARTH_RADIUS_M * std::f64::consts::PI / 180.0;

/// WGS 84 degrees.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct LatLng {
    pub latitude: f64,
    pub longitude: f64,
}

impl LatLng {
    pub fn new(latitude: f64, longitude: f64) -> Self {
        Self { latitude, longitude }
    }

    /// The great-circle distance.
    pub fn metres_to(self, other: Self) -> f64 {
        let (from, to) = (self.latitude.to_radians(), other.latitude.to_radians());
        let across = (other.longitude - self.longitude).to_radians();
        let haversine = ((to - from) / 2.0).sin().powi(2)
            + from.cos() * to.cos() * (across / 2.0).sin().powi(2);
        2.0 * EARTH_RADIUS_M * haversine.sqrt().min(1.0).asin()
    }

    /// Most points are ruled out by latitude alone, which needs no trigonometry.
    pub fn is_within(self, metres: f64, other: Self) -> bool {
        (self.latitude - other.latitude).abs() * METRES_PER_DEGREE <= metres
            && self.metres_to(other) <= metres
    }

    /// The point that lies `share` of the way to `other`.
    pub fn towards(self, other: Self, share: f64) -> Self {
        Self::new(
            self.latitude + share * (other.latitude - self.latitude),
            wrapped(self.longitude + share * wrapped(other.longitude - self.longitude)),
        )
    }

    /// What was meant, if the two numbers were given in the wrong order.
    pub fn swapped(self) -> Self {
        Self::new(self.longitude, self.latitude)
    }
}

/// Brings degrees of longitude into ±180, so that a city may straddle the date line.
pub(super) fn wrapped(degrees: f64) -> f64 {
    if degrees.abs() <= 180.0 { degrees } else { (degrees + 180.0).rem_euclid(360.0) - 180.0 }
}

/// Metres east and north of a [`LocalFrame`]'s origin.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Point {
    pub east: f64,
    pub north: f64,
}

impl Point {
    pub fn minus(self, other: Self) -> Self {
        Self { east: self.east - other.east, north: self.north - other.north }
    }

    pub fn dot(self, other: Self) -> f64 {
        self.east * other.east + self.north * other.north
    }

    /// Positive where `other` points to the left of `self`.
    pub fn cross(self, other: Self) -> f64 {
        self.east * other.north - self.north * other.east
    }

    pub fn length(self) -> f64 {
        self.dot(self).sqrt()
    }

    /// The share of the way from `from` to `to` that is nearest to this point, and how far off it is.
    pub fn nearest_on(self, from: Self, to: Self) -> (f64, f64) {
        let (along, offset) = (to.minus(from), self.minus(from));
        let squared = along.dot(along);
        let share = if squared > 0.0 { (offset.dot(along) / squared).clamp(0.0, 1.0) } else { 0.0 };
        let foot = Self { east: share * along.east, north: share * along.north };
        (share, offset.minus(foot).length())
    }
}

/// An equirectangular projection: within 0.5% of true distances up to 25 km from its origin,
/// at latitudes up to 60°.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct LocalFrame {
    origin: LatLng,
    metres_per_degree_east: f64,
}

impl LocalFrame {
    pub fn around(origin: LatLng) -> Self {
        let narrowing = origin.latitude.to_radians().cos().max(1e-6);
        Self { origin, metres_per_degree_east: METRES_PER_DEGREE * narrowing }
    }

    pub fn point(&self, position: LatLng) -> Point {
        Point {
            east: wrapped(position.longitude - self.origin.longitude) * self.metres_per_degree_east,
            north: (position.latitude - self.origin.latitude) * METRES_PER_DEGREE,
        }
    }

    pub fn position(&self, point: Point) -> LatLng {
        let [longitude, latitude] = self.degrees(point);
        LatLng::new(latitude, wrapped(longitude))
    }

    /// East and north. Beyond the date line the longitude goes on past ±180.
    pub(super) fn degrees(&self, point: Point) -> [f64; 2] {
        [
            self.origin.longitude + point.east / self.metres_per_degree_east,
            self.origin.latitude + point.north / METRES_PER_DEGREE,
        ]
    }
}
