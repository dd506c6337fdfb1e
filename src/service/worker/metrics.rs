//! One fleet's part in the metrics.

use metrics::{Counter, Gauge};

use crate::fleet::{Applied, Fleet, Receipt};
use crate::model::{Refusal, Seconds};
use crate::service::system::now;
use crate::service::telemetry::{
    BACKLOG, DROPPED_FIXES, FIXES, FleetStateGauge, IntakeMeter, ORDERS_AT_RISK, ORDERS_UNSERVED,
    PLAN_START, REJECTIONS, VANS_ON_DUTY,
};

pub struct FleetMetrics {
    /// The last input that was counted, since the next worker reads some of them again.
    counted: u64,
    intake: IntakeMeter,
    state: &'static str,
    /// None while it holds no place.
    series: Option<Series>,
    fleet: String,
}

/// Dropping it takes the fleet out of the metrics.
struct Series {
    state: FleetStateGauge,
    backlog: Gauge,
    orders_at_risk: Gauge,
    orders_unserved: Gauge,
    vans_on_duty: Gauge,
    plan_start: Gauge,
    fixes: Counter,
}

impl FleetMetrics {
    pub fn new(fleet: &str) -> Self {
        let (intake, fleet) = (IntakeMeter::default(), fleet.to_owned());
        Self { counted: 0, intake, state: "starting", series: None, fleet }
    }

    pub fn set_listed(&mut self, is_listed: bool) {
        if is_listed != self.series.is_some() {
            self.series = is_listed.then(|| Series {
                state: FleetStateGauge::of_fleet(self.state),
                backlog: BACKLOG.gauge_of(&self.fleet),
                orders_at_risk: ORDERS_AT_RISK.gauge_of(&self.fleet),
                orders_unserved: ORDERS_UNSERVED.gauge_of(&self.fleet),
                vans_on_duty: VANS_ON_DUTY.gauge_of(&self.fleet),
                plan_start: PLAN_START.gauge_of(&self.fleet),
                fixes: FIXES.counter_of(&self.fleet),
            });
        }
    }

    pub fn set_state(&mut self, state: &'static str) {
        self.state = state;
        if let Some(series) = &mut self.series {
            series.state = FleetStateGauge::of_fleet(state);
        }
    }

    /// For a state in which this instance does not work on the fleet.
    pub fn set_idle(&mut self, state: &'static str) {
        if let Some(series) = &self.series {
            let Series {
                backlog, orders_at_risk, orders_unserved, vans_on_duty, plan_start, ..
            } = series;
            for gauge in [backlog, orders_at_risk, orders_unserved, vans_on_duty, plan_start] {
                gauge.set(0);
            }
        }
        self.set_state(state);
    }

    pub fn set_backlog(&self, inputs: u64) {
        self.series.iter().for_each(|series| series.backlog.set(inputs as f64));
    }

    pub fn note_review(&self, fleet: &Fleet) {
        let Some(series) = &self.series else { return };
        series.orders_at_risk.set(fleet.orders_at_risk() as f64);
        series.orders_unserved.set(fleet.orders_unserved() as f64);
        series.vans_on_duty.set(fleet.vans_on_duty() as f64);
        series.plan_start.set(fleet.plan().map_or(0.0, |plan| plan.start_time.get()));
    }

    /// For an input stream that has gone back, whose later sequences now mean other inputs.
    pub fn count_again_after(&mut self, sequence: u64) {
        self.counted = sequence;
    }

    pub fn count_input(
        &mut self,
        input: Receipt,
        kind: &'static str,
        outcome: &Result<Option<Applied>, Refusal>,
    ) {
        if input.sequence <= self.counted {
            return;
        }
        self.counted = input.sequence;
        let outcome = match outcome {
            Ok(None) => "ignored",
            Ok(Some(Applied::Accepted)) => {
                if let (Some(series), "gps" | "owntracks") = (&self.series, kind) {
                    series.fixes.increment(1);
                }
                "accepted"
            }
            Ok(Some(Applied::Repeated)) => "repeated",
            Ok(Some(Applied::DroppedFix(reason))) => {
                DROPPED_FIXES.counter(&[("reason", reason.label())]).increment(1);
                "dropped"
            }
            Err(refusal) => {
                REJECTIONS.counter(&[("code", refusal.code)]).increment(1);
                "refused"
            }
        };
        self.intake.count(kind, outcome, (now() - input.time).max(Seconds::ZERO).get());
    }
}
