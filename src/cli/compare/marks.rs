//! The symbols of a figure, as SVG.

use crate::cli::svg::INK;
use crate::model::Point;

#[derive(Clone, Copy, PartialEq)]
pub enum Service {
    OnTime,
    Late,
    Unserved,
    Done,
}

fn circle(at: Point, radius: f64, fill: &str, stroke: &str) -> String {
    let (x, y) = (at.east, at.north);
    format!(r#"<circle cx="{x:.1}" cy="{y:.1}" r="{radius:.1}" fill="{fill}" stroke="{stroke}"/>"#)
}

/// With the colour for a label on it.
pub fn customer(at: Point, radius: f64, service: Service, split: bool) -> (String, &'static str) {
    let (fill, stroke, label) = match service {
        Service::OnTime => ("white", INK, INK),
        Service::Late => ("#ffc9c0", "#b3261e", INK),
        Service::Unserved => ("#b3261e", "#b3261e", "white"),
        Service::Done => ("#f2f2f2", "#ccc", "#888"),
    };
    let ring = if split { circle(at, 1.2 * radius + 1.5, "white", INK) } else { String::new() };
    (ring + &circle(at, radius, fill, stroke), label)
}

pub fn vehicle(at: Point, radius: f64, colour: &str) -> String {
    circle(at, 0.6 * radius, colour, "white")
}

pub fn depot(at: Point, radius: f64) -> String {
    let (x, y, side) = (at.east - 0.8 * radius, at.north - 0.8 * radius, 1.6 * radius);
    format!(r#"<rect x="{x:.1}" y="{y:.1}" width="{side:.1}" height="{side:.1}" fill="{INK}"/>"#)
}

/// An arrow that stops `radius` short of `to`, and a little more for a ring.
pub fn leg([from, to]: [Point; 2], radius: f64, colour: &str, is_new: bool) -> String {
    let (gap, head) = (to.minus(from), 3.0 + 0.6 * radius);
    let (length, clear) = (gap.length(), 1.2 * radius + 1.5);
    if length < 1.0 {
        return String::new();
    }
    let point = |back: f64, aside: f64| {
        let x = to.east - (back * gap.east + aside * gap.north) / length;
        let y = to.north - (back * gap.north - aside * gap.east) / length;
        format!("{x:.1},{y:.1}")
    };
    let (width, dashes) = if is_new { (0.6 + 0.2 * radius, "6 3") } else { (1.2, "none") };
    let has_head = length > clear + head;
    let (tail, neck) = (point(length, 0.0), point(if has_head { clear + head } else { 0.0 }, 0.0));
    let mut arrow = format!(
        r#"<path d="M{tail}L{neck}" stroke="{colour}" stroke-width="{width:.1}" stroke-dasharray="{dashes}"/>"#
    );
    if has_head {
        let [left, right] = [0.4, -0.4].map(|side| point(clear + head, side * head));
        arrow += &format!(r#"<path d="M{}L{left}L{right}z" fill="{colour}"/>"#, point(clear, 0.0));
    }
    arrow
}
