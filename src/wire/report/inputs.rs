//! What people said, kept until it is known which of it the service accepted.

use std::collections::HashMap;
use std::sync::Arc;

use prost::Message;

use super::goods::{self, Goods};
use crate::fleet::Receipt;
use crate::model::{Seconds, UnixTime};
use crate::wire::recording::Entry;
use crate::wire::{proto, seconds, unix_time};

#[derive(Default)]
pub struct Inputs {
    said: Vec<(Receipt, Said)>,
    /// By order, so that a plan which is sent all day shares what has not changed.
    latest: HashMap<String, Arc<Terms>>,
}

pub enum Said {
    Plan(Version),
    Command(Box<proto::Command>),
    /// With its sender.
    Report(String, Box<proto::Report>),
}

/// One version of a plan, without its network.
pub struct Version {
    pub id: String,
    pub start: Option<UnixTime>,
    pub orders: Vec<Arc<Terms>>,
    /// Each vehicle's id and driver.
    pub vans: Vec<(String, String)>,
}

#[derive(Clone, Default, PartialEq)]
pub struct Terms {
    pub order: String,
    pub location: String,
    pub label: String,
    pub demand: Goods,
    /// The end of its last window.
    pub due: Option<UnixTime>,
    pub service: Seconds,
}

impl Terms {
    pub fn of(order: &proto::Order, label: &str) -> Self {
        Self {
            order: order.id.clone(),
            location: order.location.clone(),
            label: label.to_owned(),
            demand: goods::with_collected(&order.demand, &order.collect),
            due: order.windows.last().and_then(|window| window.end).map(unix_time),
            service: order.service_time.map_or(Seconds::ZERO, seconds),
        }
    }
}

impl Inputs {
    /// Gives about how many bytes it has kept. What cannot be decoded, the service has refused.
    pub fn take(&mut self, entry: &Entry, sender: Option<&str>) -> usize {
        let said = match (entry.kind(), sender) {
            ("plan", _) => entry.decode().ok().map(|plan| self.version(&plan)),
            ("command", _) => entry.decode::<proto::Command>().ok().map(|command| {
                let bytes = size_of_val(&command) + command.encoded_len();
                (Said::Command(Box::new(command)), bytes)
            }),
            ("report", Some(sender)) => entry.decode::<proto::Report>().ok().map(|report| {
                let bytes = size_of_val(&report) + report.encoded_len();
                (Said::Report(sender.to_owned(), Box::new(report)), bytes)
            }),
            _ => None,
        };
        let Some((said, bytes)) = said else { return 0 };
        self.said.push((entry.receipt(), said));
        bytes
    }

    fn version(&mut self, plan: &proto::Plan) -> (Said, usize) {
        let labels: HashMap<_, _> = plan.locations.iter().map(|it| (&it.id, &*it.label)).collect();
        let mut bytes = size_of::<Arc<Terms>>() * plan.orders.len();
        let orders = plan.orders.iter().map(|order| {
            let terms = Terms::of(order, labels.get(&order.location).unwrap_or(&""));
            let latest = self.latest.entry(order.id.clone()).or_default();
            if **latest != terms {
                bytes += size_of::<Terms>() + order.encoded_len() + terms.label.len();
                *latest = Arc::new(terms);
            }
            latest.clone()
        });
        let orders = orders.collect();
        let vans: Vec<_> =
            plan.vehicles.iter().map(|it| (it.id.clone(), it.driver.clone())).collect();
        bytes += vans.iter().map(|it| size_of_val(it) + it.0.len() + it.1.len()).sum::<usize>();
        let (id, start) = (plan.id.clone(), plan.start_time.map(unix_time));
        (Said::Plan(Version { id, start, orders, vans }), bytes)
    }

    /// In the order of the log.
    pub fn accepted(mut self, is_accepted: impl Fn(u64) -> bool) -> Vec<(Receipt, Said)> {
        self.said.retain(|(receipt, _)| is_accepted(receipt.sequence));
        self.said.sort_by_key(|(receipt, _)| receipt.sequence);
        self.said
    }
}
