//! A fleet's state, to and from `proto/freshroute/stored/v2/fleet.proto`.

use prost::Message;

use super::convert::{Damage, Stored, records, required, variants};
use super::schema;
use crate::fleet::state::*;
use crate::fleet::{
    Cause, CauseKind, EtaState, Incident, LeftAlone, Made, Objection, Obstruction, Place, Receipt,
    Trace,
};
use crate::model::{
    Between, Break, Call, ChangeKind, Effect, LatLng, Location, Order, PathId, Product,
    ProductKind, Quantity, Road, Route, Shape, Source, Stop, StopKind, Vehicle, VehicleIndex,
    Window,
};

pub fn encode_fleet(state: &State) -> Vec<u8> {
    Stored::<schema::Fleet>::store(state).encode_to_vec()
}

pub fn decode_fleet(bytes: &[u8]) -> Result<State, Damage> {
    State::load(schema::Fleet::decode(bytes).map_err(|error| Damage(error.to_string()))?)
}

records! {
    State as Fleet { now, incidents, day }
    DayState as Day { now, ledger, trackers, travel, widening, replan, notify }

    LedgerState as Ledger {
        revision, vans, accounts, put_orders, added_vehicles, added_locations, amended,
        must_publish, command_ids, needs_approval, closed, put_vehicles, added_products, history,
        former_drivers, first_revision, sources, put_products,
    }
    VanFacts as Van {
        on_board, route, locked_stops, told, inferred, former_stops, report_ids, held_until,
        state_reported_at, broken_down, withdrawn, frozen, written_off, found, expired,
        reported_deliveries, kept_with, must_be_told, handed_on,
    }
    Source as Source { id, stock, is_unlimited, is_vehicle }
    Revised as Revised { revision, routes }
    Replacement as Replacement { vehicle, before, after }
    Made as Made { vehicle, start, quantity, is_confirmed, reason }
    Inferred as Inferred { stop, place, is_dropped, is_superseded, unloaded }
    FormerStop as FormerStop { revision, stop }
    Account as Account { owed, withheld, visits, retry_after, pinned, last_served, made, barred }
    Served as Served { vehicle, start }
    AddedVehicle as AddedVehicle { vehicle, first_slot }
    Closed as Closed { plan, start_time }

    TrackerState as Tracker {
        progress, devices, stand, beam, booked, finished, turns, skips, is_out_of_order, departed,
        passed, longest_sleep, held, free_since, heard_at, silent, breaks,
    }
    Progress as Progress { from, turn, goal, share, position, time }
    Turn as Turn { slot, heading, between, position }
    Goal as Goal { location, path }
    Sighting as Sighting { time, position }
    Devices as Devices { vehicle, driver, followed, last, known_until }
    Device as Device { last, doubted, spot, has_moved, fresh_at, lag }
    Lag as Lag { since, behind, run, is_told }
    Doubt as Doubt { latest, run }
    Stand as Stand {
        position, fixes, accuracy_m, since, last_seen, has_halted, excused_until, stray,
    }
    Hypothesis as Hypothesis { weight, visits, skipped, held_until }
    Visit as Visit { order, position, arrival, start, end, is_timed, likelihood, is_open }
    Departed as Departed { location, time }
    Breaks as Breaks { done, current }
    BreakUnderWay as BreakUnderWay { index, start, end, is_reported }

    TravelState as Travel { learned, jams, roads }
    Learned as Learned { fleet, vans, legs, hours, memory }
    Pace as Pace { driving, service }
    LearnedLeg as LearnedLeg { leg, factor }
    Factor as Factor { weight, mean, time }
    Memory as Memory { doors, hours }
    Door as Door { service, parking, visits }
    Cell as Cell { east, north, planned, took, time }
    KeptRoad as KeptRoad { leg, road }
    Road as Road { seconds, line }
    IncidentsState as Incidents { open, ended }
    Incident as Incident { id, time, obstruction }
    Obstruction as Obstruction { place, effect, start, end, description }

    ReplanState as Replan {
        causes, unanswered, overtaken, search_at, searches, stakes_searched, disturbances, declined,
        proposals, offer, statements,
    }
    Statement as Statement { command, cause }
    Disturbance as Disturbance { changes, time }
    Offer as Offer { groups, standing, routes, causes, approval }
    Approval as Approval { command, cause }
    Cause as Cause { kind, message, vehicle, incident, input }
    Receipt as Receipt { sequence, time, trace }
    Trace as Trace { id, span, is_sampled }

    NotifyState as Notify {
        opening, at_risk, unserved, roads_failing, unconfirmed, apps_acknowledge, released, etas,
        etas_checked, scores, left_alone,
    }
    LeftAlone as LeftAlone { order, objection, message }
    Scores as Scores { orders }
    Foretold as Foretold { predictions, is_warned, is_revised }
    Prediction as Prediction { made_at, start, earliest, latest }
    Opening as Opening { receipt, released }
    Unconfirmed as Unconfirmed { revision, since, has_changes, orders, is_alerted, changes }
    ToldChange as ToldChange { kind, order, message }
    SentEta as SentEta { state, is_confirmed, parts, unserved }
    SentPart as SentPart { units, start }
    EtasChecked as EtasChecked { time, revision }

    Order as Order {
        id, location, demand, windows, service_time, importance, indivisible, prior_visits,
        allowed_vehicles, max_lateness, note, source, call,
    }
    Call as Call { source, number }
    Vehicle as Vehicle {
        id, driver, start, ready_time, end, latest_end, load, route, locked_stops,
        takes_new_orders, breaks, use_by, has_default_load, capacity, fixed_cost,
    }
    Break as Break { id, window, length }
    Window as Window { start, end }
    Route as Route { stops, end_path }
    Location as Location { id, label, position, between }
    Between as Between { leg, share }
    PathId as PathId { from, to, path }
    LatLng as LatLng { latitude, longitude }
}

variants!(CauseKind as schema::cause::Kind {
    Plan, Incident, Report, Stall, Lateness, Silence, Command, UseBy
});
variants!(ChangeKind as schema::told_change::Kind {
    Added, Removed, Resized, Reordered, Rerouted, Amended
});
variants!(EtaState as schema::sent_eta::State { Expected, Delivered, Cancelled });
variants!(Sender as schema::devices::Sender { Vehicle, Driver });
required!(Stop as Stop);
required!(Objection as Objection);
required!(Place as Place);
required!(Effect as Effect);

impl Stored<schema::Group> for Vec<VehicleIndex> {
    fn store(&self) -> schema::Group {
        schema::Group { vehicles: self.store() }
    }

    fn load(stored: schema::Group) -> Result<Self, Damage> {
        Self::load(stored.vehicles)
    }
}

impl Stored<schema::Stop> for Stop {
    fn store(&self) -> schema::Stop {
        let kind = match self.kind {
            StopKind::Delivery(order) => schema::stop::Kind::Delivery(order.store()),
            StopKind::Call(call) => schema::stop::Kind::Call(call.store()),
        };
        let loads = self.is_call().then(|| self.loads.store());
        schema::Stop {
            kind: Some(kind),
            quantity: self.quantity.store(),
            loads,
            path: self.path.store(),
        }
    }

    fn load(stored: schema::Stop) -> Result<Self, Damage> {
        let kind = match stored.kind.ok_or_else(|| Damage::lacks("a stop's kind"))? {
            schema::stop::Kind::Delivery(order) => StopKind::Delivery(Stored::load(order)?),
            schema::stop::Kind::Call(call) => StopKind::Call(Stored::load(call)?),
        };
        Ok(Self {
            kind,
            quantity: Stored::load(stored.quantity)?,
            loads: Stored::load(stored.loads)?,
            path: Stored::load(stored.path)?,
        })
    }
}

impl Stored<schema::Product> for Product {
    fn store(&self) -> schema::Product {
        let ready_time = self.ready_time().store();
        schema::Product {
            id: self.id.clone(),
            spoilage_cost_per_hour: self.spoilage_cost_per_hour,
            size: self.size.clone(),
            packing: self.packed_for().map(|it| schema::Packing { order: it.into(), ready_time }),
            is_collected: self.is_collected(),
        }
    }

    fn load(stored: schema::Product) -> Result<Self, Damage> {
        let schema::Product { id, spoilage_cost_per_hour, size, packing, is_collected } = stored;
        let kind = match packing {
            Some(it) => {
                ProductKind::Packed { order: it.order, ready_time: Stored::load(it.ready_time)? }
            }
            None if is_collected => ProductKind::Collected,
            None => ProductKind::Shared,
        };
        Ok(Self { id, spoilage_cost_per_hour, size, kind })
    }
}

/// A quantity that an earlier version did not store is nothing.
impl Stored<Option<schema::Quantity>> for Quantity {
    fn store(&self) -> Option<schema::Quantity> {
        Some(self.store())
    }

    fn load(stored: Option<schema::Quantity>) -> Result<Self, Damage> {
        Self::load(stored.unwrap_or_default())
    }
}

impl Stored<schema::Quantity> for Quantity {
    fn store(&self) -> schema::Quantity {
        let entries = self.iter().flat_map(|(product, units)| [product as u32, units]);
        schema::Quantity { entries: entries.collect() }
    }

    fn load(stored: schema::Quantity) -> Result<Self, Damage> {
        let (pairs, []) = stored.entries.as_chunks() else { return Err(Damage::lacks("units")) };
        Ok(pairs.iter().map(|&[product, units]| (product as usize, units)).collect())
    }
}

impl Stored<schema::Place> for Place {
    fn store(&self) -> schema::Place {
        use schema::place::{Circle, Kind, Leg, Line};
        let kind = match self {
            Self::Map(Shape::Circle { center, radius_m }) => {
                Kind::Circle(Circle { center: center.store(), radius_m: *radius_m })
            }
            Self::Map(Shape::Road { points, both_directions }) => {
                Kind::Line(Line { points: points.store(), both_directions: *both_directions })
            }
            Self::Leg { from, to, path } => {
                Kind::Leg(Leg { from: from.clone(), to: to.clone(), path: path.store() })
            }
        };
        schema::Place { kind: Some(kind) }
    }

    fn load(stored: schema::Place) -> Result<Self, Damage> {
        use schema::place::{Circle, Kind, Leg, Line};
        Ok(match stored.kind.ok_or_else(|| Damage::lacks("an incident's place"))? {
            Kind::Circle(Circle { center, radius_m }) => {
                Self::Map(Shape::Circle { center: Stored::load(center)?, radius_m })
            }
            Kind::Line(Line { points, both_directions }) => {
                Self::Map(Shape::Road { points: Stored::load(points)?, both_directions })
            }
            Kind::Leg(Leg { from, to, path }) => Self::Leg { from, to, path: Stored::load(path)? },
        })
    }
}

impl Stored<schema::Effect> for Effect {
    fn store(&self) -> schema::Effect {
        use schema::effect::Kind;
        let kind = match *self {
            Self::SpeedFactor(factor) => Kind::SpeedFactor(factor),
            Self::Delay(delay) => Kind::DelayS(delay.store()),
            Self::Closed => Kind::Closed(true),
        };
        schema::Effect { kind: Some(kind) }
    }

    fn load(stored: schema::Effect) -> Result<Self, Damage> {
        use schema::effect::Kind;
        Ok(match stored.kind.ok_or_else(|| Damage::lacks("an incident's effect"))? {
            Kind::SpeedFactor(factor) => Self::SpeedFactor(factor),
            Kind::DelayS(delay) => Self::Delay(Stored::load(delay)?),
            Kind::Closed(_) => Self::Closed,
        })
    }
}

impl Stored<schema::Objection> for Objection {
    fn store(&self) -> schema::Objection {
        use schema::objection::{Dear, Kind};
        let kind = match *self {
            Self::NoGoods => Kind::NoGoods(true),
            Self::NoWay => Kind::NoWay(true),
            Self::TooDear { saves, costs } => Kind::TooDear(Dear { saves, costs }),
            Self::TooManyDrivers => Kind::TooManyDrivers(true),
            Self::Waiting { until } => Kind::WaitingUntil(until.store()),
            Self::Refused => Kind::Refused(true),
        };
        schema::Objection { kind: Some(kind) }
    }

    fn load(stored: schema::Objection) -> Result<Self, Damage> {
        use schema::objection::{Dear, Kind};
        Ok(match stored.kind.ok_or_else(|| Damage::lacks("an objection"))? {
            Kind::NoGoods(_) => Self::NoGoods,
            Kind::NoWay(_) => Self::NoWay,
            Kind::TooDear(Dear { saves, costs }) => Self::TooDear { saves, costs },
            Kind::TooManyDrivers(_) => Self::TooManyDrivers,
            Kind::WaitingUntil(until) => Self::Waiting { until: Stored::load(until)? },
            Kind::Refused(_) => Self::Refused,
        })
    }
}
