//! Keeps the outputs, and what the dispatcher, the drivers and the customers have been told.

use std::collections::{BTreeMap, BTreeSet};

use super::accuracy::Scores;
use super::acknowledgements::Unconfirmed;
use super::etas::{self, EtasChecked, SentEta};
use super::{impact, revision, windows};
use crate::fleet::command::CommandResult;
use crate::fleet::forecast::Outlook;
use crate::fleet::input::Receipt;
use crate::fleet::ledger::{Ledger, Renumbering};
use crate::fleet::output::{
    Accuracy, Alert, AlertKind, Cause, CauseKind, Eta, EtaState, LeftAlone, Objection, Output,
    Proposal, ProposalState, Revision, WindowRisk,
};
use crate::fleet::wording;
use crate::model::{Moment, OrderIndex, Quantity, Seconds, Stop, VehicleIndex};

/// Every output costs a commit, so times that merely drift are looked at this seldom.
const ETA_INTERVAL: Seconds = Seconds::new(30.0);

#[derive(Default)]
pub struct Notifier {
    state: NotifyState,
    outputs: Vec<Output>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct NotifyState {
    /// Set until the plan's own routes have gone out.
    pub opening: Option<Opening>,
    pub at_risk: BTreeSet<OrderIndex>,
    /// Why those of them that a search has left alone were.
    pub left_alone: BTreeMap<OrderIndex, LeftAlone>,
    pub unserved: BTreeSet<OrderIndex>,
    /// Whether the dispatcher has been told that the road engine is failing.
    pub roads_failing: bool,
    pub unconfirmed: BTreeMap<VehicleIndex, Unconfirmed>,
    /// Whether any driver's app has acknowledged a route of this plan.
    pub apps_acknowledge: bool,
    /// The drivers, and their vehicles, who were told that this plan has nothing for them.
    pub released: BTreeSet<String>,
    pub etas: BTreeMap<OrderIndex, SentEta>,
    pub etas_checked: Option<EtasChecked>,
    pub scores: Scores,
}

/// A plan whose routes have yet to go out.
#[derive(Clone, Debug, PartialEq)]
pub struct Opening {
    pub receipt: Receipt,
    /// The drivers of earlier plans who are not in this one, each with a vehicle's id.
    pub released: BTreeMap<String, String>,
}

impl NotifyState {
    /// For the next version of its plan.
    pub fn renumbered(mut self, by: &Renumbering) -> Self {
        (self.at_risk, self.unserved) = (by.orders(&self.at_risk), by.orders(&self.unserved));
        self.left_alone = by.by_order(self.left_alone);
        self.left_alone.iter_mut().for_each(|(&order, it)| it.order = order);
        self.unconfirmed = by.by_vehicle(self.unconfirmed);
        for waiting in self.unconfirmed.values_mut() {
            waiting.orders = by.orders(&waiting.orders);
            waiting.changes.iter_mut().for_each(|it| it.order = it.order.map(|it| by.order(it)));
        }
        (self.etas, self.scores.orders) = (by.by_order(self.etas), by.by_order(self.scores.orders));
        self
    }
}

impl Notifier {
    pub fn restore(state: NotifyState) -> Self {
        Self { state, outputs: Vec::new() }
    }

    pub fn state(&self) -> &NotifyState {
        &self.state
    }

    pub fn take_outputs(&mut self) -> Vec<Output> {
        std::mem::take(&mut self.outputs)
    }

    pub fn say(&mut self, output: Output) {
        self.outputs.push(output);
    }

    pub fn alert(&mut self, time: Moment, kind: AlertKind, message: String) {
        self.say(Output::Alert(Alert { time, message, kind }));
    }

    pub fn answer(&mut self, result: CommandResult) {
        self.say(Output::Result(result));
    }

    pub fn end_proposal(&mut self, time: Moment, number: u64, state: ProposalState, message: &str) {
        let proposal = Proposal { number, time, state, message: message.to_owned(), draft: None };
        self.say(Output::Proposal(Box::new(proposal)));
    }

    /// Orders that will be late or get too little.
    pub fn orders_in_trouble(&self) -> usize {
        self.state.at_risk.union(&self.state.unserved).count()
    }

    /// Whether the plan's own routes have yet to go out.
    pub fn is_opening(&self) -> bool {
        self.state.opening.is_some()
    }

    /// Begins a plan. The customers of the previous one who are not in it get a last word.
    pub fn open(
        &mut self,
        outlook: &Outlook,
        previous: Option<(&Self, &Ledger)>,
        receipt: Receipt,
    ) {
        let (ledger, mut released) = (outlook.ledger(), BTreeMap::new());
        if let Some((previous, old)) = previous {
            released.extend(previous.state.opening.iter().flat_map(|it| it.released.clone()));
            released
                .extend(old.plan().vehicles.iter().map(|it| (it.driver.clone(), it.id.clone())));
            released.extend(old.state().former_drivers.clone());
            released.remove("");
            let stops_left = old.stops_left();
            if stops_left > 0 && !ledger.is_closed() {
                let message = format!(
                    "{} is replaced with {} left, and what had happened under it is forgotten. To amend a plan, send it with the same id and start time.",
                    wording::plan(&old.plan().id),
                    wording::count(stops_left, "stop"),
                );
                let kind = AlertKind::PlanReplaced { plan: old.plan().id.clone(), stops_left };
                self.alert(outlook.now(), kind, message);
            }
            let waiting =
                previous.state.etas.iter().filter(|(_, it)| it.state == EtaState::Expected);
            for (&order, _) in waiting {
                if outlook.settings().min_eta_change.is_some()
                    && ledger.order_named(&old.plan().orders[order].id).is_none()
                {
                    // Its visits would be read with the new plan's products.
                    let last = etas::last_word(old, order, outlook.now());
                    self.say(Output::Eta(Eta { visits: Vec::new(), ..last }));
                }
            }
        }
        for vehicle in &ledger.plan().vehicles {
            released.remove(&vehicle.driver);
        }
        self.state.opening = Some(Opening { receipt, released });
    }

    /// The road engine's outage outlasts a plan.
    pub fn keep_road_health(&mut self, previous: &Self) {
        self.state.roads_failing = previous.state.roads_failing;
    }

    /// Sends a new plan's routes to its drivers, and an empty one to those who have left.
    pub fn announce(&mut self, outlook: &Outlook) -> Option<Cause> {
        let Opening { receipt, released } = self.state.opening.take()?;
        let ledger = outlook.ledger();
        for vehicle in ledger.vehicles() {
            let waiting = Unconfirmed::new(ledger.revision(), outlook.now());
            self.state.unconfirmed.insert(vehicle, waiting);
        }
        self.state.released = released.iter().flat_map(<[_; 2]>::from).cloned().collect();
        let plan = wording::plan(&ledger.plan().id);
        let (kind, news) = match ledger.is_closed() {
            true => (CauseKind::Command, "is closed"),
            false => (CauseKind::Plan, "has begun"),
        };
        let cause =
            Cause { input: Some(receipt), ..Cause::new(kind, format!("{plan} {news}."), None) };
        self.say(Output::Revision(Box::new(revision::first(outlook, cause.clone(), released))));
        Some(cause)
    }

    /// Sends a revision, and waits for each of its drivers to acknowledge it.
    pub fn publish(&mut self, revision: Revision) {
        let revised = revision.replaced.iter().flat_map(|(_, schedule)| &schedule.route.stops);
        revised.for_each(|stop| self.state.scores.note_revision(stop.order()));
        for ((vehicle, _), update) in revision.replaced.iter().zip(&revision.updates) {
            let (number, time) = (revision.number, revision.time);
            let waiting =
                self.state.unconfirmed.entry(*vehicle).or_insert(Unconfirmed::new(number, time));
            waiting.add(number, time, &update.changes);
        }
        let farewells = revision.updates.iter().filter(|update| update.schedule.is_none());
        self.state.released.extend(farewells.map(|update| update.driver.clone()));
        self.say(Output::Revision(Box::new(revision)));
    }

    /// Whether this sender was told that the plan has nothing for them.
    pub fn has_released(&self, sender: &str) -> bool {
        self.state.released.contains(sender)
    }

    pub fn note_that_apps_acknowledge(&mut self) {
        self.state.apps_acknowledge = true;
    }

    /// The driver has seen the route of this revision.
    pub fn acknowledge(&mut self, outlook: &Outlook, vehicle: VehicleIndex, revision: u64) {
        let unconfirmed = &mut self.state.unconfirmed;
        if unconfirmed.get(&vehicle).is_some_and(|waiting| waiting.revision <= revision)
            && let Some(confirmed) = unconfirmed.remove(&vehicle).filter(|it| it.is_alerted)
        {
            let message =
                format!("Van {} has acknowledged its route.", outlook.ledger().name_of(vehicle));
            self.alert(
                outlook.now(),
                AlertKind::RouteAcknowledged(confirmed.notice(vehicle)),
                message,
            );
        }
    }

    pub fn warn_of_unacknowledged(&mut self, outlook: &Outlook) {
        let Some(timeout) = outlook.settings().acknowledge_within else { return };
        let (ledger, time) = (outlook.ledger(), outlook.now());
        for (&vehicle, waiting) in self.state.unconfirmed.iter_mut().filter(|it| !it.1.is_alerted) {
            // Where no app acknowledges anything, every plan would open with an alert for each van.
            let matters = waiting.has_changes
                || (self.state.apps_acknowledge && !ledger.van(vehicle).route.stops.is_empty());
            let matters = matters && !ledger.plan().vehicles[vehicle].driver.is_empty();
            // A driver who is not at work yet is not looking at the app.
            let waited = time - waiting.since.max(ledger.plan().vehicles[vehicle].ready_time);
            if matters && waited >= timeout {
                waiting.is_alerted = true;
                let notice = waiting.notice(vehicle);
                let message = wording::unacknowledged(ledger.plan(), &notice, waited);
                let kind = AlertKind::RouteUnacknowledged(notice);
                self.outputs.push(Output::Alert(Alert { time, message, kind }));
            }
        }
    }

    pub fn tell_of_silence(&mut self, outlook: &Outlook, vehicle: VehicleIndex, is_silent: bool) {
        let (kind, message) = if is_silent {
            let message = format!("{} It is given no new stops.", outlook.cause(vehicle).message);
            (AlertKind::VehicleSilent(vehicle), message)
        } else {
            let message =
                format!("Van {} has been heard again.", outlook.ledger().name_of(vehicle));
            (AlertKind::VehicleHeard(vehicle), message)
        };
        self.alert(outlook.now(), kind, message);
    }

    /// Warns once of each order for which this vehicle will be late.
    pub fn warn_of_risks(&mut self, outlook: &Outlook, vehicle: VehicleIndex) {
        windows::risks(outlook, vehicle).into_iter().for_each(|risk| self.warn(outlook, risk));
    }

    fn warn(&mut self, outlook: &Outlook, risk: WindowRisk) {
        if self.state.at_risk.insert(risk.order) {
            self.state.scores.note_warning(risk.order);
            let message = wording::at_risk(outlook.ledger().plan(), &risk);
            self.alert(outlook.now(), AlertKind::WindowAtRisk(risk), message);
        }
    }

    /// A change may pay before any order is probably late. The dispatcher then hears of the one
    /// that is most at risk, so that no revision comes out of the blue.
    pub fn warn_before_change(&mut self, outlook: &Outlook, group: &[VehicleIndex]) {
        windows::worst_risk(outlook, group).into_iter().for_each(|risk| self.warn(outlook, risk));
    }

    /// The vans with an order at risk for which no reason has been given yet.
    pub fn unexplained(&self, outlook: &Outlook) -> Vec<VehicleIndex> {
        let NotifyState { at_risk, left_alone, .. } = &self.state;
        let is_open = |stop: &Stop| {
            at_risk.contains(&stop.order()) && !left_alone.contains_key(&stop.order())
        };
        let vans = outlook.ledger().vehicles().filter(|_| at_risk.len() > left_alone.len());
        vans.filter(|&van| outlook.ledger().van(van).route.stops.iter().any(is_open)).collect()
    }

    /// Says why each order of these vans that is still at risk is left so: at first, and when that
    /// changes.
    pub fn explain_risks(
        &mut self,
        outlook: &Outlook,
        vehicles: impl Iterator<Item = VehicleIndex>,
        rejected: &BTreeMap<VehicleIndex, Objection>,
    ) {
        let (plan, now) = (outlook.ledger().plan(), outlook.now());
        let mut explained = BTreeSet::new();
        for risk in vehicles.flat_map(|vehicle| windows::risks(outlook, vehicle)) {
            let WindowRisk { order, vehicle, .. } = risk;
            if !self.state.at_risk.contains(&order) || !explained.insert(order) {
                continue;
            }
            let objection =
                impact::objection(outlook, vehicle, order, rejected.get(&vehicle).copied());
            let new = LeftAlone {
                order,
                objection,
                message: wording::left_alone(plan, order, objection, now),
            };
            let is_open = |objection| matches!(objection, Objection::Waiting { .. });
            // The status has the latest reason. An alert for each would bury the rest.
            let is_news = self
                .state
                .left_alone
                .insert(order, new.clone())
                .is_none_or(|old| is_open(old.objection) && !is_open(objection));
            if is_news {
                self.alert(now, AlertKind::LeftAlone(new.clone()), new.message);
            }
        }
    }

    /// Clears the orders that are safe again. After a revision they need no margin for that.
    pub fn clear_risks(&mut self, outlook: &Outlook, is_revised: bool) {
        let NotifyState { at_risk, unserved, .. } = &self.state;
        for (order, safe) in windows::ended_risks(outlook, at_risk, unserved, is_revised) {
            self.state.at_risk.remove(&order);
            self.state.left_alone.remove(&order);
            if let Some(risk) = safe {
                let message = wording::safe(outlook.ledger().plan(), &risk);
                self.alert(outlook.now(), AlertKind::WindowSafe(risk), message);
            }
        }
    }

    /// Notes the orders that no route serves in full, and gives those that are news.
    pub fn note_unserved(&mut self, ledger: &Ledger) -> Vec<(OrderIndex, Quantity)> {
        let mut unserved = ledger.unserved();
        let orders = unserved.iter().map(|(order, _)| *order).collect();
        let known = std::mem::replace(&mut self.state.unserved, orders);
        unserved.retain(|(order, _)| !known.contains(order));
        unserved
    }

    pub fn warn_of_unserved(&mut self, outlook: &Outlook, unserved: Vec<(OrderIndex, Quantity)>) {
        let reasons = revision::reasons_for(outlook, &unserved, &outlook.standing());
        for ((order, quantity), reasons) in unserved.into_iter().zip(reasons) {
            let message = wording::unserved(outlook.ledger().plan(), order, &quantity, reasons);
            self.alert(outlook.now(), AlertKind::Unserved { order, quantity, reasons }, message);
        }
    }

    /// True if the road engine has just come back.
    pub fn note_road_health(&mut self, time: Moment, failure: Option<String>) -> bool {
        if std::mem::replace(&mut self.state.roads_failing, failure.is_some()) == failure.is_some()
        {
            return false;
        }
        match &failure {
            Some(why) => {
                let message = format!(
                    "The road engine cannot be asked ({why}). Known roads and the estimate are used."
                );
                self.alert(time, AlertKind::RoadsUnavailable, message);
            }
            None => {
                self.alert(time, AlertKind::RoadsRestored, "The road engine answers again.".into())
            }
        }
        failure.is_none()
    }

    /// The next look at the ETAs does not wait for its turn.
    pub fn recheck_etas(&mut self) {
        self.state.etas_checked = None;
    }

    /// Tells customers when to expect their goods, and again only when that has changed enough.
    pub fn tell_customers(&mut self, outlook: &Outlook) {
        // Times that nobody is told are still scored.
        let least = outlook.settings().min_eta_change;
        let (time, revision) = (outlook.now(), outlook.ledger().revision());
        let is_recent =
            |last: EtasChecked| last.revision == revision && time - last.time < ETA_INTERVAL;
        if self.state.etas_checked.is_some_and(is_recent) {
            return;
        }
        self.state.etas_checked = Some(EtasChecked { time, revision });
        let is_news = |(order, eta): &(OrderIndex, Eta)| {
            let (sent, least) = (self.state.etas.get(order), least.unwrap_or(Seconds::INFINITY));
            !sent.is_some_and(|sent| sent.still_holds(&SentEta::of(eta), time, least))
        };
        let orders = etas::all(outlook).into_iter().enumerate();
        let orders = orders.filter(|(order, _)| !outlook.ledger().plan().orders[*order].is_call());
        let mut news = orders.filter(is_news).collect();
        etas::add_ranges(outlook, &mut news);
        for (order, eta) in news {
            self.state.etas.insert(order, SentEta::of(&eta));
            self.state.scores.note_eta(order, &eta);
            self.outputs.extend(least.map(|_| Output::Eta(eta)));
        }
    }

    /// Scores what was said of an order, now that a service has started at this time. Gives, for
    /// each range, whether it held.
    pub fn score(&mut self, order: OrderIndex, start: Moment, is_late: bool) -> Vec<bool> {
        let scores = self.state.scores.score(order, start, is_late);
        self.outputs.extend(scores.iter().copied().map(Output::Accuracy));
        let held = |score| {
            if let Accuracy::Eta { is_inside, .. } = score { Some(is_inside) } else { None }
        };
        scores.into_iter().filter_map(held).collect()
    }
}
