//! Who served one order, when, and on whose word. A driver's report outranks GPS, and that a forecast.

use super::book::{Account, Demand};
use super::figures::Basis;
use super::goods::{self, Goods};
use super::outputs::{SeenVisit, Stop, Trail};
use crate::model::{Seconds, UnixTime};
use crate::wire::proto::order_eta::State;

pub struct Visit {
    pub vehicle: String,
    pub start: UnixTime,
    pub goods: Goods,
    pub basis: Basis,
    /// False: `start` is the last forecast, even if the visit is known to have been made.
    pub is_timed: bool,
    /// Its driver reported less than the stop was to deliver.
    pub fell_short: bool,
    pub reason: String,
    pub due: Option<UnixTime>,
    /// When the broker learned of it.
    heard: UnixTime,
}

impl Visit {
    /// Less than a second is rounding, and a visit that brings nothing is short rather than late.
    pub fn lateness(&self) -> Seconds {
        let late = self.due.filter(|_| !self.goods.is_empty()).map(|due| self.start - due);
        late.filter(|late| late.get() >= 1.0).unwrap_or(Seconds::ZERO)
    }
}

pub struct Service {
    /// Earliest first.
    pub visits: Vec<Visit>,
    pub ordered: Goods,
    /// All of it was, or what was left after a visit.
    pub is_cancelled: bool,
}

/// `cut_off` is when the plan was closed by force.
pub fn service(account: &Account, trail: &Trail, cut_off: Option<UnixTime>) -> Service {
    let mut visits = made(account, trail);
    let mut forecast = forecast(account, trail, &visits, cut_off);
    forecast.sort_by(|a, b| a.heard.total_cmp(&b.heard));
    let is_cancelled = matches!(account.demands.last(), Some((_, Demand::Cancelled)));
    for mut visit in forecast {
        let (had, ordered) = (delivered(&visits), ordered(account, &visits, visit.heard));
        visit.goods = goods::capped_by(&visit.goods, &goods::minus(&ordered, &had));
        if !visit.goods.is_empty() && (!is_cancelled || visit.heard.is_finite()) {
            visits.push(visit);
        }
    }
    visits.sort_by(|a, b| a.start.total_cmp(&b.start));
    let (had, ordered) = (delivered(&visits), ordered(account, &visits, NEVER));
    Service { ordered: goods::sum([&had, &goods::minus(&ordered, &had)]), visits, is_cancelled }
}

const NEVER: UnixTime = UnixTime::new(f64::INFINITY);

pub fn delivered<'a>(visits: impl IntoIterator<Item = &'a Visit>) -> Goods {
    goods::sum(visits.into_iter().map(|visit| &visit.goods))
}

/// As of a time of the broker's. To cancel an order once a van has called does not undo its shortfall.
fn ordered(account: &Account, visits: &[Visit], until: UnixTime) -> Goods {
    let mut ordered = Goods::new();
    for (heard, demand) in account.demands.iter().filter(|(heard, _)| *heard <= until) {
        let mut earlier = visits.iter().filter(|visit| visit.heard < *heard);
        ordered = match demand {
            Demand::Owed(owed) => goods::sum([owed, &delivered(earlier)]),
            Demand::Whole(whole) => whole.clone(),
            Demand::Cancelled if earlier.next().is_some() => ordered,
            Demand::Cancelled => Goods::new(),
        };
    }
    ordered
}

/// Drivers' reports, and what GPS has shown of other visits. ETAs may lag behind the reports.
fn made(account: &Account, trail: &Trail) -> Vec<Visit> {
    let (confirmed, inferred): (Vec<_>, Vec<_>) =
        trail.visits.iter().partition(|it| it.is_confirmed);
    let reporters: Vec<_> =
        account.deliveries.iter().take(confirmed.len()).map(|it| &*it.1.vehicle).collect();
    let mut unreported: Vec<Visit> = Vec::new();
    for seen in inferred {
        let has_called =
            |van: &str| reporters.contains(&van) || unreported.iter().any(|it| it.vehicle == van);
        let vehicle = likeliest_van(trail, seen, has_called);
        let visit = visit(account, vehicle, (seen.start, &seen.goods), seen.heard);
        unreported.push(Visit { basis: Basis::Inferred, is_timed: true, ..visit });
    }
    let mut visits = Vec::new();
    for (place, (heard, report)) in account.deliveries.iter().enumerate() {
        let stop = trail.stops.iter().find(|stop| stop.vehicle == report.vehicle);
        let expected = stop.map(|stop| stop.goods_as_seen(report.revision, report.time));
        let booked = confirmed.get(place);
        let own = unreported.iter().position(|it| booked.is_none() && it.vehicle == report.vehicle);
        let seen = booked.map(|it| it.start).or(own.map(|own| unreported.remove(own).start));
        let start = seen.unwrap_or(report.time - account.terms_at(*heard).service);
        let given = Some(&report.goods).filter(|goods| !goods.is_empty());
        let usual = goods::sum(booked.map(|it| &it.goods).or(expected));
        let goods = goods::completed(&report.goods, &usual);
        visits.push(Visit {
            basis: Basis::Confirmed,
            is_timed: true,
            fell_short: given.and(expected).is_some_and(|it| !goods::minus(it, &goods).is_empty()),
            reason: report.reason.clone(),
            ..visit(account, &report.vehicle, (start, &goods), *heard)
        });
    }
    visits.append(&mut unreported);
    visits
}

/// An ETA names no van.
fn likeliest_van<'a>(
    trail: &'a Trail,
    seen: &SeenVisit,
    has_called: impl Fn(&str) -> bool,
) -> &'a str {
    let doubt = |stop: &&Stop| {
        let is_other_size = *stop.goods_as_seen(0, seen.start) != seen.goods;
        let distance = (stop.start - seen.start).abs().get() as u64;
        (
            !stop.stood_at(seen.start),
            stop.is_moved,
            has_called(&stop.vehicle),
            is_other_size,
            distance,
        )
    };
    trail.stops.iter().min_by_key(doubt).map_or("", |stop| &stop.vehicle)
}

/// The stops of which neither tells: those to come, and those that are only known to be over.
fn forecast(
    account: &Account,
    trail: &Trail,
    made: &[Visit],
    cut_off: Option<UnixTime>,
) -> Vec<Visit> {
    let (state, since, heard) = trail.state;
    let unaccounted = trail.stops.iter().filter(|stop| !stop.is_moved).filter(|stop| {
        let mut own = made.iter().filter(|visit| visit.vehicle == stop.vehicle);
        // A stop that is listed after a visit is a second try.
        !own.any(|visit| stop.ended.is_some() || visit.heard > stop.heard)
    });
    let as_visit = |stop: &Stop| {
        let at = |start, heard| visit(account, &stop.vehicle, (start, stop.goods()), heard);
        match (stop.ended, state) {
            (ended, State::Delivered) => {
                let start = stop.start.min(ended.unwrap_or(since));
                Some(Visit {
                    basis: Basis::Inferred,
                    ..at(start, ended.map_or(heard, |_| stop.heard))
                })
            }
            (Some(ended), _) => Some(at(stop.start.min(ended), stop.heard)),
            (None, State::Cancelled) => None,
            (None, _) => cut_off.is_none_or(|end| stop.start <= end).then(|| at(stop.start, NEVER)),
        }
    };
    unaccounted.filter_map(as_visit).collect()
}

/// One that is only predicted.
fn visit(
    account: &Account,
    vehicle: &str,
    (start, goods): (UnixTime, &Goods),
    heard: UnixTime,
) -> Visit {
    Visit {
        vehicle: vehicle.to_owned(),
        start,
        goods: goods.clone(),
        basis: Basis::Predicted,
        is_timed: false,
        fell_short: false,
        reason: String::new(),
        due: account.terms_at(heard).due,
        heard,
    }
}
