//! One van as it really is, with a driver who knows only what the app has said.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use super::disruption::{Disruption, Notice};
use super::goods::{Goods, Store};
use super::method::CRATES;
use super::phone::Phone;
use super::random::{self, Stream};
use super::settings::{IN_SIGHT_M, LOADING_TIME, REACTION, TRANSFER_TIME, unix_time};
use super::task::{Task, tasks};
use super::{Timeline, Trackers, Traffic};
use crate::fleet::{Delivered, Loaded, ReportKind, RouteUpdate};
use crate::model::{
    LocationIndex, Moment, Plan, Point, Product, Quantity, Seconds, Stop, VehicleIndex,
};
use crate::sim::Rng;

/// Short enough that a van overshoots the edge of a jam by only a few metres.
pub const STEP: Seconds = Seconds::new(1.0);
/// The day goes on for so long after a breakdown is reported, for the fleet to act on it.
const TIME_TO_ANSWER: Seconds = Seconds::new(600.0);

pub struct Van<'a> {
    index: VehicleIndex,
    plan: &'a Plan,
    traffic: &'a Traffic,
    pub phone: Phone,
    pub on_board: Quantity,
    pub visits: Vec<ActualVisit>,
    pub driving: Seconds,
    /// When it last entered or left a jam or a blockage, or broke down.
    pub disturbed_at: Option<Moment>,
    place: Point,
    /// The last location that it reached.
    origin: LocationIndex,
    tasks: VecDeque<Task>,
    revision: u64,
    /// Each with the time at which the driver reads it.
    unread: VecDeque<(Moment, Update)>,
    /// What holds it up, and since when.
    held: Option<(&'a Disruption, Moment)>,
    has_reported_hold: bool,
    /// Once it has broken down, when the driver says so.
    breakdown_report: Option<Moment>,
    reactions: Rng,
}

/// A route update as the app shows it.
struct Update {
    revision: u64,
    time: Moment,
    tasks: Vec<Task>,
}

/// A stop that was made, with what was really handed over or loaded.
pub struct ActualVisit {
    pub stop: Stop,
    pub store: Option<Store>,
    pub start: Moment,
    pub end: Moment,
    revision: u64,
    /// When its report reaches the fleet, which may be never. None: it is under way.
    heard: Option<Moment>,
}

impl<'a> Van<'a> {
    /// It has its morning's route, which is a fleet's first revision.
    pub fn new(
        seed: u64,
        index: VehicleIndex,
        plan: &'a Plan,
        traffic: &'a Traffic,
        trackers: Trackers,
    ) -> Self {
        let vehicle = &plan.vehicles[index];
        Self {
            index,
            plan,
            traffic,
            phone: Phone::new(seed, index, vehicle.id.clone(), trackers),
            on_board: vehicle.load.clone(),
            visits: Vec::new(),
            driving: Seconds::ZERO,
            disturbed_at: None,
            place: traffic.sites[vehicle.start],
            origin: vehicle.start,
            tasks: tasks(plan, &vehicle.route, traffic).into(),
            revision: 1,
            unread: VecDeque::new(),
            held: None,
            has_reported_hold: false,
            breakdown_report: None,
            reactions: random::rng(seed, Stream::Reactions, index),
        }
    }

    /// `plan` is the fleet's own, which the update refers to.
    pub fn tell(&mut self, plan: &Plan, update: RouteUpdate, now: Moment) {
        let tasks = tasks(plan, &update.schedule.unwrap_or_default().route, self.traffic);
        let update = Update { revision: update.revision, time: update.time, tasks };
        self.unread.push_back((now + random::length(&mut self.reactions, REACTION), update));
    }

    pub fn is_done(&self, now: Moment) -> bool {
        match self.breakdown_report {
            Some(report) => now > report + TIME_TO_ANSWER,
            None => self.tasks.is_empty() && self.unread.is_empty() && self.place == self.goal().1,
        }
    }

    /// Lives through the step that begins at `now`.
    pub fn step(&mut self, now: Moment, goods: &mut Goods, timeline: &mut Timeline) {
        self.phone.track(now, self.place, self.traffic.frame);
        if let Some(report) = self.breakdown_report {
            if (now..now + STEP).contains(&report) {
                self.phone.report(now, self.revision, ReportKind::Breakdown);
            }
            return;
        }
        // The app shows the newest route, whichever one made the driver look.
        if self.unread.front().is_some_and(|(read, _)| *read <= now)
            && let Some((_, update)) = std::mem::take(&mut self.unread).pop_back()
        {
            self.take_up(update);
        }
        let departure = self.traffic.departures[self.index];
        if now < departure || self.visits.last().is_some_and(|visit| now < visit.end) {
            return;
        }
        self.report_visit(now);
        self.look_for_van(now, goods, timeline);
        let (location, goal) = self.goal();
        if self.place == goal {
            self.origin = location;
            match self.tasks.front().and_then(|task| task.store) {
                Some(store) => self.load(now, store, goods, timeline),
                None => self.serve(now, &mut goods.owed, timeline),
            }
        } else if let Some(it) = self.traffic.breakdowns[self.index].filter(|it| it.time <= now) {
            timeline.breakdown(now, &self.plan.vehicles[self.index].id, &self.on_board);
            goods.strand(self.index, self.place, std::mem::take(&mut self.on_board));
            (self.breakdown_report, self.disturbed_at) = (Some(now + it.reports_after), Some(now));
        } else {
            self.drive(now, timeline);
        }
    }

    fn goal(&self) -> (LocationIndex, Point) {
        let home = self.plan.vehicles[self.index].end.unwrap_or(self.origin);
        self.tasks.front().map_or((home, self.traffic.sites[home]), |it| (it.location, it.place))
    }

    /// The fleet knows only roughly where a van has broken down. The driver finds it from there.
    fn look_for_van(&mut self, now: Moment, goods: &Goods, timeline: &mut Timeline) {
        if let Some(task) = self.tasks.front_mut()
            && let Some(Store::Van(other)) = task.store
            && let Some(&(truth, _)) = goods.stranded(other)
        {
            let [to_goal, to_van] = [task.place, truth].map(|it| it.minus(self.place).length());
            if to_van <= IN_SIGHT_M {
                task.place = truth;
            } else if to_goal == 0.0 {
                task.place = truth;
                timeline.note(now, "astray", || {
                    let [van, other] = [self.index, other].map(|it| &self.plan.vehicles[it].id);
                    format!("Van {van} was sent to a place {to_van:.0} m from van {other}.")
                });
            }
        }
    }

    /// An update can cross a report on its way, and so still hold a stop that has been made.
    fn take_up(&mut self, update: Update) {
        self.tasks = update.tasks.into();
        self.revision = update.revision;
        for visit in self.visits.iter().filter(|it| it.heard.is_none_or(|at| at > update.time)) {
            // Loading that was never reported may be long past, and other goods are another stop.
            let may_be_new = visit.store.is_some() && visit.heard == Some(Moment::NEVER);
            let is_made = |Task { stop, .. }: &Task| {
                stop.order() == visit.stop.order()
                    && !(may_be_new && stop.loads != visit.stop.loads)
            };
            if let Some(made) = self.tasks.iter().position(is_made) {
                self.tasks.remove(made);
            }
        }
    }

    fn drive(&mut self, now: Moment, timeline: &mut Timeline) {
        let (traffic, (location, goal)) = (self.traffic, self.goal());
        let mut disruption = traffic.disruption_at(self.place, now);
        let factor = disruption.map_or(1.0, |disruption| disruption.truth.speed_factor);
        let ahead = goal.minus(self.place);
        let share =
            STEP.get() * factor * traffic.free_speed(self.origin, location, now) / ahead.length();
        let Point { east, north } = self.place;
        let next = if share < 1.0 {
            Point { east: east + share * ahead.east, north: north + share * ahead.north }
        } else {
            goal
        };
        // It waits at the edge of a blocked street, and so can still turn away.
        match traffic.disruption_at(next, now).filter(|next| next.truth.speed_factor == 0.0) {
            Some(blockage) => disruption = Some(blockage),
            None => self.place = next,
        }
        self.driving += STEP;
        self.meet(disruption, now, timeline);
    }

    fn meet(&mut self, disruption: Option<&'a Disruption>, now: Moment, timeline: &mut Timeline) {
        if disruption.map(|disruption| &disruption.id)
            != self.held.map(|(disruption, _)| &disruption.id)
        {
            let van = &self.plan.vehicles[self.index].id;
            timeline.note(now, "world", || match disruption {
                Some(disruption) => format!("Van {van} is in {}.", disruption.id),
                None => format!("Van {van} drives freely again."),
            });
            if std::mem::take(&mut self.has_reported_hold) {
                self.phone.report(
                    now,
                    self.revision,
                    ReportKind::Delayed { until: unix_time(now) },
                );
            }
            (self.held, self.disturbed_at) =
                (disruption.map(|disruption| (disruption, now)), Some(now));
        }
        if let Some((disruption, since)) = self.held.filter(|_| !self.has_reported_hold)
            && let Notice::Driver { reports_after, misjudgement } = disruption.notice
            && now >= since + reports_after
        {
            let until = unix_time(now) + misjudgement * (disruption.truth.end - now);
            self.phone.report(now, self.revision, ReportKind::Delayed { until });
            self.has_reported_hold = true;
        }
    }

    fn serve(&mut self, now: Moment, owed: &mut [Quantity], timeline: &mut Timeline) {
        let orders = &self.plan.orders;
        let is_open = |task: &mut Task| orders[task.stop.order()].service_start(now) <= now;
        let Some(Task { stop: planned, .. }) = self.tasks.pop_front_if(is_open) else { return };
        let quantity = planned.quantity.capped_by(&self.on_board).capped_by(&owed[planned.order()]);
        self.on_board = self.on_board.minus(&quantity);
        owed[planned.order()] = owed[planned.order()].minus(&quantity);
        timeline.visit(now, self.plan, self.index, &planned, &quantity);
        let service = if quantity.is_empty() {
            Seconds::ZERO
        } else {
            self.traffic.service_times[planned.order()]
        };
        self.begin_visit(Stop { quantity, ..planned }, None, now, service);
    }

    fn load(&mut self, now: Moment, store: Store, goods: &mut Goods, timeline: &mut Timeline) {
        let (plan, vehicle) = (self.plan, &self.plan.vehicles[self.index]);
        let is_ready = |task: &mut Task| task.stop.loads.ready_time(&plan.products) <= now;
        let Some(Task { stop: planned, .. }) = self.tasks.pop_front_if(is_ready) else { return };
        let capacity = vehicle.capacity.get(CRATES).map_or(u32::MAX, |&crates| crates as u32);
        let room = capacity.saturating_sub(self.on_board.total() as u32);
        let loads = goods.take(plan, store, &planned.loads, room);
        self.on_board.add(&loads);
        timeline.loading(now, &vehicle.id, store.id(plan), &planned.loads, &loads);
        let usual = match store {
            _ if loads.is_empty() => Seconds::ZERO,
            Store::Depot => LOADING_TIME,
            Store::Van(_) => TRANSFER_TIME,
        };
        let length = usual * self.traffic.loading_factor;
        self.begin_visit(Stop { loads, ..planned }, Some(store), now, length);
    }

    fn begin_visit(&mut self, stop: Stop, store: Option<Store>, start: Moment, length: Seconds) {
        let (end, revision) = (start + length, self.revision);
        self.visits.push(ActualVisit { stop, store, start, end, revision, heard: None });
    }

    fn report_visit(&mut self, now: Moment) {
        let Some(visit) = self.visits.last_mut().filter(|it| it.heard.is_none()) else { return };
        visit.heard = Some(if self.phone.reports_stop() {
            self.phone.report(now, visit.revision, visit.report(self.plan))
        } else {
            Moment::NEVER
        });
    }
}

impl ActualVisit {
    /// The driver counts, whether or not it went as planned.
    fn report(&self, plan: &Plan) -> ReportKind {
        let (products, goods) = (&plan.products, self.stop.goods());
        let Some(store) = self.store else {
            let (order, quantity) = (plan.orders[self.stop.order()].id.clone(), count(plan, goods));
            return ReportKind::Delivered(Delivered { order, quantity, ..Delivered::default() });
        };
        let orders: BTreeSet<_> =
            goods.iter().filter_map(|it| products[it.0].packed_for()).collect();
        ReportKind::Loaded(Loaded {
            source: store.id(plan).to_owned(),
            quantity: count(plan, &goods.of_kind(products, Product::is_shared)),
            orders: orders.into_iter().map(str::to_owned).collect(),
        })
    }
}

/// Units by the products' ids, with zeros, since an empty list would mean "as planned".
fn count(plan: &Plan, goods: &Quantity) -> BTreeMap<String, u32> {
    let mut units = BTreeMap::new();
    for (index, product) in plan.products.iter().enumerate() {
        *units.entry(product.id.clone()).or_default() += goods.get(index);
    }
    units
}
