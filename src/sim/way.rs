//! What a driver has left of one leg: the polyline that the app shows, or else a straight line.

use std::collections::{BTreeMap, VecDeque};

use crate::model::{Estimate, LatLng, Road, Seconds};

/// Seconds for a metre, by encoded polyline. Any other way is driven at the estimate's pace.
pub type Paces = BTreeMap<String, f64>;

#[derive(Clone, Debug)]
pub struct Way {
    /// The last is the goal.
    ahead: VecDeque<LatLng>,
    seconds_per_metre: f64,
    is_road: bool,
}

impl Way {
    /// It joins the polyline where that is nearest.
    pub fn new(from: LatLng, polyline: &str, goal: LatLng, paces: &Paces) -> Self {
        let road = line_of(polyline).map(|line| Road { seconds: Seconds::ZERO, line: line.into() });
        let rest = road.map(|road| road.rest(road.foot(from, 0.0).share).line);
        let pace = paces.get(polyline).copied();
        Self {
            is_road: rest.is_some(),
            ahead: rest.unwrap_or_default().iter().copied().chain([goal]).collect(),
            seconds_per_metre: pace.unwrap_or(Estimate::default().seconds_per_metre),
        }
    }

    /// Whether it has arrived.
    pub fn drive(&mut self, position: &mut LatLng, seconds: Seconds) -> bool {
        let mut reach = seconds.get() / self.seconds_per_metre;
        while let Some(&next) = self.ahead.front() {
            let left = position.metres_to(next);
            if left > reach {
                *position = position.towards(next, reach / left);
                return false;
            }
            (*position, reach) = (next, reach - left);
            self.ahead.pop_front();
        }
        true
    }

    pub fn heading(&self, position: LatLng) -> Option<f64> {
        let next = *self.ahead.front().filter(|_| self.is_road)?;
        Road { seconds: Seconds::ZERO, line: [position, next].into() }.heading()
    }
}

/// The points of a polyline of precision 5, if it has two or more.
pub fn line_of(polyline: &str) -> Option<Vec<LatLng>> {
    let points = polyline::decode_polyline(polyline, 5).ok().filter(|line| line.0.len() >= 2)?;
    Some(points.coords().map(|point| LatLng::new(point.y, point.x)).collect())
}
