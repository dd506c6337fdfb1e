//! One day in words: what the world did, what the fleet made of it, and what came of that.

use std::fmt::{self, Write};
use std::ops::Range;

use super::Traffic;
use super::disruption::{Extent, Notice};
use super::settings::{MINUTE, START, unix_time};
use crate::fleet::{Input, ReportKind, Revision};
use crate::model::{Moment, Plan, Quantity, Stop, VehicleIndex};

/// Each line's time, topic and words. The default keeps nothing.
#[derive(Default)]
pub struct Timeline(Option<Vec<(Moment, &'static str, String)>>);

impl Timeline {
    pub fn recording() -> Self {
        Self(Some(Vec::new()))
    }

    pub(super) fn note(
        &mut self,
        time: Moment,
        topic: &'static str,
        words: impl FnOnce() -> String,
    ) {
        if let Some(entries) = &mut self.0 {
            let place = entries.partition_point(|entry| entry.0 <= time);
            entries.insert(place, (time, topic, words()));
        }
    }

    /// All that is fixed before the day begins. `outages` has an entry for each van.
    pub(super) fn setup(
        &mut self,
        plan: &Plan,
        traffic: &Traffic,
        outages: impl Iterator<Item = Option<Range<Moment>>>,
    ) {
        for disruption in &traffic.disruptions {
            let (id, truth) = (&disruption.id, &disruption.truth);
            self.note(truth.start, "world", || {
                let notice = match &disruption.notice {
                    Notice::Never => "Nobody will tell of it.".to_owned(),
                    Notice::Driver { .. } => "Drivers will report it.".to_owned(),
                    Notice::Feed { at, told, .. } => {
                        format!("At {} the feed will say: {}.", clock(*at), size(told))
                    }
                };
                format!("{id} begins: {}. {notice}", size(truth))
            });
            self.note(truth.end, "world", || format!("{id} ends."));
        }
        for (&departure, vehicle) in traffic.departures.iter().zip(&plan.vehicles) {
            if departure > Moment::START {
                self.note(Moment::START, "world", || {
                    format!("Van {} cannot leave until {}.", vehicle.id, clock(departure))
                });
            }
        }
        for (outage, vehicle) in outages.zip(&plan.vehicles) {
            if let Some(outage) = outage {
                self.note(outage.start, "world", || {
                    format!("Van {} sends no fixes until {}.", vehicle.id, clock(outage.end))
                });
            }
        }
    }

    pub(super) fn input(&mut self, now: Moment, input: &Input) {
        match input {
            Input::Incident(incident) => self.note(now, "feed", || {
                let news = if incident.obstruction.is_some() { "announced" } else { "cleared" };
                format!("{} is {news}.", incident.id)
            }),
            Input::Report { sender, report } => {
                if let ReportKind::Loaded(loaded) = &report.kind {
                    self.note(now, "driver", || {
                        format!("Van {sender} has loaded at {}.", loaded.source)
                    });
                }
                if let ReportKind::Delayed { until } = report.kind {
                    self.note(now, "driver", || {
                        format!(
                            "Van {sender} is held until {}.",
                            clock(Moment::START + (until - START))
                        )
                    });
                }
            }
            _ => {}
        }
    }

    pub(super) fn revision(&mut self, plan: &Plan, revision: &Revision) {
        self.note(revision.time, "revision", || {
            let mut words = format!(
                "{}: predicted minutes late {:.1} -> {:.1}",
                revision.number,
                revision.lateness_before / MINUTE,
                revision.lateness_after / MINUTE,
            );
            for cause in &revision.causes {
                let _ = write!(words, "\ncause ({}): {}", cause.kind.label(), cause.message);
            }
            let van = |van: Option<usize>| van.map_or("nobody", |van| &plan.vehicles[van].id);
            for moved in &revision.transfers {
                let (order, units) = (&plan.orders[moved.order].id, moved.quantity.total());
                let _ =
                    write!(words, "\n{units} of {order}: {} -> {}", van(moved.from), van(moved.to));
            }
            for update in &revision.updates {
                let stops = update.schedule.iter().flat_map(|schedule| &schedule.route.stops);
                let name = |stop: &Stop| match &plan.orders[stop.order()].id {
                    source if stop.is_call() => {
                        format!("[load {} at {source}]", stop.loads.total())
                    }
                    order => order.clone(),
                };
                let orders: Vec<String> = stops.map(name).collect();
                let _ = write!(words, "\nvan {}: {}", update.vehicle, orders.join(" "));
            }
            words
        });
    }

    pub(super) fn breakdown(&mut self, now: Moment, van: &str, load: &Quantity) {
        self.note(now, "world", || format!("Van {van} breaks down with {} units.", load.total()));
    }

    pub(super) fn loading(
        &mut self,
        now: Moment,
        van: &str,
        source: &str,
        planned: &Quantity,
        taken: &Quantity,
    ) {
        let (units, meant) = (taken.total(), planned.total());
        let topic = if taken == planned { "loading" } else { "short" };
        self.note(now, topic, || format!("Van {van} loads {units} of {meant} units at {source}."));
    }

    /// Only one that is late or short is worth a line.
    pub(super) fn visit(
        &mut self,
        now: Moment,
        plan: &Plan,
        van: VehicleIndex,
        planned: &Stop,
        handed: &Quantity,
    ) {
        let (order, van) = (&plan.orders[planned.order()], &plan.vehicles[van].id);
        let (id, minutes, units) = (&order.id, order.lateness(now) / MINUTE, handed.total());
        if *handed != planned.quantity {
            let meant = planned.quantity.total();
            self.note(now, "short", || format!("Van {van} hands {id} {units} of {meant} units."));
        }
        if minutes > 0.0 && units > 0 {
            self.note(now, "late", || format!("Van {van} serves {id} {minutes:.1} min late."));
        }
    }
}

impl fmt::Display for Timeline {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let indent = format!("\n{:28}", "");
        for (time, topic, words) in self.0.iter().flatten() {
            writeln!(out, "{} {topic:<16} {}", clock(*time), words.replace('\n', &indent))?;
        }
        Ok(())
    }
}

fn size(extent: &Extent) -> String {
    let (radius_m, percent) = (extent.radius_m, 100.0 * extent.speed_factor);
    format!("{radius_m:.0} m at {percent:.0}% speed until {}", clock(extent.end))
}

fn clock(time: Moment) -> String {
    let seconds = unix_time(time).get() as u64 % 86_400;
    format!("{:02}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60)
}
