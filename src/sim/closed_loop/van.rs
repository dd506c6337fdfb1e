//! One van as it really is, with a driver who knows only what the app has said.

use std::collections::VecDeque;

use super::disruption::{Disruption, Notice};
use super::phone::Phone;
use super::random::{self, Stream};
use super::settings::{REACTION, unix_time};
use super::{Timeline, Trackers, Traffic};
use crate::fleet::{Delivered, ReportKind, RouteUpdate};
use crate::model::{LocationIndex, Moment, Plan, Point, Quantity, Seconds, Stop, VehicleIndex};
use crate::sim::Rng;

/// Short enough that a van overshoots the edge of a jam by only a few metres.
pub const STEP: Seconds = Seconds::new(1.0);

pub struct Van<'a> {
    index: VehicleIndex,
    plan: &'a Plan,
    traffic: &'a Traffic,
    pub phone: Phone,
    pub on_board: Quantity,
    pub visits: Vec<ActualVisit>,
    pub driving: Seconds,
    /// When it last entered or left a jam or a blockage.
    pub disturbed_at: Option<Moment>,
    place: Point,
    /// The last location that it reached.
    origin: LocationIndex,
    stops: VecDeque<Stop>,
    revision: u64,
    /// Each with the time at which the driver reads it.
    unread: VecDeque<(Moment, RouteUpdate)>,
    /// What holds it up, and since when.
    held: Option<(&'a Disruption, Moment)>,
    has_reported_hold: bool,
    reactions: Rng,
}

/// A stop that was made, with what was really handed over.
pub struct ActualVisit {
    pub stop: Stop,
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
            stops: vehicle.route.stops.iter().cloned().collect(),
            revision: 1,
            unread: VecDeque::new(),
            held: None,
            has_reported_hold: false,
            reactions: random::rng(seed, Stream::Reactions, index),
        }
    }

    pub fn tell(&mut self, update: RouteUpdate, now: Moment) {
        self.unread.push_back((now + random::length(&mut self.reactions, REACTION), update));
    }

    pub fn is_done(&self) -> bool {
        self.stops.is_empty()
            && self.unread.is_empty()
            && self.place == self.traffic.sites[self.goal()]
    }

    /// Lives through the step that begins at `now`. `owed` is what each order really lacks.
    pub fn step(&mut self, now: Moment, owed: &mut [Quantity], timeline: &mut Timeline) {
        self.phone.track(now, self.place, self.traffic.frame);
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
        self.report_delivery(now);
        if self.place == self.traffic.sites[self.goal()] {
            self.origin = self.goal();
            self.serve(now, owed, timeline);
        } else {
            self.drive(now, timeline);
        }
    }

    fn goal(&self) -> LocationIndex {
        let home = self.plan.vehicles[self.index].end.unwrap_or(self.origin);
        self.stops.front().map_or(home, |stop| self.plan.orders[stop.order()].location)
    }

    /// An update can cross a report on its way, and so still hold a stop that has been made.
    fn take_up(&mut self, update: RouteUpdate) {
        self.stops = update.schedule.unwrap_or_default().route.stops.into();
        self.revision = update.revision;
        for visit in self.visits.iter().filter(|it| it.heard.is_none_or(|at| at > update.time)) {
            if let Some(made) =
                self.stops.iter().position(|stop| stop.order() == visit.stop.order())
            {
                self.stops.remove(made);
            }
        }
    }

    fn drive(&mut self, now: Moment, timeline: &mut Timeline) {
        let (traffic, goal) = (self.traffic, self.goal());
        let mut disruption = traffic.disruption_at(self.place, now);
        let factor = disruption.map_or(1.0, |disruption| disruption.truth.speed_factor);
        let ahead = traffic.sites[goal].minus(self.place);
        let share =
            STEP.get() * factor * traffic.free_speed(self.origin, goal, now) / ahead.length();
        let Point { east, north } = self.place;
        let next = if share < 1.0 {
            Point { east: east + share * ahead.east, north: north + share * ahead.north }
        } else {
            traffic.sites[goal]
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
        let is_open = |stop: &mut Stop| orders[stop.order()].service_start(now) <= now;
        let Some(planned) = self.stops.pop_front_if(is_open) else { return };
        let quantity = planned.quantity.capped_by(&self.on_board).capped_by(&owed[planned.order()]);
        self.on_board = self.on_board.minus(&quantity);
        owed[planned.order()] = owed[planned.order()].minus(&quantity);
        timeline.visit(now, self.plan, self.index, &planned, &quantity);
        let service = if quantity.is_empty() {
            Seconds::ZERO
        } else {
            self.traffic.service_times[planned.order()]
        };
        let (stop, revision) = (Stop { quantity, ..planned }, self.revision);
        self.visits.push(ActualVisit {
            stop,
            start: now,
            end: now + service,
            revision,
            heard: None,
        });
    }

    fn report_delivery(&mut self, now: Moment) {
        let Some(visit) = self.visits.last_mut().filter(|it| it.heard.is_none()) else { return };
        if !self.phone.reports_delivery() {
            visit.heard = Some(Moment::NEVER);
            return;
        }
        let products = self.plan.products.iter().enumerate();
        let units = products.map(|(index, it)| (it.id.clone(), visit.stop.quantity.get(index)));
        let order = self.plan.orders[visit.stop.order()].id.clone();
        let delivered = Delivered {
            reason: String::new(),
            collected: Default::default(),
            order,
            quantity: units.collect(),
            retry_after: None,
        };
        visit.heard =
            Some(self.phone.report(now, visit.revision, ReportKind::Delivered(delivered)));
    }
}
