//! One page of a feed: its format, its entries and their ids.

use serde_json::Value;

use super::event::{Event, Notes, Reading, fingerprint};
use super::json::{list, text};
use super::times::{self, Edge};
use super::{Fault, Feed, FeedError, Format, Options, geojson, open511, wzdx};
use crate::wire::codec::check_tree_size;
use crate::wire::decode_text;
use crate::wire::faults::Quoted;

pub fn read_page(bytes: &[u8], options: &Options) -> Result<Feed, FeedError> {
    let json = decode_text(bytes).map_err(|refusal| FeedError::Encoding(refusal.message))?;
    check_tree_size(&json).map_err(|refusal| FeedError::TooLarge(refusal.message))?;
    let page: Value = serde_json::from_str(&json)?;
    let format = options.format.unwrap_or_else(|| detect(&page));
    let is_capped = |object: &Value| object["exceededTransferLimit"] == true;
    let update_date = ("update_date", &wzdx::feed_info(&page)["update_date"]);
    let mut feed = Feed {
        updated: times::moment(update_date, Edge::Start, None).ok().flatten(),
        next: next_link(&page).map(str::to_owned),
        // ArcGIS says so, in one of two places.
        is_cut_short: is_capped(&page) || is_capped(&page["properties"]),
        ..Feed::default()
    };
    let entries = entries(&page, format)?;
    let intervals = options.intervals.unwrap_or_else(|| open511::clock_of_intervals(entries));
    for (index, entry) in entries.iter().enumerate() {
        let mut notes = Notes::new();
        let reading = match format {
            _ if !entry.is_object() => Err("it is not an object; give an event".to_owned()),
            Format::Wzdx => wzdx::read(entry, options, &mut notes),
            Format::Open511 => open511::read(entry, intervals, options, &mut notes),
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
