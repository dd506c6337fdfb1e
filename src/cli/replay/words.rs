//! Inputs in words.

use serde_json::Value;

use crate::model::Plan;

pub fn plan(plan: &Plan) -> String {
    let (orders, vehicles) = (plan.orders.len(), plan.vehicles.len());
    format!("plan {}: {}, {}", plan.id, counted(orders, "order"), counted(vehicles, "vehicle"))
}

pub fn incident(message: &Value) -> String {
    let told = ["cleared", "closed", "delay", "speedFactor", "leg", "start", "end", "description"];
    let told = told.into_iter().filter_map(|key| Some(field(key, message.get(key)?)));
    format!("incident {}: {}", fields(&message["id"]), told.collect::<Vec<_>>().join(", "))
}

/// The one part of a report or command that says what it is.
pub fn action(message: &Value) -> String {
    let mut parts = message.as_object().into_iter().flatten();
    let Some((kind, part)) = parts.find(|(_, part)| part.is_object()) else { return String::new() };
    field(kind, part)
}

pub fn fields(value: &Value) -> String {
    let list = |items: Vec<String>| items.join(", ");
    match value {
        Value::String(text) => text.clone(),
        Value::Array(items) => list(items.iter().map(fields).collect()),
        Value::Object(parts) => list(parts.iter().map(|(key, part)| field(key, part)).collect()),
        other => other.to_string(),
    }
}

fn field(key: &str, value: &Value) -> String {
    match fields(value) {
        text if text.is_empty() || *value == true => key.to_owned(),
        text if value.is_object() || value.is_array() => format!("{key} ({text})"),
        text => format!("{key} {text}"),
    }
}

fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
