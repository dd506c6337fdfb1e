//! Traffic feeds as incidents. docs/integrating.md gives the rules for users.
//!
//! Each format's reader turns one entry into a [`Reading`]. A [`Ledger`] compares a feed with what
//! was sent of it before.

mod event;
mod geojson;
mod geometry;
mod impact;
mod json;
mod ledger;
mod open511;
mod schedule;
#[cfg(test)]
mod tests;
mod wzdx;

use std::collections::BTreeMap;

use jiff::tz::TimeZone;
use serde_json::Value;

pub use event::{Event, fingerprint};
pub use ledger::Ledger;

use self::event::{Notes, Reading};
use self::json::{list, text};
use super::codec::check_tree_size;
use super::decode_text;
use super::faults::Quoted;

/// Of a feed's entries, and of the incidents that they give: ten times what a fleet holds.
const MAX_INCIDENTS: usize = 100_000;
/// Of all those incidents' roads, which a schedule repeats for each occurrence: 160 MB.
const MAX_POINTS: usize = 10_000_000;

/// Whole seconds since 1970.
pub type Moment = i64;

/// What is wrong, with the field, the value and the remedy.
type Fault = String;

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Format {
    Wzdx,
    Open511,
    Geojson,
}

#[derive(Clone)]
pub struct Options {
    /// None: it is told from the content.
    pub format: Option<Format>,
    pub now: Moment,
    /// What begins later than this is left for a later poll.
    pub until: Moment,
    /// For local times of events that name no zone.
    pub zone: Option<TimeZone>,
    /// Of the circle round a point.
    pub radius_m: f64,
    /// What each id begins with.
    pub id_prefix: String,
}

#[derive(Debug, thiserror::Error)]
pub enum FeedError {
    #[error("{0}")]
    Encoding(String),
    /// With no excerpt, since a server's error page may repeat the key that it was sent.
    #[error("it is not whole JSON ({0}); give the feed as JSON, not as XML or a web page")]
    Syntax(#[from] serde_json::Error),
    #[error("it has no list of {0}; give a WZDx, Open511 or GeoJSON feed, and check --format")]
    NoList(&'static str),
    #[error("crs: {0} is not longitude and latitude; export it as WGS 84 (EPSG:4326)")]
    Projection(String),
    #[error("{0}")]
    TooLarge(String),
}

/// One or more pages of a feed.
#[derive(Default)]
pub struct Feed {
    /// By their ids in the feed.
    pub events: BTreeMap<String, Event>,
    /// Entries that can be neither read nor named, by their fingerprints.
    pub nameless: BTreeMap<u64, Fault>,
    /// When its publisher made it.
    pub updated: Option<Moment>,
    /// The link to the next page, as it is written.
    pub next: Option<String>,
    /// Some of it is missing, though no link leads there.
    pub is_cut_short: bool,
    incidents: usize,
    points: usize,
}

impl Feed {
    fn check_size(&self) -> Result<(), FeedError> {
        let excess = if self.incidents > MAX_INCIDENTS {
            format!("{MAX_INCIDENTS} entries or incidents")
        } else if self.points > MAX_POINTS {
            format!("{MAX_POINTS} points of road")
        } else {
            return Ok(());
        };
        Err(FeedError::TooLarge(format!(
            "it gives more than {excess}; ask for a smaller area, or shorten --horizon"
        )))
    }

    pub fn is_whole(&self) -> bool {
        self.next.is_none() && !self.is_cut_short
    }

    /// Adds a later page, whose news of an event is the newer. One that would take the feed
    /// past its limits cuts it short there.
    pub fn extend(&mut self, later: Self) {
        self.incidents += later.incidents;
        self.points += later.points;
        if self.check_size().is_err() {
            (self.next, self.is_cut_short) = (None, true);
            return;
        }
        self.events.extend(later.events);
        self.nameless.extend(later.nameless);
        self.updated = self.updated.max(later.updated);
        self.next = later.next;
        self.is_cut_short |= later.is_cut_short;
    }
}

pub fn read_page(bytes: &[u8], options: &Options) -> Result<Feed, FeedError> {
    let json = decode_text(bytes).map_err(|refusal| FeedError::Encoding(refusal.message))?;
    check_tree_size(&json).map_err(|refusal| FeedError::TooLarge(refusal.message))?;
    let page: Value = serde_json::from_str(&json)?;
    let format = options.format.unwrap_or_else(|| detect(&page));
    let is_capped = |object: &Value| object["exceededTransferLimit"] == true;
    let mut feed = Feed {
        updated: schedule::moment(wzdx::feed_info(&page), "update_date", None).ok().flatten(),
        next: next_link(&page).map(str::to_owned),
        // ArcGIS says so, in one of two places.
        is_cut_short: is_capped(&page) || is_capped(&page["properties"]),
        ..Feed::default()
    };
    for (index, entry) in entries(&page, format)?.iter().enumerate() {
        let mut notes = Notes::new();
        let reading = match format {
            _ if !entry.is_object() => Err("it is not an object; give an event".to_owned()),
            Format::Wzdx => wzdx::read(entry, options, &mut notes),
            Format::Open511 => open511::read(entry, options, &mut notes),
            Format::Geojson => geojson::read(entry, options, &mut notes),
        };
        add(&mut feed, (index, entry), reading, notes, options);
        feed.check_size()?;
    }
    Ok(feed)
}

fn add(
    feed: &mut Feed,
    (index, entry): (usize, &Value),
    reading: Result<Reading, Fault>,
    mut notes: Notes,
    options: &Options,
) {
    let whole = || fingerprint(entry.to_string().as_bytes());
    let mut id = match (given_id(entry), &reading) {
        (Some(id), _) => id,
        (None, Err(fault)) => {
            feed.incidents += 1;
            feed.nameless.insert(whole(), format!("entry {}: {fault}", index + 1));
            return;
        }
        (None, Ok(_)) => {
            notes.insert("with no id, an event is known by its geometry".to_owned());
            let geometry = entry.get("geometry").or(entry.get("geography")).unwrap_or(entry);
            format!("{:016x}", fingerprint(geometry.to_string().as_bytes()))
        }
    };
    if feed.events.contains_key(&id) {
        notes.insert("an id that is used twice gets a suffix".to_owned());
        id = format!("{id}~{:016x}", whole());
    }
    let event = Event::new(&id, reading, notes, options);
    feed.incidents += event.incidents.len().max(1);
    feed.points += event.points();
    feed.events.insert(id, event);
}

fn given_id(entry: &Value) -> Option<String> {
    let properties = &entry["properties"];
    let named = ["road_event_id", "id"].map(|name| geojson::property(properties, &[name]).1);
    [&entry["id"], named[0], named[1]].into_iter().find_map(|id| match id {
        Value::Number(number) => Some(number.to_string()),
        _ => text(id).map(str::to_owned),
    })
}

fn detect(page: &Value) -> Format {
    let is_work_zone = |feature: &Value| {
        ["core_details", "vehicle_impact"].iter().any(|key| !feature["properties"][key].is_null())
    };
    if page["events"].is_array() {
        Format::Open511
    } else if wzdx::feed_info(page).is_object()
        || is_work_zone(page)
        || list(&page["features"]).iter().any(is_work_zone)
    {
        Format::Wzdx
    } else {
        Format::Geojson
    }
}

fn entries(page: &Value, format: Format) -> Result<&[Value], FeedError> {
    if let Some(name) = text(&page["crs"]["properties"]["name"])
        // NAD 83 and ETRS 89 lie within two metres of WGS 84.
        && !["CRS84", "4326", "4269", "4258"].iter().any(|code| name.ends_with(code))
    {
        return Err(FeedError::Projection(Quoted(name).to_string()));
    }
    let key = match format {
        Format::Open511 => "events",
        _ if page["type"] == "Feature" => return Ok(std::slice::from_ref(page)),
        _ => "features",
    };
    page[key].as_array().map(Vec::as_slice).ok_or(FeedError::NoList(key))
}

/// As Open511 gives it, or OGC API Features.
fn next_link(page: &Value) -> Option<&str> {
    let link = list(&page["links"]).iter().find(|link| link["rel"] == "next");
    text(&page["pagination"]["next_url"]).or_else(|| text(&link?["href"]))
}
