//! Incidents with a place on the map, and the part of a path that each one slows.

use std::sync::Arc;

use super::{Hindrance, LatLng, LocalFrame, Moment, Point, Seconds, Slowdown};

/// How far a path may lie from a road's line and still be on it: half a wide street, plus the
/// error of a line drawn by hand.
const ROAD_HALF_WIDTH_M: f64 = 25.0;
/// A path within 30° of a road runs along it; at a wider angle it only crosses.
const MIN_ALIGNMENT: f64 = 0.866;
/// For the queue at a delay or a closure, which state no speed.
const QUEUE_FACTOR: f64 = 3.0;

#[derive(Clone, Debug, PartialEq)]
pub enum Shape {
    Circle {
        center: LatLng,
        radius_m: f64,
    },
    /// At least two points, in the direction of the traffic that is affected.
    Road {
        points: Vec<LatLng>,
        both_directions: bool,
    },
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Effect {
    /// Speed as a share of the usual.
    SpeedFactor(f64),
    /// Time lost by passing all the way through.
    Delay(Seconds),
    Closed,
}

impl Effect {
    /// On a stretch of this length, which makes up `passage` of the way through the incident.
    pub fn hindrance(self, seconds: Seconds, passage: f64) -> Hindrance {
        match self {
            Self::SpeedFactor(factor) => Hindrance::Factor(factor),
            Self::Closed => Hindrance::Factor(0.0),
            Self::Delay(delay) => {
                Hindrance::Drag(delay * passage / seconds.max(Seconds::new(1e-9)))
            }
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Zone {
    frame: LocalFrame,
    /// Nothing further than this from the frame's origin is touched.
    reach_m: f64,
    /// Empty for a circle, whose radius is `reach_m`.
    road: Arc<[Point]>,
    road_length_m: f64,
    corners: [[f64; 2]; 2],
    both_directions: bool,
    effect: Effect,
    start: Moment,
    end: Moment,
}

/// A part of a line, in metres from its beginning.
#[derive(Clone, Copy)]
struct Stretch {
    from: f64,
    to: f64,
}

impl Zone {
    pub fn new(shape: &Shape, effect: Effect, start: Moment, end: Moment) -> Self {
        let (origin, margin_m, points, both_directions) = match shape {
            Shape::Circle { center, radius_m } => (*center, *radius_m, &[][..], true),
            Shape::Road { points, both_directions } => {
                let middle = points.get(points.len() / 2).copied().unwrap_or(LatLng::new(0.0, 0.0));
                (middle, ROAD_HALF_WIDTH_M, &points[..], *both_directions)
            }
        };
        let frame = LocalFrame::around(origin);
        let road: Arc<[Point]> = points.iter().map(|&point| frame.point(point)).collect();
        let reach_m = margin_m + road.iter().map(|point| point.length()).fold(0.0, f64::max);
        let road_length_m = road.windows(2).map(|ends| ends[1].minus(ends[0]).length()).sum();
        let corners = [-1.0, 1.0].map(|side: f64| {
            let edge = |part: fn(&Point) -> f64| {
                side * (road.iter().map(|point| side * part(point)).fold(0.0, f64::max) + margin_m)
            };
            frame.degrees(Point { east: edge(|it| it.east), north: edge(|it| it.north) })
        });
        Self { frame, reach_m, road, road_length_m, corners, both_directions, effect, start, end }
    }

    /// The south-west and north-east corners of a box around it, in degrees east and north.
    pub fn corners(&self) -> [[f64; 2]; 2] {
        self.corners
    }

    /// Whether any of it lies within this distance of a position.
    pub fn is_within(&self, metres: f64, of: LatLng) -> bool {
        self.frame.point(of).length() <= metres + self.reach_m
    }

    /// About how many times as long driving takes at a place. None: it does not slow that place now.
    pub fn factor_at(&self, position: LatLng, time: Moment) -> Option<f64> {
        let point = self.frame.point(position);
        let is_beside = |ends: &[Point]| point.nearest_on(ends[0], ends[1]).1 <= ROAD_HALF_WIDTH_M;
        let is_inside = point.dot(point) <= self.reach_m * self.reach_m
            && (self.road.is_empty() || self.road.windows(2).any(is_beside));
        (is_inside && (self.start..self.end).contains(&time)).then_some(match self.effect {
            Effect::SpeedFactor(factor) if factor > 0.0 => 1.0 / factor,
            _ => QUEUE_FACTOR,
        })
    }

    /// None: it is a stretch of road, and no area.
    pub fn radius_m(&self) -> Option<f64> {
        self.road.is_empty().then_some(self.reach_m)
    }

    #[cfg(test)]
    pub fn is_closure(&self) -> bool {
        matches!(self.effect, Effect::Closed)
    }

    /// Adds a slowdown for each part of `line`, a path of `seconds`, that lies inside.
    pub fn slow(&self, line: &[LatLng], seconds: Seconds, found: &mut Vec<Slowdown>) {
        let mut stretches = Vec::new();
        let mut length = 0.0;
        for ends in line.windows(2) {
            let (from, to) = (self.frame.point(ends[0]), self.frame.point(ends[1]));
            let step = to.minus(from).length();
            if step > 0.0 && Point::default().nearest_on(from, to).1 < self.reach_m {
                self.overlap(from, to, |part| {
                    stretches.push(Stretch { from: length + part.from, to: length + part.to });
                });
            }
            length += step;
        }
        for stretch in joined(stretches) {
            let (enters, leaves) = (stretch.from / length, (stretch.to / length).min(1.0));
            let passage = self.passage(line, stretch, length);
            let hindrance = self.effect.hindrance((leaves - enters) * seconds, passage);
            found.push(Slowdown { start: self.start, end: self.end, enters, leaves, hindrance });
        }
    }

    /// Reports each part of one straight step that lies inside.
    fn overlap(&self, from: Point, to: Point, mut report: impl FnMut(Stretch)) {
        let step = to.minus(from).length();
        let mut clipped = |part: Stretch| {
            let part = Stretch { from: part.from.max(0.0), to: part.to.min(step) };
            if part.to > part.from {
                report(part);
            }
        };
        if self.road.is_empty() {
            return clipped(self.chord(from, to));
        }
        for ends in self.road.windows(2) {
            if let Some(part) = self.alongside(from, to, ends[0], ends[1]) {
                clipped(part);
            }
        }
    }

    /// Where the endless line through two points is inside the circle.
    fn chord(&self, from: Point, to: Point) -> Stretch {
        let along = to.minus(from);
        let (middle, off) = (-from.dot(along) / along.length(), along.cross(from) / along.length());
        let half = (self.reach_m.powi(2) - off.powi(2)).max(0.0).sqrt();
        Stretch { from: middle - half, to: middle + half }
    }

    /// Where the endless line through two points runs along one piece of the road.
    fn alongside(&self, from: Point, to: Point, first: Point, last: Point) -> Option<Stretch> {
        let (along, piece) = (to.minus(from), last.minus(first));
        let alignment = along.dot(piece) / (along.length() * piece.length());
        let aligned = if self.both_directions { alignment.abs() } else { alignment };
        if aligned.is_nan() || aligned < MIN_ALIGNMENT {
            return None;
        }
        let [(at_first, off_first), (at_last, off_last)] = [first, last].map(|end| {
            let offset = end.minus(from);
            (offset.dot(along) / along.length(), along.cross(offset) / along.length())
        });
        // The shares of the piece between which it is no further off than the road is wide.
        let (low, high) = if (off_last - off_first).abs() < 1e-6 {
            (off_first.abs() <= ROAD_HALF_WIDTH_M).then_some((0.0, 1.0))?
        } else {
            let [left, right] = [ROAD_HALF_WIDTH_M, -ROAD_HALF_WIDTH_M]
                .map(|edge| (edge - off_first) / (off_last - off_first));
            (left.min(right).max(0.0), left.max(right).min(1.0))
        };
        let [one, other] = [low, high].map(|share| at_first + share * (at_last - at_first));
        (low < high).then(|| Stretch { from: one.min(other), to: one.max(other) })
    }

    /// The share of a whole passage that a stretch makes up. A path that begins or ends inside
    /// bears only its part of a delay; the path before or after it bears the rest.
    fn passage(&self, line: &[LatLng], stretch: Stretch, length: f64) -> f64 {
        let inside = stretch.to - stretch.from;
        if !self.road.is_empty() {
            return (inside / self.road_length_m).min(1.0);
        }
        let beyond = |end: LatLng, inner: LatLng| {
            let chord = self.chord(self.frame.point(end), self.frame.point(inner));
            (-chord.from).max(0.0)
        };
        let last = line.len() - 1;
        let before = if stretch.from <= 0.0 { beyond(line[0], line[1]) } else { 0.0 };
        let after =
            if stretch.to >= length - 1e-6 { beyond(line[last], line[last - 1]) } else { 0.0 };
        inside / (before + inside + after)
    }
}

/// Merges stretches that touch, so that a bend does not count as a second passage.
fn joined(mut stretches: Vec<Stretch>) -> Vec<Stretch> {
    stretches.sort_by(|a, b| a.from.total_cmp(&b.from));
    stretches.dedup_by(|next, kept| {
        let touches = next.from <= kept.to + 1.0;
        if touches {
            kept.to = kept.to.max(next.to);
        }
        touches
    });
    stretches
}
