//! What drivers say. It outranks what GPS suggests.

use super::day::Day;
use super::motion::Motion;
use super::wording::{self, quoted};
use super::{AlertKind, Applied, Cause, CauseKind, Receipt, Report, ReportKind};
use crate::model::{Refusal, VehicleIndex};

/// The ids that are remembered for each vehicle: ten reports for each stop of a very long day.
const MAX_REPORT_IDS: usize = 2048;

impl Day {
    pub fn take_report(
        &mut self,
        sender: &str,
        report: Report,
        receipt: Receipt,
    ) -> Result<Applied, Refusal> {
        // A released driver's van may be in this plan, with another driver.
        let has_left = self.state.released.contains(sender) && self.vehicle_named(sender).is_err();
        if report.kind == ReportKind::Acknowledged && has_left {
            // An app acknowledges an empty route like any other.
            return Ok(Applied::Repeated);
        }
        self.require_open()?;
        let vehicle = self.vehicle_named(sender)?;
        self.require_current(&report)?;
        if self.state.vans[vehicle].report_ids.contains(&report.id) {
            return Ok(Applied::Repeated);
        }
        let time = self.given.moment(report.time);
        let mut seen = report.revision;
        let news = match report.kind {
            ReportKind::Acknowledged => {
                self.state.apps_acknowledge = true;
                seen = seen.or(Some(self.state.revision));
                None
            }
            ReportKind::BreakBegun(id) => {
                self.begin_break(vehicle, id.as_deref(), time.get())?;
                None
            }
            ReportKind::Delivered(delivered) => {
                self.deliver(vehicle, &delivered, report.revision, time.get())?
            }
            ReportKind::Delayed { until } => {
                self.hold(vehicle, time.get(), Some(self.given.moment(until).get()))
            }
            ReportKind::Breakdown => self.hold(vehicle, time.get(), None),
        };
        // Any report that names a revision shows that the driver has it.
        if let Some(revision) = seen {
            self.acknowledge(vehicle, revision);
        }
        let van = &mut self.state.vans[vehicle];
        van.heard_at = van.heard_at.max(time.get());
        van.report_ids.push_back(report.id);
        if van.report_ids.len() > MAX_REPORT_IDS {
            van.report_ids.pop_front();
        }
        self.forecasts[vehicle].outdate(Some(receipt));
        if let Some(message) = news {
            self.trim_routes();
            self.state.agenda.note_news(vehicle, self.state.revision);
            self.state.agenda.add(Cause {
                kind: CauseKind::Report,
                message,
                vehicle: Some(vehicle),
                incident: None,
                input: Some(receipt),
            });
        }
        Ok(Applied::Accepted)
    }

    /// Refuses an input that was meant for another plan.
    pub fn require_plan(&self, meant: Option<&str>) -> Result<(), Refusal> {
        let Some(plan) = meant.filter(|&plan| plan != self.given.id) else { return Ok(()) };
        let (plan, current) = (quoted(plan), quoted(&self.given.id));
        let message = format!(
            "plan: {plan} is not the fleet's plan, which is {current}; fetch the latest route or status"
        );
        Err(Refusal::new("other_plan", message))
    }

    fn require_current(&self, report: &Report) -> Result<(), Refusal> {
        self.require_plan(report.plan.as_deref())?;
        match report.revision {
            Some(revision) if revision > self.state.revision => Err(Refusal::new(
                "unknown_revision",
                format!(
                    "revision: {revision} is after the latest, {}; give that of the route that the driver saw",
                    self.state.revision
                ),
            )),
            _ => Ok(()),
        }
    }

    /// Holds a vehicle until a time, or with None takes it out. Gives the news, if it is any.
    fn hold(&mut self, vehicle: VehicleIndex, time: f64, until: Option<f64>) -> Option<String> {
        if time < self.state.vans[vehicle].state_reported_at {
            return None;
        }
        let place = self.reckon(vehicle, time);
        let (van, entry) = (&mut self.state.vans[vehicle], &self.given.vehicles[vehicle]);
        let name = wording::name(&entry.id);
        let was_broken_down = std::mem::replace(&mut van.broken_down, until.is_none());
        (van.whereabouts, van.state_reported_at) = (place, time);
        van.motion = Motion::resting(place.position, place.time);
        let Some(until) = until else {
            let message = format!("Van {name} has broken down.");
            if !was_broken_down {
                self.alert(AlertKind::VehicleBrokenDown(vehicle), message.clone());
            }
            return Some(message);
        };
        van.held_until = until.max(entry.ready_time.get());
        Some(if until > time {
            format!("Van {name} is held up for {}.", wording::span(until - time))
        } else {
            format!("Van {name} can move again.")
        })
    }
}
