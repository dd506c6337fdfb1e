//! The series that name a fleet. Each lasts as long as somebody holds it.
//!
//! The exporter's own registry cannot forget one series, and fleets come and go.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, PoisonError, Weak};

use metrics_exporter_prometheus::formatting::sanitize_label_value;

/// By the metric's name, and then by the fleet's.
type Series = BTreeMap<&'static str, BTreeMap<String, Weak<AtomicU64>>>;

static SERIES: Mutex<Series> = Mutex::new(BTreeMap::new());

/// A counter's count, or the bits of a gauge's value. Either begins at 0.
pub fn cell(metric: &'static str, fleet: &str) -> Arc<AtomicU64> {
    let mut series = SERIES.lock().unwrap_or_else(PoisonError::into_inner);
    let entry = series.entry(metric).or_default().entry(fleet.to_owned()).or_default();
    let cell = entry.upgrade().unwrap_or_default();
    *entry = Arc::downgrade(&cell);
    cell
}

pub fn forget_dropped() {
    let mut series = SERIES.lock().unwrap_or_else(PoisonError::into_inner);
    series.values_mut().for_each(|fleets| fleets.retain(|_, cell| cell.strong_count() > 0));
}

/// One metric's series in Prometheus's text format. Empty for one that no fleet has had.
pub fn render(metric: &str, help: &str, is_counter: bool) -> String {
    let series = SERIES.lock().unwrap_or_else(PoisonError::into_inner);
    let Some(fleets) = series.get(metric) else { return String::new() };
    let kind = if is_counter { "counter" } else { "gauge" };
    let mut page = format!("# HELP {metric} {help}\n# TYPE {metric} {kind}\n");
    for (fleet, cell) in fleets.iter().filter_map(|(fleet, it)| Some((fleet, it.upgrade()?))) {
        let (fleet, bits) = (sanitize_label_value(fleet), cell.load(Ordering::Relaxed));
        let value = if is_counter { bits as f64 } else { f64::from_bits(bits) };
        page += &format!("{metric}{{fleet=\"{fleet}\"}} {value}\n");
    }
    page
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_series_begins_at_0_and_goes_with_its_last_holder() {
        let (held, page) = (cell("visits", "north"), || render("visits", "Visits.", true));
        assert!(page().ends_with("visits{fleet=\"north\"} 0\n"));
        cell("visits", "north").store(7, Ordering::Relaxed);
        assert!(page().ends_with("visits{fleet=\"north\"} 7\n"));
        drop(held);
        assert!(!page().contains("north"));
        forget_dropped();
        assert!(SERIES.lock().unwrap()["visits"].is_empty());
    }
}
