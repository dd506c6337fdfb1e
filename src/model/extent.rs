//! A box of longitudes and latitudes, which rules out cheaply what lies elsewhere.

use super::LatLng;

/// Degrees east and north.
pub type Degrees = [f64; 2];

/// What is added to a longitude to name the same place from either side of the date line.
pub const TURNS: [f64; 3] = [0.0, -360.0, 360.0];

#[derive(Clone, Copy, Debug)]
pub struct Extent {
    south_west: Degrees,
    north_east: Degrees,
}

impl Extent {
    pub const EMPTY: Self = Self { south_west: [f64::MAX; 2], north_east: [f64::MIN; 2] };

    /// Widened to hold these points, and the straight lines between all that it holds.
    pub fn with(mut self, points: &[LatLng]) -> Self {
        for point in points {
            for (axis, degrees) in [point.longitude, point.latitude].into_iter().enumerate() {
                self.south_west[axis] = self.south_west[axis].min(degrees);
                self.north_east[axis] = self.north_east[axis].max(degrees);
            }
        }
        if self.north_east[0] - self.south_west[0] > 180.0 {
            // The short way between its ends crosses the date line.
            (self.south_west[0], self.north_east[0]) = (-180.0, 180.0);
        }
        self
    }

    /// The box between these corners may reach beyond the date line.
    pub fn overlaps(&self, [[west, south], [east, north]]: [Degrees; 2]) -> bool {
        let Self { south_west, north_east } = self;
        south <= north_east[1]
            && north >= south_west[1]
            && TURNS.iter().any(|turn| west <= north_east[0] + turn && east >= south_west[0] + turn)
    }
}
