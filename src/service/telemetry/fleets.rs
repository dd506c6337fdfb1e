//! The series that name a fleet. Each lasts as long as somebody holds it.
//!
//! The exporter's own registry cannot forget one series, and fleets come and go.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, PoisonError, Weak};

use metrics_exporter_prometheus::formatting::sanitize_label_value;

use super::{Kind, METRICS, Metric};

/// By the metric's name, and then by the fleet's.
type Series = BTreeMap<&'static str, BTreeMap<String, Weak<AtomicU64>>>;

static SERIES: Mutex<Series> = Mutex::new(BTreeMap::new());

/// A counter's count, or the bits of a gauge's value. Either begins at 0.
pub fn cell(metric: &Metric, fleet: &str) -> Arc<AtomicU64> {
    let mut series = SERIES.lock().unwrap_or_else(PoisonError::into_inner);
    let entry = series.entry(metric.name).or_default().entry(fleet.to_owned()).or_default();
    let cell = entry.upgrade().unwrap_or_default();
    *entry = Arc::downgrade(&cell);
    cell
}

pub fn forget_dropped() {
    let mut series = SERIES.lock().unwrap_or_else(PoisonError::into_inner);
    series.values_mut().for_each(|fleets| fleets.retain(|_, cell| cell.strong_count() > 0));
}

/// In Prometheus's text format.
pub fn render() -> String {
    let series = SERIES.lock().unwrap_or_else(PoisonError::into_inner);
    let mut page = String::new();
    for Metric { name, kind, help } in METRICS {
        let Some(fleets) = series.get(name) else { continue };
        let (kind, value): (_, fn(u64) -> f64) = match kind {
            Kind::FleetCounter => ("counter", |count| count as f64),
            _ => ("gauge", f64::from_bits),
        };
        page += &format!("# HELP {name} {help}\n# TYPE {name} {kind}\n");
        for (fleet, cell) in fleets.iter().filter_map(|(fleet, it)| Some((fleet, it.upgrade()?))) {
            let (fleet, value) = (sanitize_label_value(fleet), value(cell.load(Ordering::Relaxed)));
            page += &format!("{name}{{fleet=\"{fleet}\"}} {value}\n");
        }
    }
    page
}

#[cfg(test)]
mod tests {
    use super::super::{BACKLOG, FIXES};
    use super::*;

    #[test]
    fn a_fleets_series_begin_at_0_and_go_with_their_last_holder() {
        let (fixes, backlog) = (FIXES.counter_of("passing"), BACKLOG.gauge_of("passing"));
        BACKLOG.gauge_of("passing").set(7);
        assert!(render().contains("freshroute_fixes_total{fleet=\"passing\"} 0\n"));
        assert!(render().contains("freshroute_backlog{fleet=\"passing\"} 7\n"));
        drop((fixes, backlog));
        assert!(!render().contains("passing"));
        forget_dropped();
        assert!(SERIES.lock().unwrap().values().all(|fleets| !fleets.contains_key("passing")));
    }
}
