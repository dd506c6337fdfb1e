//! What has to hold once the faults are over.

use std::collections::BTreeMap;

use prost::Message;

use super::broker::Broker;
use super::process::{DRIVERS, FakeFleet, alerts_before, is_bad, is_plan};
use crate::service::Prefix;
use crate::service::bus::header;
use crate::service::commit::{BODY_HEADER, PATCH_HEADER, PLAN_HEADER, SNAPSHOT_HEADER};
use crate::wire::stored::{apply_patch, decode_body};

pub fn require(holds: bool, fault: &str) -> Result<(), String> {
    if holds { Ok(()) } else { Err(fault.to_owned()) }
}

fn number(body: &[u8]) -> u64 {
    std::str::from_utf8(body).unwrap().split(' ').next().unwrap().parse().unwrap()
}

/// `may_repeat`: a process was paused for longer than the streams remember ids.
pub fn check_invariants(
    broker: &Broker,
    prefix: &Prefix,
    fleet: &str,
    may_repeat: bool,
) -> Result<(), String> {
    let mut versions = BTreeMap::new();
    let outputs = prefix.output(fleet, "");
    for (subject, body) in broker.heard.iter().filter(|it| it.0.starts_with(&outputs)) {
        let key = (subject.ends_with("rejected"), subject.ends_with("alert"), number(body));
        require(*versions.entry(key).or_insert(body) == body, "rival versions were heard")?;
    }

    let last = broker.stored[&prefix.commit(fleet)].last().ok_or("nothing was committed")?;
    let object = |name| {
        let found = header(Some(&last.headers), name).map(|name| broker.objects.get(name));
        found.map(|found| found.ok_or("the last record names an object that is gone")).transpose()
    };
    let body =
        decode_body(object(BODY_HEADER)?.unwrap_or(&last.body)).map_err(|it| it.to_string())?;
    let snapshot = object(SNAPSHOT_HEADER)?.cloned().unwrap_or_default();
    let patch = object(PATCH_HEADER)?.cloned().unwrap_or(body.patch.into());
    let state = apply_patch(&snapshot, &patch).map_err(|it| it.to_string())?;
    let state = FakeFleet::decode(&*state).map_err(|it| it.to_string())?;
    let inputs = broker.inputs[fleet].iter().copied();
    require(state.inputs == broker.inputs[fleet], "inputs were lost, or counted twice")?;
    let plan = object(PLAN_HEADER)?.map(|plan| number(plan));
    require(plan == inputs.clone().rfind(|&input| is_plan(input)), "the plan is not the last")?;

    let stream = |subject: String| {
        broker.stored.get(&subject).into_iter().flatten().map(|message| number(&message.body))
    };
    let news = |rest| {
        let mut highest = 0;
        let is_news = move |&number: &u64| {
            let is_higher = number > highest;
            highest = highest.max(number);
            is_higher || !may_repeat
        };
        stream(prefix.output(fleet, rest)).filter(is_news)
    };
    require(news("revision").eq(1..=state.revision), "revisions do not count up one by one")?;
    let sequences = |rest, wanted| {
        let messages = broker.stored.get(&prefix.output(fleet, rest)).into_iter().flatten();
        messages.filter(move |it| number(&it.body) == wanted).map(|it| it.sequence)
    };
    for revision in 1..=state.revision {
        for alert in alerts_before(revision) {
            let stored: Vec<u64> = sequences("alert", alert).collect();
            let is_once = stored.len() == 1 || (may_repeat && !stored.is_empty());
            require(is_once, "an alert was not stored exactly once")?;
            let precedes = sequences("revision", revision).all(|later| stored[0] < later);
            require(precedes, "a revision was stored before its alert")?;
        }
    }
    let bad = inputs.filter(|&input| is_bad(input));
    require(news("rejected").eq(bad), "a bad input was not refused exactly once")?;
    for (driver, latest) in DRIVERS.iter().zip(state.routes) {
        let routes: Vec<u64> = stream(prefix.route(fleet, driver)).collect();
        require(routes.is_sorted_by(|a, b| a < b), "a route replaced a later one")?;
        require(routes.last().copied().unwrap_or(0) == latest, "a stored route is not the latest")?;
    }
    Ok(())
}
