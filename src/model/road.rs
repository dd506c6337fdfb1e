//! The line that a path follows on the map.

use std::sync::Arc;

use super::{LatLng, LocalFrame, Point, Seconds};

/// Where a road passes a place twice, a later pass has to be this much nearer to be preferred.
const SAME_PLACE_M: f64 = 15.0;
/// Two lines are one road if their lengths, and their middles, are closer than this.
const SAME_ROAD_M: f64 = 10.0;

#[derive(Clone, Debug, PartialEq)]
pub struct Road {
    /// Its length, at speed factor 1.
    pub seconds: Seconds,
    /// At least two points.
    pub line: Arc<[LatLng]>,
}

/// The point of a road that is nearest to some position.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Foot {
    /// Of the road's length.
    pub share: f64,
    pub off_m: f64,
}

impl Road {
    pub fn metres(&self) -> f64 {
        self.steps().map(|(from, to)| to.minus(from).length()).sum()
    }

    /// Among equally near points it takes the one nearest to share `known`, where a vehicle last was.
    pub fn foot(&self, position: LatLng, known: f64) -> Foot {
        let (point, metres) = (self.frame().point(position), self.metres().max(1e-9));
        let mut driven = 0.0;
        let feet: Vec<Foot> = (self.steps())
            .map(|(from, to)| {
                let ((along, off_m), step) = (point.nearest_on(from, to), to.minus(from).length());
                driven += step;
                Foot { share: ((driven - (1.0 - along) * step) / metres).clamp(0.0, 1.0), off_m }
            })
            .collect();
        // The ends of the steps beside the nearest are near too, and are no passes of their own.
        let is_pass = |&index: &usize| {
            let beside = [index.wrapping_sub(1), index + 1].map(|other| feet.get(other));
            beside.into_iter().flatten().all(|other| feet[index].off_m <= other.off_m)
        };
        let nearest = feet.iter().map(|foot| foot.off_m).fold(f64::INFINITY, f64::min);
        let passes = (0..feet.len()).filter(is_pass).map(|index| feet[index]);
        (passes.filter(|foot| foot.off_m <= nearest + SAME_PLACE_M))
            .min_by(|a, b| (a.share - known).abs().total_cmp(&(b.share - known).abs()))
            .unwrap_or(Foot { share: known, off_m: f64::INFINITY })
    }

    /// What is left of it from `share` of its length on.
    pub fn rest(&self, share: f64) -> Self {
        let mut left = share * self.metres();
        for (index, (from, to)) in self.steps().enumerate() {
            let step = to.minus(from).length();
            if left < step || index + 2 == self.line.len() {
                let along = if step > 0.0 { (left / step).min(1.0) } else { 0.0 };
                let here = self.line[index].towards(self.line[index + 1], along);
                let line =
                    [here].into_iter().chain(self.line[index + 1..].iter().copied()).collect();
                return Self { seconds: (1.0 - share) * self.seconds, line };
            }
            left -= step;
        }
        self.clone()
    }

    /// The direction in which it sets off, in degrees clockwise from north.
    pub fn heading(&self) -> Option<f64> {
        let step =
            self.steps().map(|(from, to)| to.minus(from)).find(|step| step.length() > 1.0)?;
        Some(step.east.atan2(step.north).to_degrees().rem_euclid(360.0))
    }

    /// Whether two answers of a road engine are the same road.
    pub fn is_like(&self, other: &Self) -> bool {
        (self.metres() - other.metres()).abs() < SAME_ROAD_M
            && self.metres_to_middle_of(other) < SAME_ROAD_M
    }

    fn metres_to_middle_of(&self, other: &Self) -> f64 {
        other.rest(0.5).line.first().map_or(0.0, |&middle| self.foot(middle, 0.5).off_m)
    }

    fn frame(&self) -> LocalFrame {
        LocalFrame::around(self.line.first().copied().unwrap_or(LatLng::new(0.0, 0.0)))
    }

    fn steps(&self) -> impl Iterator<Item = (Point, Point)> + '_ {
        let frame = self.frame();
        self.line.windows(2).map(move |ends| (frame.point(ends[0]), frame.point(ends[1])))
    }
}
