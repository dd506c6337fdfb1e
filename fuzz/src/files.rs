//! Other tools' formats, recordings and subjects.

use jiff::tz::TimeZone;

use crate::model::{LatLng, Seconds, UnixTime};
use crate::query::{Alternatives, Query, at};
use crate::reply::Reply;
use crate::subjects::{self, InputKind, Prefix};
use crate::wire::{self, PlanSettings, feeds};

/// Stands between the files or messages of one case.
pub const SEPARATOR: u8 = b'`';

/// 2026-01-05, the day of the seeds.
const NOW: i64 = 1_767_600_000;

pub fn parts(bytes: &[u8]) -> impl Iterator<Item = &[u8]> {
    bytes.split(|&byte| byte == SEPARATOR)
}

fn zone() -> TimeZone {
    TimeZone::get("Europe/Amsterdam").expect("the zones are bundled")
}

pub fn trackers(bytes: &[u8]) {
    if let Ok(Some(position)) = wire::read_owntracks(bytes) {
        wire::read_fix(position).expect("an OwnTracks fix is valid");
    }
    drop(wire::read_traccar(bytes));
}

/// The content tells the format.
pub fn feed(bytes: &[u8]) {
    let options = feeds::Options {
        format: None,
        now: NOW,
        until: NOW + 86_400,
        zone: Some(zone()),
        intervals: None,
        radius_m: 100.0,
        id_prefix: "feed:".to_owned(),
    };
    let Ok(feed) = feeds::read_page(bytes, &options) else { return };
    let (now, refresh) = (UnixTime::new(NOW as f64), Seconds::new(3600.0));
    for incident in feeds::Ledger::default().news(&feed, now, refresh) {
        wire::read_incident(incident).expect("a feed's incident is valid");
    }
}

/// A problem and its solution. The content tells the format.
pub fn import(bytes: &[u8]) {
    let settings = PlanSettings {
        time_zone: Some(zone()),
        ..PlanSettings::at(jiff::Timestamp::constant(NOW, 0).to_zoned_datetime(zone()))
    };
    let mut files = parts(bytes);
    drop(wire::import_plan(files.next().unwrap_or_default(), files.next(), &settings));
}

pub fn recording(bytes: &[u8]) {
    let Ok(recording) = wire::recording::read(bytes) else { return };
    for entry in recording.entries {
        if let Ok((body, encoding)) = entry.body() {
            entry.with_body(&body, encoding).to_line();
        }
    }
}

/// An id survives its way through a subject.
pub fn subject(bytes: &[u8]) {
    let Ok(text) = str::from_utf8(bytes) else { return };
    drop(text.parse::<Prefix>());
    let (fleet, rest) = Prefix::default().split(text);
    drop((subjects::check_fleet_name(fleet), InputKind::parse(rest)));
    drop(subjects::owntracks_sender(text));
    if let Ok(kind) = InputKind::named("gps", Some(text)) {
        assert_eq!(InputKind::parse(&kind.to_string()), Ok(kind));
    }
}

pub fn osrm_reply(bytes: &[u8]) {
    let place = LatLng::new(52.0, 4.0);
    drop(Reply::read(&Query::table(&[at(place)], &[place]), 200, bytes));
    drop(Reply::read(&Query::route(at(place), &[], place, Alternatives::Three), 200, bytes));
}
