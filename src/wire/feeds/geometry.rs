//! GeoJSON geometries as circles and roads.

use serde_json::Value;

use super::Fault;
use super::event::Notes;
use super::json::{fault, list, number, word};
use crate::model::{Effect, LatLng, LocalFrame, Point, Shape};
use crate::wire::read::limits::ROAD_POINTS;

/// A line within 75° of a compass direction runs that way. Nearer a right angle, nobody can tell.
const MIN_ALIGNMENT: f64 = 0.25;

pub enum Figure {
    Circle(LatLng, f64),
    /// At least two distinct points.
    Line(Vec<LatLng>),
}

/// Which traffic is meant, by the order of a line's points.
#[derive(Clone, Copy, PartialEq)]
pub enum Way {
    Along,
    Against,
    Both,
}

pub fn read(geometry: &Value, radius_m: f64, notes: &mut Notes) -> Result<Vec<Figure>, Fault> {
    let coordinates = &geometry["coordinates"];
    let parts = list(coordinates).iter();
    let point = |given| Ok(Figure::Circle(position(given)?, radius_m));
    let figures: Result<Vec<_>, Fault> = match word(&geometry["type"]).as_str() {
        "point" => point(coordinates).map(|point| vec![point]),
        "multipoint" => parts.map(point).collect(),
        "linestring" => line(coordinates, radius_m).map(|line| vec![line]),
        "multilinestring" => parts.map(|part| line(part, radius_m)).collect(),
        "polygon" => polygon(coordinates, notes).map(|circle| vec![circle]),
        "multipolygon" => parts.map(|part| polygon(part, notes)).collect(),
        // The JSON parser bounds the depth.
        "geometrycollection" => (list(&geometry["geometries"]).iter())
            .map(|member| read(member, radius_m, notes))
            .collect::<Result<Vec<_>, _>>()
            .map(|members| members.into_iter().flatten().collect()),
        _ => Ok(Vec::new()),
    };
    let figures = Some(figures?).filter(|figures| !figures.is_empty());
    figures.ok_or_else(|| fault("geometry", geometry, "give a GeoJSON point, line or polygon"))
}

fn position(given: &Value) -> Result<LatLng, Fault> {
    match (number(&given[1]), number(&given[0])) {
        (Some(latitude), Some(longitude)) if latitude.abs() <= 90.0 && longitude.abs() <= 180.0 => {
            // To a centimetre, so that noise in the last digit is not taken for news.
            let rounded = |degrees: f64| (degrees * 1e7).round() / 1e7;
            Ok(LatLng::new(rounded(latitude), rounded(longitude)))
        }
        _ => Err(fault("coordinates", given, "give longitude, then latitude, in degrees")),
    }
}

/// At least one.
fn positions(given: &Value) -> Result<Vec<LatLng>, Fault> {
    let mut points = list(given).iter().map(position).collect::<Result<Vec<_>, _>>()?;
    points.dedup();
    if points.is_empty() { Err(fault("coordinates", given, "give positions")) } else { Ok(points) }
}

/// A line of no length is a point.
pub fn line(given: &Value, radius_m: f64) -> Result<Figure, Fault> {
    let points = positions(given)?;
    Ok(if let [only] = points[..] { Figure::Circle(only, radius_m) } else { Figure::Line(points) })
}

fn polygon(rings: &Value, notes: &mut Notes) -> Result<Figure, Fault> {
    let ring = positions(&rings[0])?;
    let frame = LocalFrame::around(ring[0]);
    let middle = |axis: fn(Point) -> f64| {
        let values = ring.iter().map(|&corner| axis(frame.point(corner)));
        (values.clone().fold(0.0, f64::min) + values.fold(0.0, f64::max)) / 2.0
    };
    let center = frame.position(Point { east: middle(|at| at.east), north: middle(|at| at.north) });
    let radius_m = ring.iter().map(|&corner| center.metres_to(corner)).fold(1.0, f64::max);
    notes.insert("a polygon is held as the circle round it".to_owned());
    Ok(Figure::Circle(center, radius_m.ceil()))
}

/// A compass direction such as `ne` or `northbound`, as a vector.
pub fn compass(word: &str) -> Option<Point> {
    let (east, north) = match word.replace('-', "").trim_end_matches("bound") {
        "n" | "nb" | "north" => (0.0, 1.0),
        "e" | "eb" | "east" => (1.0, 0.0),
        "s" | "sb" | "south" => (0.0, -1.0),
        "w" | "wb" | "west" => (-1.0, 0.0),
        "ne" | "northeast" => (1.0, 1.0),
        "se" | "southeast" => (1.0, -1.0),
        "sw" | "southwest" => (-1.0, -1.0),
        "nw" | "northwest" => (-1.0, 1.0),
        _ => return None,
    };
    Some(Point { east, north })
}

impl Figure {
    /// The cosine between a heading and the way from a line's first point to its last.
    pub fn alignment(&self, heading: Point) -> f64 {
        let Self::Line(points) = self else { return 0.0 };
        let across = LocalFrame::around(points[0]).point(points[points.len() - 1]);
        across.dot(heading) / (across.length() * heading.length()).max(1e-9)
    }

    /// The way of traffic with this heading.
    pub fn way(&self, heading: Option<Point>, notes: &mut Notes) -> Way {
        match heading.map(|heading| self.alignment(heading)) {
            None => Way::Both,
            Some(MIN_ALIGNMENT..) => Way::Along,
            Some(alignment) if alignment <= -MIN_ALIGNMENT => Way::Against,
            Some(_) => {
                notes.insert("the geometry does not show the direction, so both count".to_owned());
                Way::Both
            }
        }
    }

    /// A line that is too long for one incident is cut into pieces, which share a delay.
    pub fn places(&self, way: Way, effect: Option<Effect>) -> Vec<(Shape, Effect)> {
        let Some(effect) = effect else { return Vec::new() };
        let mut points = match self {
            &Self::Circle(center, radius_m) => {
                return vec![(Shape::Circle { center, radius_m }, effect)];
            }
            Self::Line(points) => points.clone(),
        };
        if way == Way::Against {
            points.reverse();
        }
        let steps = points.len() - 1;
        let piece = |first: usize| {
            let points = points[first..points.len().min(first + ROAD_POINTS)].to_vec();
            let share = (points.len() - 1) as f64 / steps as f64;
            let effect = if let Effect::Delay(delay) = effect {
                Effect::Delay(delay * share)
            } else {
                effect
            };
            (Shape::Road { points, both_directions: way == Way::Both }, effect)
        };
        (0..steps).step_by(ROAD_POINTS - 1).map(piece).collect()
    }
}
