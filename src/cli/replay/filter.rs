//! What happened to one order or one vehicle.

use std::collections::HashSet;

use super::facts::Facts;
use super::moment::Moment;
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

/// The moments to show, by the address of their entries: sequences repeat from stream to stream.
pub struct Shown(HashSet<*const Entry>);

impl Shown {
    pub fn has(&self, moment: &Moment) -> bool {
        self.0.contains(&std::ptr::from_ref(moment.entry))
    }
}

impl Filter {
    /// A mistyped id would otherwise look like a quiet day.
    pub fn check(&self, moments: &[Moment], facts: &Facts) -> Result<(), Error> {
        let (flag, id, is_planned) = match (&self.order, &self.vehicle) {
            (Some(id), _) => ("order", id, facts.orders.contains(id)),
            (_, Some(id)) => ("vehicle", id, facts.vehicle(id).is_some()),
            _ => return Ok(()),
        };
        if is_planned || moments.iter().any(|moment| self.is_named_by(moment, facts)) {
            return Ok(());
        }
        let message = format!("--{flag}: {id:?} is not in this recording; give an id of its plan");
        Err(Error::Usage(message))
    }

    pub fn select<'a>(
        &self,
        moments: impl IntoIterator<Item = &'a Moment<'a>, IntoIter: Clone>,
        facts: &Facts,
    ) -> Shown {
        let moments = moments.into_iter();
        let address = |moment: &Moment| std::ptr::from_ref(moment.entry);
        if self.order.is_none() && self.vehicle.is_none() {
            return Shown(moments.filter(|moment| !moment.is_personal()).map(address).collect());
        }
        let named = moments.clone().filter(|moment| self.is_named_by(moment, facts));
        let (mut inputs, mut commands) = (HashSet::new(), HashSet::new());
        for moment in named {
            let causes = moment.revision().into_iter().flat_map(|revision| &revision.causes);
            inputs.extend(causes.map(|cause| cause.input_sequence));
            inputs.extend(moment.event.is_none().then_some(moment.entry.sequence));
        }
        for moment in moments.clone().filter(|moment| moment.entry.kind() == "command") {
            commands.extend(inputs.contains(&moment.entry.sequence).then_some(&moment.names.id));
        }
        let is_shown = |moment: &&Moment| match &moment.event {
            None => moment.entry.kind() == "plan" || inputs.contains(&moment.entry.sequence),
            Some(Event::Result(result)) => commands.contains(&result.command),
            Some(Event::Rejection(rejection)) => inputs.contains(&rejection.input_sequence),
            Some(_) => self.is_named_by(moment, facts),
        };
        Shown(moments.filter(is_shown).map(address).collect())
    }

    fn is_named_by(&self, moment: &Moment, facts: &Facts) -> bool {
        let vehicle = self.vehicle.as_deref().map(|name| facts.vehicle(name).unwrap_or(name));
        self.order.as_ref().is_some_and(|order| moment.names.orders.contains(order))
            || vehicle.is_some_and(|vehicle| moment.names.vehicles.contains(vehicle))
    }
}
