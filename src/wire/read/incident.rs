//! Traffic incidents.

use super::limits::{self, HORIZON};
use super::timeline::Timeline;
use crate::fleet::{Incident, Obstruction, Place};
use crate::model::{Effect, Moment, Refusal, Shape};
use crate::wire::faults::{Faults, Field};
use crate::wire::proto::{self, incident};

pub fn read_incident(given: proto::Incident) -> Result<Incident, Refusal> {
    let mut faults = Faults::default();
    faults.id(Field::top("id"), &given.id);
    let timeline = Timeline::starting(&mut faults, "time", given.time);
    let id = given.id.clone();
    let obstruction = if given.cleared { None } else { obstruction(&mut faults, given, timeline) };
    faults.verdict("invalid_incident", Incident { id, time: timeline.origin(), obstruction })
}

fn obstruction(
    faults: &mut Faults,
    given: proto::Incident,
    timeline: Timeline,
) -> Option<Obstruction> {
    let (place, effect) = (place(faults, given.place), effect(faults, given.effect));
    faults.text(Field::top("description"), &given.description, limits::TEXT_BYTES);
    faults.span(Field::Root, given.start, given.end);
    // Roadworks may have begun years ago, and be meant to last for years.
    let mut moment = |name, time| {
        let ahead = timeline.any(faults, Field::top(name), time) - Moment::START;
        timeline.origin() + ahead.clamp(-HORIZON, HORIZON)
    };
    let end = given.end.map(|end| moment("end", end));
    // With no start, an end in the past says that it is over.
    let start = (given.start.map(|start| moment("start", start)))
        .unwrap_or(end.map_or(timeline.origin(), |end| timeline.origin().min(end)));
    Some(Obstruction { place: place?, effect: effect?, start, end, description: given.description })
}

fn place(faults: &mut Faults, given: Option<incident::Place>) -> Option<Place> {
    match given {
        Some(incident::Place::Area(circle)) => {
            let radius_m =
                faults.number(Field::top("area.radiusM"), circle.radius_m, limits::RADIUS_M);
            let center = faults.required_position(Field::top("area.center"), circle.center)?;
            Some(Place::Map(Shape::Circle { center, radius_m }))
        }
        Some(incident::Place::Road(given)) => road(faults, &given).map(Place::Map),
        Some(incident::Place::Leg(leg)) => {
            faults.id(Field::top("leg.fromLocation"), &leg.from_location);
            faults.id(Field::top("leg.toLocation"), &leg.to_location);
            faults.number(
                Field::top("leg.path"),
                leg.path.into(),
                0.0..=(limits::LAYERS - 1) as f64,
            );
            Some(Place::Leg {
                from: leg.from_location,
                to: leg.to_location,
                path: leg.path as usize,
            })
        }
        None => {
            faults.add(Field::Root, "has no place", "give one of area, road, leg, or set cleared");
            None
        }
    }
}

fn road(faults: &mut Faults, given: &proto::Road) -> Option<Shape> {
    let at = Field::top("road.points");
    faults.count_within(at, given.points.len(), limits::ROAD_POINTS).then_some(())?;
    let points: Vec<_> = (given.points.iter().enumerate())
        .map(|(index, &point)| faults.position(at.item(index), point))
        .collect();
    let mut points: Vec<_> = points.into_iter().collect::<Option<_>>()?;
    points.dedup();
    if points.len() < 2 {
        let problem =
            format_args!("a line cannot be drawn through {} distinct points", points.len());
        faults.add(at, problem, "give at least two, or give an area");
    }
    Some(Shape::Road { points, both_directions: given.both_directions })
}

fn effect(faults: &mut Faults, given: Option<incident::Effect>) -> Option<Effect> {
    match given {
        Some(incident::Effect::SpeedFactor(factor)) => {
            let factor = faults.slowing(Field::top("speedFactor"), factor, 1.0);
            Some(if factor == 0.0 { Effect::Closed } else { Effect::SpeedFactor(factor) })
        }
        Some(incident::Effect::Delay(delay)) => {
            Some(Effect::Delay(faults.duration(Field::top("delay"), delay, limits::WAIT)))
        }
        Some(incident::Effect::Closed(true)) => Some(Effect::Closed),
        Some(incident::Effect::Closed(false)) => {
            faults.add(
                Field::top("closed"),
                "false is no effect",
                "set cleared to reopen the road",
            );
            None
        }
        None => {
            let remedy = "give one of speedFactor, delay, closed, or set cleared";
            faults.add(Field::Root, "has no effect", remedy);
            None
        }
    }
}
