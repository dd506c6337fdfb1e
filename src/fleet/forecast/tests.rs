use std::sync::Arc;

use super::{Evidence, forecast};
use crate::fleet::ledger::Ledger;
use crate::fleet::settings::Settings;
use crate::fleet::tests::sketch::{self, minute};
use crate::fleet::tracking::Tracker;
use crate::fleet::travel::Travel;

#[test]
fn a_reported_delay_shifts_every_stop_by_its_length() {
    let starts = |held_until: f64| {
        let mut ledger = Ledger::new(Arc::new(sketch::single()), 0);
        ledger.hold(0, minute(0.0), Some(minute(held_until)));
        let (plan, travel) = (ledger.plan(), &Travel::new(&ledger, &Settings::default()));
        let trackers = &[Tracker::new(&plan.network, &plan.vehicles[0], minute(0.0))];
        let (ledger, settings) = (&ledger, &Settings::default());
        let forecast = forecast(
            Evidence { ledger, trackers, travel, settings, now: minute(0.0), widening: 1.0 },
            0,
        );
        forecast.schedule.starts.iter().map(|it| (it.get() / 60.0).round()).collect::<Vec<_>>()
    };
    assert_eq!((starts(0.0), starts(20.0)), (vec![4.0, 15.0], vec![24.0, 35.0]));
}
