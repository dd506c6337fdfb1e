//! One van, and a driver who does what the app says.

use std::collections::{HashMap, VecDeque};

use rand::RngExt;

use super::way::{Paces, Way};
use super::{Jam, Rng, position_of};
use crate::model::{LatLng, LocalFrame, Point, Seconds, UnixTime};
use crate::wire::proto::report::Kind;
use crate::wire::{self, proto};

/// Fixes lie up to this far off, each way.
const GPS_ERROR_M: f64 = 12.0;
/// Drivers differ by this share from the planned speed and service time.
const PERSONAL_SPREAD: f64 = 0.05;

#[derive(Clone, Debug)]
pub struct Driver {
    pub id: String,
    pub position: LatLng,
    route: proto::RouteUpdate,
    stops: VecDeque<proto::StopDetail>,
    /// To the next stop or the end. None: it has yet to be looked at.
    way: Option<Way>,
    serving: Option<DriverVisit>,
    /// When each order was last served, since an update can cross a report on its way.
    served: HashMap<String, UnixTime>,
    reports: u32,
    /// The revision of the last route that the app has acknowledged.
    acknowledged: u64,
    briskness: f64,
    rng: Rng,
}

/// A stop that is being made, or has been.
#[derive(Clone, Debug)]
pub struct DriverVisit {
    pub stop: proto::StopDetail,
    pub start: UnixTime,
    end: UnixTime,
    revision: u64,
}

impl Driver {
    pub fn new(id: String, position: LatLng, mut rng: Rng) -> Self {
        Self {
            id,
            position,
            route: proto::RouteUpdate::default(),
            stops: VecDeque::new(),
            way: None,
            serving: None,
            served: HashMap::new(),
            reports: 0,
            acknowledged: 0,
            briskness: 1.0 + rng.random_range(-PERSONAL_SPREAD..PERSONAL_SPREAD),
            rng,
        }
    }

    /// Takes up a newer route, but finishes the stop under way.
    pub fn tell(&mut self, update: &proto::RouteUpdate) {
        if update.revision <= self.route.revision {
            return;
        }
        let decided = update.time.map(wire::unix_time).unwrap_or_default();
        let is_still_due = |stop: &&proto::StopDetail| {
            self.serving.as_ref().is_none_or(|visit| visit.stop.order != stop.order)
                && self.served.get(&stop.order).is_none_or(|&served| served <= decided)
        };
        self.stops = update.stops.iter().filter(is_still_due).cloned().collect();
        self.route = update.clone();
        self.way = None;
    }

    pub fn has_work(&self) -> bool {
        self.serving.is_some() || !self.stops.is_empty()
    }

    /// How far it is from its next stop. None: it is not on its way to one.
    pub fn metres_to_go(&self) -> Option<f64> {
        let next = self.stops.front().filter(|_| self.serving.is_none())?;
        Some(self.position.metres_to(position_of(next.location.as_ref()?)?))
    }

    /// Lives through the `seconds` that end at `now`. Gives the stop that it has just finished.
    pub fn step(
        &mut self,
        now: UnixTime,
        seconds: Seconds,
        jams: &[Jam],
        paces: &Paces,
    ) -> Option<DriverVisit> {
        if self.serving.is_some() {
            let visit = self.serving.take_if(|visit| visit.end <= now)?;
            self.served.insert(visit.stop.order.clone(), now);
            return Some(visit);
        }
        let (next, polyline) = match self.stops.front() {
            Some(stop) => (&stop.location, &stop.polyline),
            None => (&self.route.end_location, &self.route.end_polyline),
        };
        let goal = position_of(next.as_ref()?)?;
        let traffic =
            jams.iter().map(|jam| jam.speed_factor_at(self.position, now)).fold(1.0, f64::min);
        let way = self.way.get_or_insert_with(|| Way::new(self.position, polyline, goal, paces));
        if !way.drive(&mut self.position, seconds * self.briskness * traffic) {
            return None;
        }
        let stop = self.stops.pop_front_if(|stop| is_open(stop, now))?;
        self.way = None;
        let end = now + stop.service_time.map_or(Seconds::ZERO, wire::seconds) / self.briskness;
        self.serving = Some(DriverVisit { stop, start: now, end, revision: self.route.revision });
        None
    }

    pub fn fix(&mut self, now: UnixTime) -> proto::Position {
        let [east, north] = [(); 2].map(|()| self.rng.random_range(-GPS_ERROR_M..GPS_ERROR_M));
        let seen = LocalFrame::around(self.position).position(Point { east, north });
        proto::Position {
            time: Some(wire::timestamp(now)),
            position: Some(seen.into()),
            heading_deg: self.way.as_ref().and_then(|way| way.heading(self.position)),
            ..Default::default()
        }
    }

    pub fn report(&mut self, visit: &DriverVisit, now: UnixTime) -> proto::Report {
        let delivered = proto::Delivered { order: visit.stop.order.clone(), ..Default::default() };
        self.say(Kind::Delivered(delivered), visit.revision, now)
    }

    /// None: it has been told no route since the last one.
    pub fn acknowledge(&mut self, now: UnixTime) -> Option<proto::Report> {
        let revision = self.route.revision;
        let is_new = std::mem::replace(&mut self.acknowledged, revision) < revision;
        is_new.then(|| self.say(Kind::Acknowledged(proto::Acknowledged {}), revision, now))
    }

    fn say(&mut self, kind: Kind, revision: u64, now: UnixTime) -> proto::Report {
        self.reports += 1;
        proto::Report {
            id: self.reports.to_string(),
            time: Some(wire::timestamp(now)),
            kind: Some(kind),
            plan: self.route.plan.clone(),
            revision,
        }
    }
}

impl DriverVisit {
    pub fn lateness(&self) -> Seconds {
        let closes = self.stop.windows.last().and_then(|window| window.end);
        closes.map_or(Seconds::ZERO, |closes| {
            (self.start - wire::unix_time(closes)).max(Seconds::ZERO)
        })
    }
}

/// Whether service may start: inside a window, or after the last.
fn is_open(stop: &proto::StopDetail, now: UnixTime) -> bool {
    let window =
        stop.windows.iter().find(|window| window.end.is_none_or(|end| now <= wire::unix_time(end)));
    window.and_then(|window| window.start).is_none_or(|start| now >= wire::unix_time(start))
}
