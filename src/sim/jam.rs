//! Traffic as it really is, and as a feed tells of it.

use crate::model::{LatLng, Seconds, UnixTime};
use crate::wire::{self, proto};

#[derive(Clone, Debug)]
pub struct Jam {
    pub id: String,
    pub description: String,
    pub center: LatLng,
    pub radius_m: f64,
    /// Speed inside, as a share of the usual.
    pub speed_factor: f64,
    pub start: UnixTime,
    pub end: UnixTime,
    /// When the feed hears of it.
    pub announced: UnixTime,
}

impl Jam {
    /// Traffic at a standstill for 75 minutes, which the feed hears of after 25.
    pub fn accident(center: LatLng, start: UnixTime) -> Self {
        Self {
            id: "accident".into(),
            description: "overturned lorry".into(),
            center,
            radius_m: 150.0,
            speed_factor: 0.002,
            start,
            end: start + Seconds::new(4500.0),
            announced: start + Seconds::new(1500.0),
        }
    }

    pub fn speed_factor_at(&self, position: LatLng, time: UnixTime) -> f64 {
        let holds = (self.start..self.end).contains(&time)
            && self.center.metres_to(position) < self.radius_m;
        if holds { self.speed_factor } else { 1.0 }
    }

    pub fn incident(&self, time: UnixTime) -> proto::Incident {
        let area = proto::Circle { center: Some(self.center.into()), radius_m: self.radius_m };
        proto::Incident {
            id: self.id.clone(),
            time: Some(wire::timestamp(time)),
            place: Some(proto::incident::Place::Area(area)),
            effect: Some(proto::incident::Effect::SpeedFactor(self.speed_factor)),
            start: Some(wire::timestamp(self.start)),
            end: Some(wire::timestamp(self.end)),
            description: self.description.clone(),
            ..Default::default()
        }
    }
}
