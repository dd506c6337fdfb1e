//! What happened to one order or one vehicle.

use std::collections::HashSet;

use super::facts::Facts;
use super::timeline::Item;
use crate::cli::Error;
use crate::service::Event;
use crate::wire::recording::Entry;

#[derive(clap::Args)]
pub struct Filter {
    /// Show only what concerns this order, and what caused it
    #[arg(long, value_name = "ID", conflicts_with = "vehicle")]
    order: Option<String>,
    /// Show only what concerns this vehicle or driver, and what caused it
    #[arg(long, value_name = "ID")]
    vehicle: Option<String>,
}

/// The items to show, by the address of their entries: sequences repeat from stream to stream.
pub struct Shown(HashSet<*const Entry>);

impl Shown {
    pub fn has(&self, item: &Item) -> bool {
        self.0.contains(&std::ptr::from_ref(item.entry))
    }
}

impl Filter {
    /// A mistyped id would otherwise look like a quiet day.
    pub fn check(&self, items: &[Item], facts: &Facts) -> Result<(), Error> {
        let (flag, id, is_planned) = match (&self.order, &self.vehicle) {
            (Some(id), _) => ("order", id, facts.orders.contains(id)),
            (_, Some(id)) => ("vehicle", id, facts.vehicle(id).is_some()),
            _ => return Ok(()),
        };
        if is_planned || items.iter().any(|item| self.is_named_by(item, facts)) {
            return Ok(());
        }
        let message = format!("--{flag}: {id:?} is not in this recording; give an id of its plan");
        Err(Error::Usage(message))
    }

    pub fn select<'a>(
        &self,
        items: impl IntoIterator<Item = &'a Item<'a>, IntoIter: Clone>,
        facts: &Facts,
    ) -> Shown {
        let items = items.into_iter();
        let address = |item: &Item| std::ptr::from_ref(item.entry);
        if self.order.is_none() && self.vehicle.is_none() {
            return Shown(items.filter(|item| !item.is_personal()).map(address).collect());
        }
        let named = items.clone().filter(|item| self.is_named_by(item, facts));
        let (mut inputs, mut commands) = (HashSet::new(), HashSet::new());
        for item in named {
            let causes = item.revision().into_iter().flat_map(|revision| &revision.causes);
            inputs.extend(causes.map(|cause| cause.input_sequence));
            inputs.extend(item.event.is_none().then_some(item.entry.sequence));
        }
        for item in items.clone().filter(|item| item.entry.kind() == "command") {
            commands.extend(inputs.contains(&item.entry.sequence).then_some(&item.names.id));
        }
        let is_shown = |item: &&Item| match &item.event {
            None => item.entry.kind() == "plan" || inputs.contains(&item.entry.sequence),
            Some(Event::Result(result)) => commands.contains(&result.command),
            Some(Event::Rejection(rejection)) => inputs.contains(&rejection.input_sequence),
            Some(_) => self.is_named_by(item, facts),
        };
        Shown(items.filter(is_shown).map(address).collect())
    }

    fn is_named_by(&self, item: &Item, facts: &Facts) -> bool {
        let vehicle = self.vehicle.as_deref().map(|name| facts.vehicle(name).unwrap_or(name));
        self.order.as_ref().is_some_and(|order| item.names.orders.contains(order))
            || vehicle.is_some_and(|vehicle| item.names.vehicles.contains(vehicle))
    }
}
