//! Carries out a dispatcher's commands. Each is answered once a search has taken it into account.

use std::collections::{BTreeSet, VecDeque};

use serde::{Deserialize, Serialize};

use super::day::Day;
use super::wording::{goods, name, quoted};
use super::{Action, Applied, Cause, CauseKind, Command, CommandResult, Output, Receipt};
use crate::model::{Location, Order, OrderIndex, ProductIndex, Quantity, Refusal, VehicleIndex};

/// The ids that are remembered: more than a dispatcher, or a shop's order feed, sends in a day.
const MAX_COMMAND_IDS: usize = 10_000;
/// Commands that wait for a search, as in a backlog. Past it the oldest, which has been carried
/// out like the rest, is answered with the revision that stands.
const MAX_UNANSWERED: usize = 10_000;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Desk {
    seen: VecDeque<String>,
    /// Commands that are applied and not yet answered, oldest first.
    pub unanswered: Vec<String>,
    /// How many of them the search that is out knows of.
    pub searched: usize,
    /// Orders whose place or times have changed, which their drivers have yet to hear.
    pub amended: BTreeSet<OrderIndex>,
}

impl Desk {
    fn remember(&mut self, command: String) {
        self.seen.push_back(command);
        if self.seen.len() > MAX_COMMAND_IDS {
            self.seen.pop_front();
        }
    }
}

/// What a command did, and to which vehicle if to one.
type News = (String, Option<VehicleIndex>);

impl Day {
    pub fn take_command(&mut self, command: Command, receipt: Receipt) -> Result<Applied, Refusal> {
        self.require_plan(command.plan.as_deref())?;
        if self.state.desk.seen.contains(&command.id) {
            return Ok(Applied::Repeated);
        }
        self.require_open()?;
        let Command { id, time, action, .. } = command;
        let cause = |(message, vehicle)| Cause {
            kind: CauseKind::Command,
            message,
            vehicle,
            incident: None,
            input: Some(receipt),
        };
        match action? {
            Action::ClosePlan { force } => {
                self.close(force, receipt)?;
                self.answer(id.clone());
            }
            Action::RefuseProposal(number) => {
                self.refuse(number)?;
                self.answer(id.clone());
            }
            Action::ApproveProposal(number) => {
                let news = (format!("The dispatcher has approved proposal {number}."), None);
                self.approve(number, id.clone(), cause(news))?;
            }
            change => {
                let news = self.carry_out(change, (time - self.given.start_time).get())?;
                self.put_on_agenda(cause(news));
                self.answer_after_search(id.clone());
            }
        }
        self.state.desk.remember(id);
        Ok(Applied::Accepted)
    }

    fn answer_after_search(&mut self, command: String) {
        let desk = &mut self.state.desk;
        desk.unanswered.push(command);
        if desk.unanswered.len() > MAX_UNANSWERED {
            desk.searched = desk.searched.saturating_sub(1);
            self.answer_commands(1);
        }
    }

    fn put_on_agenda(&mut self, cause: Cause) {
        self.trim_routes();
        self.forecasts.iter_mut().for_each(|forecast| forecast.outdate(None));
        match cause.vehicle {
            Some(vehicle) => self.state.agenda.note_news(vehicle, self.state.revision),
            None => self.state.agenda.forget_declined(),
        }
        self.state.agenda.add(cause);
    }

    /// Answers the oldest commands with the revision that stands.
    pub fn answer_commands(&mut self, count: usize) {
        let unanswered = &mut self.state.desk.unanswered;
        for command in unanswered.drain(..count.min(unanswered.len())).collect::<Vec<_>>() {
            self.answer(command);
        }
    }

    fn answer(&mut self, command: String) {
        let (outcome, proposal) = (Ok(self.state.revision), self.state.approval.open());
        self.outputs.push(Output::Result(CommandResult { command, outcome, proposal }));
    }

    fn carry_out(&mut self, action: Action, time: f64) -> Result<News, Refusal> {
        let van = |day: &Self, vehicle: VehicleIndex| name(&day.live.vehicles[vehicle].id);
        Ok(match action {
            Action::PutOrder { order, location } => {
                self.admit_location(location)?;
                (self.place_order(order), None)
            }
            Action::CancelOrder(order) => {
                let account = &mut self.state.accounts[order];
                (account.owed, account.withheld, account.last_served) = Default::default();
                self.restate(order);
                (format!("Order {} is cancelled.", name(&self.live.orders[order].id)), None)
            }
            Action::CorrectStock { vehicle, counted } => {
                let counted = self.correct_stock(vehicle, &counted);
                (
                    format!("Van {} carries {}.", van(self, vehicle), goods(&self.live, &counted)),
                    Some(vehicle),
                )
            }
            Action::AddVehicle { vehicle, location } => {
                self.admit_location(location)?;
                let vehicle = self.add_vehicle(vehicle, time);
                (format!("Van {} has joined.", van(self, vehicle)), Some(vehicle))
            }
            Action::WithdrawVehicle(vehicle) => {
                self.state.vans[vehicle].withdrawn = true;
                for order in 0..self.state.accounts.len() {
                    self.state.accounts[order].pinned.take_if(|pinned| *pinned == vehicle);
                    self.restate(order);
                }
                (format!("Van {} is withdrawn.", van(self, vehicle)), Some(vehicle))
            }
            Action::PinOrder { order, vehicle } => {
                vehicle.map_or(Ok(()), |vehicle| self.require_able(vehicle, order))?;
                self.state.accounts[order].pinned = vehicle;
                self.restate(order);
                let whose = vehicle
                    .map_or("any van".to_owned(), |vehicle| format!("van {}", van(self, vehicle)));
                (
                    format!(
                        "The dispatcher gives order {} to {whose}.",
                        name(&self.live.orders[order].id)
                    ),
                    vehicle,
                )
            }
            Action::FreezeRoute { vehicle, frozen } => {
                self.state.vans[vehicle].frozen = frozen;
                let state = if frozen { "frozen" } else { "free to change" };
                (format!("The route of van {} is {state}.", van(self, vehicle)), Some(vehicle))
            }
            Action::SetApproval(required) => {
                self.state.approval.required = Some(required);
                let state = if required { "now need" } else { "no longer need" };
                (format!("Revisions {state} the dispatcher's approval."), None)
            }
            Action::ClosePlan { .. } | Action::ApproveProposal(_) | Action::RefuseProposal(_) => {
                unreachable!("`take_command` takes those that need no search")
            }
        })
    }

    fn admit_location(&mut self, location: Option<Location>) -> Result<(), Refusal> {
        let Some(location) = location else { return Ok(()) };
        let (id, position) = (quoted(&location.id), location.position);
        let Some((territory, position)) = self.territory.zip(position) else {
            let problem = "the plan's locations have no positions to estimate the way from";
            return Err(Refusal::new(
                "no_positions",
                format!("location: {id} is new, and {problem}; send a new plan"),
            ));
        };
        if territory.screen(position)?.is_some() {
            let message = format!(
                "location.position: {id} is far from the plan's locations; correct its position"
            );
            return Err(Refusal::new("off_the_map", message));
        }
        self.add_location(location);
        Ok(())
    }

    fn place_order(&mut self, order: Order) -> String {
        let id = name(&order.id);
        let terms = |order: &Order| (order.location, order.windows.clone(), order.service_time);
        let old = self.order_named(&order.id).map(|index| terms(&self.given.orders[index]));
        let has_new_terms = old.as_ref().is_some_and(|old| *old != terms(&order));
        let index = self.put_order(order);
        if has_new_terms {
            self.state.desk.amended.insert(index);
            (0..self.state.vans.len()).for_each(|vehicle| self.aim(vehicle));
        }
        format!("Order {id} {}.", if old.is_some() { "has changed" } else { "is new" })
    }

    /// Gives all that is now on board. The count includes what is being handed over at a stop.
    fn correct_stock(
        &mut self,
        vehicle: VehicleIndex,
        counted: &[(ProductIndex, u32)],
    ) -> Quantity {
        let van = &mut self.state.vans[vehicle];
        let in_hand = van
            .visit_at(self.state.now)
            .map(|visit| visit.stop.quantity.clone())
            .unwrap_or_default();
        let is_counted = |product| counted.iter().any(|entry| entry.0 == product);
        let kept = van.on_board.iter().filter(|&(product, _)| !is_counted(product));
        let free = counted
            .iter()
            .map(|&(product, units)| (product, units.saturating_sub(in_hand.get(product))));
        let on_board: Quantity = kept.chain(free).collect();
        van.written_off.add(&van.on_board.minus(&on_board));
        van.found.add(&on_board.minus(&van.on_board));
        van.on_board = on_board;
        [&van.on_board, &in_hand].into_iter().sum()
    }

    /// Refuses a pin that no answer could honour.
    fn require_able(&mut self, vehicle: VehicleIndex, order: OrderIndex) -> Result<(), Refusal> {
        self.refresh_all();
        let (entry, allowed) =
            (&self.live.vehicles[vehicle], &self.given.orders[order].allowed_vehicles);
        let mut others = self.live.vehicles.iter().filter(|other| other.id != entry.id);
        let (problem, remedy) = if !(allowed.is_empty() || allowed.contains(&vehicle)) {
            ("is not among its allowedVehicles", "put the order again with that vehicle")
        } else if !entry.load.covers(&self.live.orders[order].demand) {
            ("does not carry what it is owed, or is out of service", "choose another vehicle")
        } else if !entry.takes_new_orders && entry.route.stop_for(order).is_none() {
            ("is frozen or silent, and takes no new stops", "unfreeze it, or choose another")
        } else if others.any(|other| other.locked().iter().any(|stop| stop.order() == order)) {
            ("would take a stop that is locked on another van", "wait, or unfreeze that van")
        } else {
            return Ok(());
        };
        let (van, order) = (quoted(&entry.id), quoted(&self.live.orders[order].id));
        Err(Refusal::new(
            "cannot_pin",
            format!("pinOrder.vehicle: for order {order}, {van} {problem}; {remedy}"),
        ))
    }
}
