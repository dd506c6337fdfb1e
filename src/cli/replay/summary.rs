//! A day in figures.

use super::facts::{Facts, is_opening};
use super::savings;
use super::timeline::{Item, is_fix};
use crate::wire::proto;
use crate::wire::recording::{Direction, Entry, is_closing};

/// Its key in JSON, its words, and its value.
pub type Figure = (&'static str, &'static str, i64);

pub fn of_inputs(entries: &[Entry]) -> Vec<Figure> {
    let count = |kind| {
        let inputs = entries.iter().filter(|entry| entry.direction == Direction::In);
        inputs.filter(|entry| entry.kind() == kind).count() as i64
    };
    vec![
        ("plans", "plans", count("plan")),
        ("fixes", "GPS fixes", entries.iter().filter(|entry| is_fix(entry)).count() as i64),
        ("incidents", "incident messages", count("incident")),
        ("reports", "reports", count("report")),
        ("commands", "commands", count("command")),
    ]
}

pub fn of_decisions(items: &[Item], facts: &Facts) -> Vec<Figure> {
    let count = |kind| items.iter().filter(|item| item.entry.subject == kind).count() as i64;
    let all = || items.iter().filter_map(Item::revision).filter(|it| !is_closing(it));
    let revisions = || all().filter(|revision| !is_opening(revision));
    let total = |of: fn(&proto::Revision) -> usize| revisions().map(of).sum::<usize>() as i64;
    let saved = (savings::predicted(items, facts).get() / 60.0).round() as i64;
    let unserved = all().next_back().and_then(|last| Some(last.recovery.as_ref()?.unserved.len()));
    vec![
        ("rejections", "rejections", count("rejected")),
        ("alerts", "alerts", count("alert")),
        ("revisions", "revisions after the plan's own", total(|_| 1)),
        ("routeChanges", "route changes for drivers", total(|it| it.drivers.len())),
        ("transfers", "parts of orders moved", total(|it| it.transfers.len())),
        ("predictedMinutesSaved", "minutes of predicted lateness saved", saved),
        ("unservedOrders", "orders unserved at the last revision", unserved.unwrap_or(0) as i64),
    ]
}
