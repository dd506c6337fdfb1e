//! Plain GeoJSON, whose features say in their properties what they do and when.

use serde_json::Value;

use super::event::{Notes, Omission, Reading};
use super::geometry::{self, Way};
use super::json::{is_blank, number, optional, text, word};
use super::times::{self, Span};
use super::{Fault, Options, impact};
use crate::model::{Effect, Seconds};
use crate::wire::faults::Quoted;

/// Finds a property under any of these names, in any case and with any punctuation.
pub fn property<'a>(properties: &'a Value, names: &[&str]) -> (&'a str, &'a Value) {
    let letters = |name: &str| -> Vec<u8> {
        name.to_ascii_lowercase().bytes().filter(u8::is_ascii_alphanumeric).collect()
    };
    let found = names.iter().find_map(|name| {
        let (name, mut all) = (letters(name), properties.as_object()?.iter());
        all.find(|(key, value)| !is_blank(value) && letters(key) == name)
    });
    found.map_or(("", &Value::Null), |(key, value)| (key, value))
}

/// Keeps track of what was looked at, so that the rest can be named.
struct Properties<'a> {
    given: &'a Value,
    used: Vec<&'a str>,
}

impl<'a> Properties<'a> {
    fn get(&mut self, names: &[&str]) -> (&'a str, &'a Value) {
        let found = property(self.given, names);
        self.used.push(found.0);
        found
    }

    fn read<T>(
        &mut self,
        names: &[&str],
        remedy: &str,
        read: impl FnOnce(&Value) -> Option<T>,
    ) -> Result<Option<T>, Fault> {
        let (key, value) = self.get(names);
        optional(key, value, remedy, read)
    }

    fn flag(&mut self, name: &str) -> Result<Option<bool>, Fault> {
        self.read(&[name], "give true or false", |value| {
            match text(value).map_or_else(|| value.to_string(), str::to_lowercase).as_str() {
                "true" | "yes" | "1" => Some(true),
                "false" | "no" | "0" => Some(false),
                _ => None,
            }
        })
    }
}

pub fn read(feature: &Value, options: &Options, notes: &mut Notes) -> Result<Reading, Fault> {
    let mut properties = Properties { given: &feature["properties"], used: Vec::new() };
    properties.get(&["id"]);
    let status = word(properties.get(&["status"]).1);
    let withdrawn = ["archived", "cancelled", "canceled", "cleared", "completed"];
    if withdrawn.contains(&status.as_str()) || properties.flag("cleared")? == Some(true) {
        return Ok(Reading::Omitted(Omission::Withdrawn));
    }
    if !matches!(status.as_str(), "" | "active") {
        notes.insert(format!("status {} counts as active", Quoted(&status)));
    }
    let zone = times::zone(properties.get(&["timezone"]).1, options)?;
    let start = properties.get(&["start", "start_time", "start_date"]);
    let span =
        Span::between(start, properties.get(&["end", "end_time", "end_date"]), zone.as_ref())?;
    let effect = effect(&mut properties, notes)?;
    let radius_m = properties.read(&["radius_m"], "give metres", number)?;
    let is_one_way = properties.flag("both_directions")? == Some(false);
    let direction = word(properties.get(&["direction"]).1);
    let heading = geometry::compass(&direction);
    if heading.is_none() && !matches!(direction.as_str(), "" | "both") {
        notes.insert(format!("direction {} is not known", Quoted(&direction)));
    }
    let mut places = Vec::new();
    let radius_m = radius_m.unwrap_or(options.radius_m);
    for figure in geometry::read(&feature["geometry"], radius_m, notes)? {
        let way =
            if is_one_way && heading.is_none() { Way::Along } else { figure.way(heading, notes) };
        places.extend(figure.places(way, effect));
    }
    let description = text(properties.get(&["description", "headline", "title", "name"]).1);
    for (key, value) in properties.given.as_object().into_iter().flatten() {
        if !is_blank(value) && !properties.used.contains(&key.as_str()) {
            notes.insert(format!("the property {} is not read", Quoted(key)));
        }
    }
    let description = description.unwrap_or_default().to_owned();
    Ok(Reading::Obstruction { places, spans: vec![span], description })
}

fn effect(properties: &mut Properties, notes: &mut Notes) -> Result<Option<Effect>, Fault> {
    let closed = properties.flag("closed")?;
    let factor = properties.read(&["speed_factor"], "give a share from 0 to 1", |value| {
        number(value).filter(|factor| (0.0..=1.0).contains(factor))
    })?;
    let delay = properties.read(&["delay", "delay_s"], "give seconds, or \"10m\"", |value| {
        let written = || Some(humantime::parse_duration(text(value)?).ok()?.as_secs_f64());
        number(value).or_else(written).filter(|&seconds| seconds >= 0.0)
    })?;
    let severity = impact::of_severity(&word(properties.get(&["severity"]).1));
    if usize::from(closed == Some(true)) + factor.iter().chain(&delay).count() > 1 {
        notes.insert("only the first of closed, speed_factor and delay counts".to_owned());
    }
    Ok(match (closed, factor, delay, severity) {
        (Some(true), ..) => Some(Effect::Closed),
        (_, Some(factor), ..) | (_, _, None, Some(factor)) => impact::effect(factor),
        (_, _, Some(delay), _) => (delay > 0.0).then_some(Effect::Delay(Seconds::new(delay))),
        (Some(false), ..) => None,
        _ => {
            notes.insert(format!("with no known effect, the speed factor is {}", impact::UNKNOWN));
            impact::effect(impact::UNKNOWN)
        }
    })
}
