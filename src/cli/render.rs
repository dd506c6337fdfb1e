//! Outputs in words, for a terminal.

use std::collections::BTreeMap;

use prost_types::{Duration, Timestamp};

use super::times::Times;
use crate::service::{Event, Published, printable};
use crate::wire::{self, proto};

/// A heading, and a line under it for each detail.
pub fn render(output: &Published, times: &Times) -> String {
    let (time, mut lines) = describe(&output.subject, &output.event, times);
    let time = times.show(time, if times.is_local() { "%H:%M:%S %Z" } else { "%H:%M:%SZ" });
    lines[0] = format!("{time:9}  {}  {}", output.fleet, lines[0]);
    lines.iter().map(|line| printable(line)).collect::<Vec<_>>().join("\n             ")
}

/// When it was decided, and a heading with its details. They are not yet [`printable`].
pub fn describe(subject: &str, event: &Event, times: &Times) -> (Option<Timestamp>, Vec<String>) {
    match event {
        Event::Alert(alert) => (alert.time, vec![format!("alert: {}", alert.message)]),
        Event::Revision(revision) => (revision.time, revision_lines(revision)),
        Event::Route(route) => (route.time, route_lines(route, times)),
        Event::Rejection(rejection) => (None, rejection_lines(rejection)),
        Event::Result(result) => (None, vec![result_line(result)]),
        Event::Proposal(proposal) => (proposal.time, proposal_lines(proposal)),
        Event::Eta(eta) => (eta.time, vec![eta_line(eta, times)]),
        Event::Unreadable(fault) => (None, vec![format!("unreadable {subject}: {fault}")]),
    }
}

fn revision_lines(revision: &proto::Revision) -> Vec<String> {
    let (before, after) = (minutes(revision.lateness_before), minutes(revision.lateness_after));
    let lateness =
        if before == after { format!("{after} min") } else { format!("{before} to {after} min") };
    let (number, plan, told) = (revision.revision, &revision.plan, revision.drivers.len());
    let drivers = if told == 1 { "driver" } else { "drivers" };
    let of_plan = if plan.is_empty() { String::new() } else { format!(" of {plan}") };
    let mut lines =
        vec![format!("revision {number}{of_plan}: lateness {lateness}, {told} {drivers} told")];
    lines.extend((!revision.summary.is_empty()).then(|| revision.summary.clone()));
    lines.extend(revision.causes.iter().map(|cause| format!("cause: {}", cause.message)));
    lines.extend(revision.transfers.iter().map(|moved| {
        let [from, to] = [&moved.from_vehicle, &moved.to_vehicle]
            .map(|vehicle| if vehicle.is_empty() { "nobody" } else { vehicle });
        format!(
            "moved: {} for {}, from {from} to {to}",
            or_collection(&moved.quantity),
            moved.order
        )
    }));
    let unserved = revision.recovery.iter().flat_map(|recovery| &recovery.unserved);
    lines.extend(unserved.map(|left| {
        format!(
            "unserved: {} for {}: {}",
            work(&left.quantity, &left.collect),
            left.order,
            left.message
        )
    }));
    lines
}

fn proposal_lines(proposal: &proto::Proposal) -> Vec<String> {
    let state = proposal.state().as_str_name().trim_start_matches("STATE_").to_lowercase();
    let heading = format!("proposal {} is {state}: {}", proposal.proposal, proposal.message);
    let details = proposal.draft.iter().flat_map(revision_lines).skip(1);
    // An open proposal's message is its draft's summary.
    [heading].into_iter().chain(details.filter(|line| *line != proposal.message)).collect()
}

fn eta_line(eta: &proto::OrderEta, times: &Times) -> String {
    use proto::order_eta::State;
    let parts = eta.parts.iter().map(|part| {
        let [start, earliest, latest] = [part.predicted_start, part.earliest, part.latest]
            .map(|time| times.show(time, "%H:%M"));
        let range =
            if earliest == latest { String::new() } else { format!(" ({earliest} to {latest})") };
        format!("{} at {start}{range}", or_collection(&part.quantity))
    });
    let unserved =
        (!eta.unserved.is_empty()).then(|| format!("no van for {}", goods(&eta.unserved)));
    let news = match eta.state() {
        State::Delivered if eta.confirmed => "delivered, confirmed by the driver".to_owned(),
        State::Delivered => "delivered, not confirmed".to_owned(),
        State::Cancelled => "cancelled".to_owned(),
        _ => parts.chain(unserved).collect::<Vec<_>>().join("; "),
    };
    format!("eta of {}: {news}", eta.order)
}

fn route_lines(route: &proto::RouteUpdate, times: &Times) -> Vec<String> {
    let proto::RouteUpdate { driver, vehicle, revision, reason, .. } = route;
    let who = if driver == vehicle { driver.clone() } else { format!("{driver} in {vehicle}") };
    let mut lines = vec![format!("route {revision} for {who}: {reason}")];
    lines.extend(route.changes.iter().map(|change| format!("change: {}", change.message)));
    lines.extend(route.stops.iter().map(|stop| stop_line(stop, times)));
    if route.stops.is_empty() {
        lines.push("no stops left".to_owned());
    }
    lines
}

fn stop_line(stop: &proto::StopDetail, times: &Times) -> String {
    let place = stop.location.as_ref().map_or("", |location| {
        if location.label.is_empty() { &location.id } else { &location.label }
    });
    let part = if stop.partial { ", a part of the order" } else { "" };
    let late = match minutes(stop.lateness) {
        0 => String::new(),
        minutes => format!(", {minutes} min late"),
    };
    let time = times.show(stop.predicted_start, "%H:%M");
    let (name, goods) = match stop.instruction.strip_suffix('.') {
        Some(task) => {
            (if stop.source.is_empty() { &stop.order } else { &stop.source }, task.to_owned())
        }
        None => (&stop.order, goods(&stop.quantity)),
    };
    let note = if stop.note.is_empty() { String::new() } else { format!("; note: {}", stop.note) };
    format!("{time}  {name} at {place}: {goods}{part}{late}{note}")
}

fn result_line(result: &proto::CommandResult) -> String {
    use proto::command_result::Outcome;
    match &result.outcome {
        Some(Outcome::Revision(revision)) => {
            format!("command {} is applied, as of revision {revision}", result.command)
        }
        Some(Outcome::Refusal(refusal)) => {
            format!("command {} is refused: {}", result.command, refusal.message)
        }
        None => format!("command {} is answered", result.command),
    }
}

fn rejection_lines(rejection: &proto::Rejection) -> Vec<String> {
    let proto::Refusal { code, message } = rejection.refusal.clone().unwrap_or_default();
    let (sequence, subject) = (rejection.input_sequence, &rejection.subject);
    let heading = format!("rejected input {sequence} on {subject}: {code}");
    [heading].into_iter().chain(message.lines().map(str::to_owned)).collect()
}

pub fn goods(quantity: &BTreeMap<String, u32>) -> String {
    let each = quantity.iter().map(|(product, units)| format!("{units} {product}"));
    each.collect::<Vec<_>>().join(", ")
}

/// What a stop delivers and collects.
pub fn work(quantity: &BTreeMap<String, u32>, collect: &BTreeMap<String, u32>) -> String {
    match (goods(quantity), goods(collect)) {
        (given, taken) if taken.is_empty() => given,
        (given, taken) if given.is_empty() => format!("{taken} to collect"),
        (given, taken) => format!("{given} and {taken} to collect"),
    }
}

/// For a message that lists only what is delivered.
fn or_collection(quantity: &BTreeMap<String, u32>) -> String {
    if quantity.is_empty() { "a collection".to_owned() } else { goods(quantity) }
}

fn minutes(duration: Option<Duration>) -> i64 {
    duration.map_or(0, |duration| (wire::seconds(duration).get() / 60.0).round() as i64)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn line(sample: &[u8]) -> String {
        eta_line(&wire::decode(sample, None).unwrap().0, &Times::UTC)
    }

    #[test]
    fn an_eta_has_its_range_if_it_came_with_one() {
        let ranged = include_bytes!("../../tests/samples/messages/OrderEta.range.json");
        assert_eq!(line(ranged), "eta of o1: 4 milk at 08:20 (08:17 to 08:26)");
        let bare = include_bytes!("../../tests/samples/messages/OrderEta.json");
        assert_eq!(line(bare), "eta of o1: 4 milk at 08:20; no van for 2 fish");
    }

    #[test]
    fn a_summary_is_shown_once_for_a_revision_and_for_a_proposal() {
        let sample = include_bytes!("../../tests/samples/messages/Revision.impact.json");
        let revision: proto::Revision = wire::decode(sample, None).unwrap().0;
        let message = revision.summary.clone();
        assert_eq!(revision_lines(&revision)[1..], *std::slice::from_ref(&message));
        let proposal = proto::Proposal { message, draft: Some(revision), ..Default::default() };
        assert_eq!(proposal_lines(&proposal).concat().matches(&proposal.message).count(), 1);
    }

    #[test]
    fn a_stop_at_a_source_has_its_name_and_its_instruction() {
        let json = br#"{"source": "yard", "location": {"id": "gate"}, "quantity": {"milk": 3},
            "predictedStart": "2026-01-05T08:00:00Z", "instruction": "Load 3 milk and order a."}"#;
        let line = stop_line(&wire::decode(json, None).unwrap().0, &Times::UTC);
        assert_eq!(line, "08:00  yard at gate: Load 3 milk and order a");
    }

    #[test]
    fn a_delivery_says_whether_it_is_confirmed() {
        let confirmed = include_bytes!("../../tests/samples/messages/OrderEta.confirmed.json");
        assert_eq!(line(confirmed), "eta of o1: delivered, confirmed by the driver");
        let inferred = br#"{"order": "o1", "state": "STATE_DELIVERED"}"#;
        assert_eq!(line(inferred), "eta of o1: delivered, not confirmed");
    }
}
