//! Raises alerts: once when something goes wrong, and once when it comes right.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

use super::day::Day;
use super::{Activity, AlertKind, WindowRisk, wording};
use crate::model::{Moment, OrderIndex, Seconds, VehicleIndex};

/// A prediction has to cross a window's end by this much either way, or noise would raise and
/// clear an alert with every fix.
const HYSTERESIS: f64 = 30.0;

/// What the dispatcher has been told.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Watch {
    pub at_risk: BTreeSet<OrderIndex>,
    pub unserved: BTreeSet<OrderIndex>,
}

impl Watch {
    /// Orders that will be late or get too little.
    pub fn order_count(&self) -> usize {
        self.at_risk.union(&self.unserved).count()
    }
}

impl Day {
    pub fn detect(&mut self) {
        let mut has_news = false;
        for vehicle in 0..self.forecasts.len() {
            if !std::mem::replace(&mut self.forecasts[vehicle].examined, true) {
                self.detect_silence(vehicle);
                self.detect_risks(vehicle);
                has_news = true;
            }
        }
        if has_news {
            self.detect_safety(HYSTERESIS);
        }
    }

    fn detect_silence(&mut self, vehicle: VehicleIndex) {
        let is_silent = self.forecasts[vehicle].activity == Activity::Silent;
        let van = &mut self.state.vans[vehicle];
        if std::mem::replace(&mut van.silent, is_silent) == is_silent {
            return;
        }
        if is_silent {
            self.state.agenda.note_setback(vehicle, self.state.revision);
            let message = format!("{} It is given no new stops.", self.describe(vehicle));
            self.alert(AlertKind::VehicleSilent(vehicle), message);
        } else {
            let message = format!(
                "Van {} has been heard again.",
                wording::name(&self.live.vehicles[vehicle].id)
            );
            self.alert(AlertKind::VehicleHeard(vehicle), message);
        }
    }

    fn detect_risks(&mut self, vehicle: VehicleIndex) {
        let late: Vec<WindowRisk> = (self.forecasts[vehicle].schedule.visits())
            .map(|(stop, start)| self.risk(stop.order(), vehicle, start.get()))
            .filter(|risk| risk.predicted_start > risk.window_end + Seconds::new(HYSTERESIS))
            .collect();
        for risk in late {
            if self.state.watch.at_risk.insert(risk.order) {
                self.alert(AlertKind::WindowAtRisk(risk), wording::at_risk(&self.live, &risk));
            }
        }
    }

    /// Clears the orders whose every part is predicted at least `margin` inside its window.
    pub fn detect_safety(&mut self, margin: f64) {
        let watch = &self.state.watch;
        if watch.at_risk.is_empty() {
            return;
        }
        let mut latest: BTreeMap<OrderIndex, (VehicleIndex, f64)> = BTreeMap::new();
        for (vehicle, forecast) in self.forecasts.iter().enumerate() {
            for (stop, start) in
                forecast.schedule.visits().filter(|(stop, _)| watch.at_risk.contains(&stop.order()))
            {
                let entry = latest.entry(stop.order()).or_insert((vehicle, start.get()));
                *entry = if start > Moment::new(entry.1) { (vehicle, start.get()) } else { *entry };
            }
        }
        for order in watch.at_risk.clone() {
            let is_done = self.live.orders[order].demand.is_empty();
            let account = &self.state.accounts[order];
            let served = account.last_served.filter(|_| account.owed.is_empty());
            let planned =
                latest.get(&order).copied().filter(|_| !self.state.watch.unserved.contains(&order));
            let safe = (planned.or(served))
                .map(|(vehicle, start)| self.risk(order, vehicle, start))
                .filter(|risk| {
                    risk.predicted_start
                        <= risk.window_end - Seconds::new(if is_done { 0.0 } else { margin })
                });
            if is_done || safe.is_some() {
                self.state.watch.at_risk.remove(&order);
            }
            if let Some(risk) = safe {
                self.alert(AlertKind::WindowSafe(risk), wording::safe(&self.live, &risk));
            }
        }
    }

    fn risk(&self, order: OrderIndex, vehicle: VehicleIndex, predicted_start: f64) -> WindowRisk {
        WindowRisk {
            order,
            vehicle,
            window_end: self.live.orders[order].last_window().end,
            predicted_start: Moment::new(predicted_start),
        }
    }
}
