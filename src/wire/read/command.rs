//! A dispatcher's command, whose ids are those of the plan as it stands.

use std::collections::BTreeMap;

use super::goods::Catalog;
use super::ids::Names;
use super::routes::{RouteReader, lists_nothing};
use super::timeline::Timeline;
use super::{limits, orders, vehicles};
use crate::fleet::{Action, Command};
use crate::model::{
    Location, Order, Plan, ProductIndex, Quantity, Refusal, Route, Vehicle, VehicleIndex,
};
use crate::wire::faults::{Faults, Field, Quoted};
use crate::wire::proto::{self, command::Kind};
use crate::wire::timestamp;

const CODE: &str = "invalid_command";

/// Fails only where the command cannot even be answered. Other faults are in its `action`.
pub fn read_command(given: &proto::Command, plan: Option<&Plan>) -> Result<Command, Refusal> {
    let mut faults = Faults::default();
    faults.id(Field::top("id"), &given.id);
    faults.text(Field::top("plan"), &given.plan, limits::ID_BYTES);
    let time = Timeline::starting(&mut faults, "time", given.time).origin();
    if given.kind.is_none() {
        faults.add(Field::Root, "commands nothing", "give one such as putOrder or cancelOrder");
    }
    let action = match (&given.kind, plan) {
        (Some(kind), Some(plan)) => action(kind, plan),
        _ => Err(Refusal::new("no_plan", "this fleet has no plan yet; send its plan first")),
    };
    let plan = Some(given.plan.clone()).filter(|plan| !plan.is_empty());
    faults.verdict(CODE, Command { id: given.id.clone(), time, plan, action })
}

fn action(kind: &Kind, plan: &Plan) -> Result<Action, Refusal> {
    let mut found = Faults::default();
    let faults = &mut found;
    let location = match kind {
        Kind::PutOrder(put) => {
            new_location(faults, Field::top("putOrder.location"), &put.location, plan)
        }
        Kind::AddVehicle(add) => {
            new_location(faults, Field::top("addVehicle.location"), &add.location, plan)
        }
        _ => None,
    };
    let names = Names::of_live(plan, location.as_ref().map(|location| &location.id));
    let timeline = Timeline::starting(faults, "the plan's start", Some(timestamp(plan.start_time)));
    let order =
        |faults: &mut Faults, at, id| names.orders.find(faults, Field::top(at), id).unwrap_or(0);
    let vehicle =
        |faults: &mut Faults, at, id| names.vehicles.find(faults, Field::top(at), id).unwrap_or(0);
    let action = match kind {
        Kind::PutOrder(put) => {
            let mut catalog = Catalog::of(plan.products.clone());
            let order = new_order(faults, put, plan, (&names, &mut catalog), timeline);
            let own = order.demand.iter().map(|(it, _)| (it, catalog.products()[it].clone()));
            let products = own.filter(|(_, product)| !product.is_shared()).collect();
            Action::PutOrder { order, location: location.clone(), products }
        }
        Kind::CancelOrder(cancel) => {
            Action::CancelOrder(order(faults, "cancelOrder.order", &cancel.order))
        }
        Kind::CorrectStock(count) => {
            let counted = counted_stock(faults, &count.on_board, &names);
            Action::CorrectStock {
                vehicle: vehicle(faults, "correctStock.vehicle", &count.vehicle),
                counted,
            }
        }
        Kind::AddVehicle(add) => Action::AddVehicle {
            vehicle: new_vehicle(faults, add, plan, &names, timeline),
            location: location.clone(),
        },
        Kind::WithdrawVehicle(it) => {
            let action = if it.rejoin { Action::RejoinVehicle } else { Action::WithdrawVehicle };
            action(vehicle(faults, "withdrawVehicle.vehicle", &it.vehicle))
        }
        Kind::SetRoutes(set) => Action::SetRoutes(routes(faults, &set.routes, plan, &names)),
        Kind::UndoRevision(undo) => Action::UndoRevision(undo.revision),
        Kind::SetUseBy(set) => {
            let at = Field::top("setUseBy.useBy");
            if set.use_by.is_empty() {
                faults.add(at, "is missing", "give a time for each product that is affected");
            }
            Action::SetUseBy {
                vehicle: vehicle(faults, "setUseBy.vehicle", &set.vehicle),
                use_by: Catalog::of(plan.products.clone()).for_packed_too(
                    vehicles::use_by(faults, at, &set.use_by, &names, timeline),
                    0..plan.products.len(),
                ),
            }
        }
        Kind::PinOrder(pin) => Action::PinOrder {
            order: order(faults, "pinOrder.order", &pin.order),
            vehicle: (!pin.vehicle.is_empty())
                .then(|| vehicle(faults, "pinOrder.vehicle", &pin.vehicle)),
        },
        Kind::FreezeRoute(freeze) => Action::FreezeRoute {
            vehicle: vehicle(faults, "freezeRoute.vehicle", &freeze.vehicle),
            frozen: !freeze.unfreeze,
        },
        Kind::ClosePlan(close) => Action::ClosePlan { force: close.force },
        Kind::SetApproval(set) => Action::SetApproval(set.required),
        Kind::ApproveProposal(approve) => Action::ApproveProposal(approve.proposal),
        Kind::RefuseProposal(refuse) => Action::RefuseProposal(refuse.proposal),
    };
    found.verdict(CODE, action)
}

/// A stop that lists no quantity is left with none.
fn routes(
    faults: &mut Faults,
    given: &[proto::VehicleRoute],
    plan: &Plan,
    names: &Names,
) -> Vec<(VehicleIndex, Route)> {
    let (all, mut routes) = (Field::top("setRoutes.routes"), BTreeMap::new());
    if given.is_empty() {
        faults.add(all, "is missing", "give a vehicle and its route");
    }
    let stops = given.iter().filter_map(|it| it.route.as_ref()).map(|it| it.stops.len()).sum();
    if !(faults.count_within(all, given.len(), limits::VEHICLES)
        && faults.count_within(Field::top("setRoutes.routes[].route.stops"), stops, limits::STOPS))
    {
        return Vec::new();
    }
    let reader = RouteReader::new(plan, names);
    for (index, entry) in given.iter().enumerate() {
        let (at, route) = (all.item(index), entry.route.clone().unwrap_or_default());
        let is_void = |it: &proto::Stop| {
            it.source.is_empty()
                && !lists_nothing(it)
                && it.quantity.values().chain(it.collect.values()).all(|&it| it == 0)
        };
        if let Some(stop) = route.stops.iter().find(|stop| is_void(stop)) {
            let problem = format_args!("delivers nothing to {}", Quoted(&stop.order));
            faults.add(at.named("route"), problem, "give that stop a quantity, or take it out");
        }
        let (route, _) = reader.route(faults, at.named("route"), &route, |_| Quantity::default());
        let vehicle = names.vehicles.find(faults, at.named("vehicle"), &entry.vehicle);
        if vehicle.is_some_and(|vehicle| routes.insert(vehicle, (index, route)).is_some()) {
            let problem = format_args!("{} is listed twice", Quoted(&entry.vehicle));
            faults.add(at.named("vehicle"), problem, "give it one route");
        }
    }
    let mut routes: Vec<_> = routes.into_iter().collect();
    routes.sort_by_key(|(_, (index, _))| *index);
    routes.into_iter().map(|(vehicle, (_, route))| (vehicle, route)).collect()
}

/// None where none is given, or the plan has it already.
fn new_location(
    faults: &mut Faults,
    at: Field,
    given: &Option<proto::Location>,
    plan: &Plan,
) -> Option<Location> {
    let (given, known) = (given.as_ref()?, &plan.network.locations);
    faults.id(at.named("id"), &given.id);
    faults.text(at.named("label"), &given.label, limits::TEXT_BYTES);
    if let Some(known) = known.iter().find(|known| known.id == given.id) {
        let position =
            given.position.and_then(|given| faults.position(at.named("position"), given));
        if position.is_some() && position != known.position {
            let problem =
                format_args!("{} is in the plan with another position", Quoted(&given.id));
            faults.add(at.named("id"), problem, "give the new place an id of its own");
        }
        return None;
    }
    faults.count_within(Field::top("locations"), known.len() + 1, limits::LOCATIONS);
    let position = faults.required_position(at.named("position"), given.position);
    Some(Location { id: given.id.clone(), label: given.label.clone(), position, between: None })
}

fn new_order(
    faults: &mut Faults,
    put: &proto::PutOrder,
    plan: &Plan,
    names: (&Names, &mut Catalog),
    timeline: Timeline,
) -> Order {
    let (at, given) = (Field::top("putOrder.order"), put.order.clone().unwrap_or_default());
    faults.id(at.named("id"), &given.id);
    let order = orders::order(faults, at, &given, names, timeline, &plan.policy);
    let others = || plan.orders.iter().filter(|other| other.id != order.id && !other.is_call());
    faults.count_within(Field::top("orders"), others().count() + 1, limits::ORDERS);
    let owed = others().chain([&order]).map(|order| order.demand.total()).sum();
    faults.units_within(at, "the demands", owed);
    order
}

/// Not a `Quantity`, since a count of 0 has to be told from a product that was not counted.
fn counted_stock(
    faults: &mut Faults,
    on_board: &BTreeMap<String, u32>,
    names: &Names,
) -> Vec<(ProductIndex, u32)> {
    let at = Field::top("correctStock.onBoard");
    if on_board.is_empty() {
        faults.add(at, "is missing", "give the units on board by product, like {\"milk\": 0}");
    }
    faults.units_within(at, "the counts", on_board.values().copied().map(u64::from).sum());
    let resolve =
        |(id, &units): (&String, _)| Some((names.products.find(faults, at.entry(id), id)?, units));
    on_board.iter().filter_map(resolve).collect()
}

fn new_vehicle(
    faults: &mut Faults,
    add: &proto::AddVehicle,
    plan: &Plan,
    names: &Names,
    timeline: Timeline,
) -> Vehicle {
    let (at, given) = (Field::top("addVehicle.vehicle"), add.vehicle.clone().unwrap_or_default());
    check_newcomer(faults, at, &given, plan);
    let vehicle = vehicles::VehicleReader::new(plan, names, timeline).vehicle(faults, at, &given);
    faults.units_within(at, "its load", vehicle.load.total());
    vehicle
}

fn check_newcomer(faults: &mut Faults, at: Field, given: &proto::Vehicle, plan: &Plan) {
    faults.id(at.named("id"), &given.id);
    faults.text(at.named("driver"), &given.driver, limits::ID_BYTES);
    faults.count_within(Field::top("vehicles"), plan.vehicles.len() + 1, limits::VEHICLES);
    if given.route.as_ref().is_some_and(|route| !route.stops.is_empty()) {
        faults.add(at.named("route"), "has stops", "add the vehicle without, and pin orders to it");
    }
    if given.load.is_empty() && plan.sources.is_empty() && plan.policy.transfer_time.is_none() {
        faults.add(at.named("load"), "is missing", "give the units on board by product");
    }
}
