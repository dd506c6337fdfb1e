//! An incident as one plan's network has it.

use crate::fleet::input::{Incident, Obstruction, Place};
use crate::fleet::ledger::Ledger;
use crate::fleet::tracking::ServiceArea;
use crate::fleet::wording::quoted;
use crate::model::{Network, PathId, PathIndex, Refusal, Seconds, Slowdown, Zone};

#[derive(Clone)]
pub enum Obstacle {
    Zone(Zone),
    Leg(PathId, Slowdown),
}

impl Obstacle {
    /// None: the incident is cleared, or lies where this plan's vans do not go.
    pub fn of(
        incident: &Incident,
        lifetime: Seconds,
        ledger: &Ledger,
        network: &Network,
        area: Option<ServiceArea>,
    ) -> Option<Self> {
        let Obstruction { place, effect, start, .. } = incident.obstruction.as_ref()?;
        let [start, end] = [*start, incident.expiry(lifetime)].map(|it| ledger.plan().moment(it));
        match place {
            Place::Map(shape) => {
                let zone = Zone::new(shape, *effect, start, end);
                area?.touches(&zone).then_some(Self::Zone(zone))
            }
            Place::Leg { from, to, path } => {
                let (leg, seconds) = leg_named(ledger, network, [from, to], *path).ok()?;
                Some(Self::Leg(
                    leg,
                    Slowdown::throughout(start, end, effect.hindrance(seconds, 1.0)),
                ))
            }
        }
    }
}

/// The path that an incident names, and its length.
pub fn leg_named(
    ledger: &Ledger,
    network: &Network,
    [from, to]: [&str; 2],
    path: PathIndex,
) -> Result<(PathId, Seconds), Refusal> {
    let location = |field: &str, id: &str| {
        ledger.location_named(id).ok_or_else(|| {
            let (id, plan) = (quoted(id), quoted(&ledger.plan().id));
            let message =
                format!("leg.{field}: {id} is not in plan {plan}; name one of its locations");
            Refusal::new("unknown_location", message)
        })
    };
    let leg =
        PathId { from: location("fromLocation", from)?, to: location("toLocation", to)?, path };
    network.path(leg).map(|found| (leg, found.seconds)).ok_or_else(|| {
        let (from, to) = (quoted(from), quoted(to));
        let message = format!(
            "leg.path: there is no path {path} from {from} to {to}; name a path of the plan"
        );
        Refusal::new("unknown_path", message)
    })
}
