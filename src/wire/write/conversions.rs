//! The inner types that become messages with no plan to look anything up in.

use crate::model::{Effect, LatLng, Refusal, Shape};
use crate::wire::duration;
use crate::wire::proto::{self, incident};

impl From<LatLng> for proto::LatLng {
    fn from(LatLng { latitude, longitude }: LatLng) -> Self {
        Self { latitude, longitude }
    }
}

impl From<Refusal> for proto::Refusal {
    fn from(Refusal { code, message }: Refusal) -> Self {
        Self { code: code.to_owned(), message }
    }
}

impl From<&Shape> for incident::Place {
    fn from(shape: &Shape) -> Self {
        match *shape {
            Shape::Circle { center, radius_m } => {
                Self::Area(proto::Circle { center: Some(center.into()), radius_m })
            }
            Shape::Road { ref points, both_directions } => {
                let points = points.iter().copied().map(Into::into).collect();
                Self::Road(proto::Road { points, both_directions })
            }
        }
    }
}

impl From<Effect> for incident::Effect {
    fn from(effect: Effect) -> Self {
        match effect {
            Effect::SpeedFactor(factor) => Self::SpeedFactor(factor),
            Effect::Delay(delay) => Self::Delay(duration(delay)),
            Effect::Closed => Self::Closed(true),
        }
    }
}
