//! The part of the globe in which a plan takes place.

use crate::fleet::input::DropReason;
use crate::model::{LatLng, Plan, Refusal, Zone};

/// No sensible road between two of a plan's locations strays further from them than this.
const DETOUR_M: f64 = 30_000.0;
/// A van that is further than this from all of its plan is not a van but a wrong fix.
const OUTLYING_M: f64 = 300_000.0;
/// Receivers without a fix report 0,0, or a rounding error away from it.
const NULL_ISLAND_DEGREES: f64 = 1e-3;

/// A circle around all of a plan's positions.
#[derive(Clone, Copy, Debug)]
pub struct ServiceArea {
    center: LatLng,
    radius_m: f64,
}

impl ServiceArea {
    /// None: the plan has no positions.
    pub fn of(plan: &Plan) -> Option<Self> {
        let positions = || plan.network.locations.iter().filter_map(|location| location.position);
        let mut center = positions().next()?;
        for (position, count) in positions().zip(1_u32..) {
            center = center.towards(position, 1.0 / f64::from(count));
        }
        let radius_m = positions().map(|position| center.metres_to(position)).fold(0.0, f64::max);
        Some(Self { center, radius_m })
    }

    pub fn touches(&self, zone: &Zone) -> bool {
        zone.is_within(self.radius_m + DETOUR_M, self.center)
    }

    /// Why a fix is to be dropped, if it is. One that is plainly a mistake of its sender's is refused.
    pub fn screen(&self, position: LatLng) -> Result<Option<DropReason>, Refusal> {
        let beyond = |position| self.center.metres_to(position) - self.radius_m;
        let LatLng { latitude, longitude } = position;
        if latitude.abs().max(longitude.abs()) < NULL_ISLAND_DEGREES {
            return Ok(Some(DropReason::NullIsland));
        }
        if beyond(position) <= OUTLYING_M {
            return Ok(None);
        }
        if beyond(position.swapped()) > DETOUR_M {
            return Ok(Some(DropReason::TooFar));
        }
        let kilometres = beyond(position) / 1000.0;
        Err(Refusal::new(
            "swapped_coordinates",
            format!(
                "position: latitude {latitude}, longitude {longitude} is {kilometres:.0} km from the plan's \
                 locations; latitude and longitude look swapped, so send them the other way round"
            ),
        ))
    }
}
