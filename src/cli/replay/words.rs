//! Inputs in words.

use prost_types::Timestamp;
use serde_json::Value;

use crate::cli::render::work;
use crate::cli::times::Times;
use crate::model::Plan;
use crate::wire::proto::{self, command, report};
use crate::wire::recording::Entry;

pub fn plan(plan: &Plan) -> String {
    format!("plan {}: {}", plan.id, size(plan))
}

pub fn amendment(plan: &Plan) -> String {
    format!("plan {} is amended: {}", plan.id, size(plan))
}

fn size(plan: &Plan) -> String {
    let orders = plan.orders.iter().filter(|order| !order.is_call()).count();
    format!("{}, {}", counted(orders, "order"), counted(plan.vehicles.len(), "vehicle"))
}

pub fn incident(message: &Value, times: &Times) -> String {
    let told = ["cleared", "closed", "delay", "speedFactor", "leg", "start", "end", "description"];
    let told = told.into_iter().filter_map(|key| Some(field(key, message.get(key)?, times)));
    format!(
        "incident {}: {}",
        fields(&message["id"], &Times::UTC),
        told.collect::<Vec<_>>().join(", ")
    )
}

pub fn command(entry: &Entry, message: &Value, times: &Times) -> String {
    match entry.decode::<proto::Command>().ok().and_then(|command| command.kind) {
        Some(command::Kind::SetRoutes(set)) => {
            format!(
                "set the route of {}",
                set.routes.iter().map(route).collect::<Vec<_>>().join("; of ")
            )
        }
        Some(command::Kind::UndoRevision(undo)) => format!("undo revision {}", undo.revision),
        Some(command::Kind::SetUseBy(set)) => {
            let each = set
                .use_by
                .iter()
                .map(|(product, by)| format!("{product} by {}", instant(*by, times)));
            format!("on {}, use {}", set.vehicle, each.collect::<Vec<_>>().join(", "))
        }
        _ => action(message, times),
    }
}

fn route(given: &proto::VehicleRoute) -> String {
    let stop = |stop: &proto::Stop| {
        let name = if stop.source.is_empty() {
            stop.order.clone()
        } else {
            format!("load at {}", stop.source)
        };
        let goods = Some(work(&stop.quantity, &stop.collect)).filter(|goods| !goods.is_empty());
        let goods: Vec<_> =
            goods.into_iter().chain(stop.orders.iter().map(|id| format!("order {id}"))).collect();
        if goods.is_empty() { name } else { format!("{name} ({})", goods.join(", ")) }
    };
    let stops: Vec<_> = given.route.iter().flat_map(|route| &route.stops).map(stop).collect();
    format!(
        "{} to {}",
        given.vehicle,
        if stops.is_empty() { "no stops".to_owned() } else { stops.join(", ") }
    )
}

pub fn report(entry: &Entry, message: &Value, times: &Times) -> String {
    let Ok(proto::Report { kind: Some(report::Kind::Declined(declined)), revision, .. }) =
        entry.decode()
    else {
        return action(message, times);
    };
    let change = if revision == 0 {
        "the latest change".to_owned()
    } else {
        format!("the change in revision {revision}")
    };
    let reason =
        if declined.reason.is_empty() { String::new() } else { format!(" ({})", declined.reason) };
    format!("declines {change}{reason}")
}

/// The one part of a report or command that says what it is.
fn action(message: &Value, times: &Times) -> String {
    let mut parts = message.as_object().into_iter().flatten();
    let Some((kind, part)) = parts.find(|(_, part)| part.is_object()) else { return String::new() };
    field(kind, part, times)
}

pub fn fields(value: &Value, times: &Times) -> String {
    let list = |items: Vec<String>| items.join(", ");
    match value {
        Value::String(text) if times.is_local() && text.ends_with('Z') => {
            text.parse().map_or_else(|_| text.clone(), |time| instant(time, times))
        }
        Value::String(text) => text.clone(),
        Value::Array(items) => list(items.iter().map(|item| fields(item, times)).collect()),
        Value::Object(parts) => {
            list(parts.iter().map(|(key, part)| field(key, part, times)).collect())
        }
        other => other.to_string(),
    }
}

fn field(key: &str, value: &Value, times: &Times) -> String {
    match fields(value, times) {
        text if text.is_empty() || *value == true => key.to_owned(),
        text if value.is_object() || value.is_array() => format!("{key} ({text})"),
        text => format!("{key} {text}"),
    }
}

fn instant(time: Timestamp, times: &Times) -> String {
    times.show(Some(time), if times.is_local() { "%F %H:%M:%S %Z" } else { "%FT%TZ" })
}

fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
