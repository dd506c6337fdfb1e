//! Every metric, with its help text and buckets. No label holds a vehicle, driver or order.

mod fleets;
mod labels;

use std::sync::OnceLock;
use std::time::Duration;

use metrics::{Counter, Gauge, Histogram, Label};
use metrics_exporter_prometheus::{Matcher, PrometheusBuilder, PrometheusHandle};

/// From a tenth of a millisecond, for steps that are normally quick.
const STEP: &[f64] = &[
    0.0001, 0.00025, 0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1.0, 2.5,
    10.0, 60.0,
];
const ETA_ERROR: &[f64] = &[15.0, 30.0, 60.0, 90.0, 120.0, 180.0, 300.0, 600.0, 1200.0, 3600.0];
/// Close together around the usual limits of a search, half a second to two.
const SEARCH: &[f64] = &[
    0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 0.6, 0.75, 1.0, 1.05, 1.1, 1.25, 1.5, 2.0, 2.5, 3.0, 5.0,
    10.0, 30.0, 120.0,
];

/// Histograms hold their samples until this comes round or somebody scrapes.
const UPKEEP_INTERVAL: Duration = Duration::from_secs(5);

enum Kind {
    Counter(labels::Values),
    /// With a series for each fleet, and none before the first.
    FleetCounter,
    Gauge,
    Histogram(&'static [f64]),
}

pub struct Metric {
    name: &'static str,
    kind: Kind,
    help: &'static str,
}

macro_rules! declare {
    ($($constant:ident: $kind:expr, $name:literal, $help:literal;)*) => {
        $(pub const $constant: Metric =
            Metric { name: concat!("freshroute_", $name), kind: $kind, help: $help };)*
        const METRICS: &[Metric] = &[$($constant),*];
    };
}

declare! {
    RECOVERY_LATENCY_SECONDS: Kind::Histogram(SEARCH), "recovery_latency_seconds",
        "From the broker's receipt of the input that caused a revision until its last route is stored.";
    INTAKE_SECONDS: Kind::Histogram(STEP), "intake_seconds",
        "From the broker's receipt of an input until it is applied or refused.";
    REVIEW_SECONDS: Kind::Histogram(STEP), "review_seconds",
        "Predicting a fleet's times and detecting what is at risk.";
    SEARCH_WAIT_SECONDS: Kind::Histogram(STEP), "search_wait_seconds",
        "Waiting for a place in the pool of searches.";
    SEARCH_SECONDS: Kind::Histogram(SEARCH), "search_seconds", "Searching for a recovery.";
    DECIDE_SECONDS: Kind::Histogram(STEP), "decide_seconds",
        "Checking a search's answer against the fleet as it is now.";
    COMMIT_SECONDS: Kind::Histogram(STEP), "commit_seconds",
        "Encoding and storing a commit record.";
    FAN_OUT_SECONDS: Kind::Histogram(STEP), "fan_out_seconds",
        "From a commit until its last output is stored.";
    INPUTS: Kind::Counter(labels::INPUTS), "inputs_total",
        "Inputs, by kind and by what became of them.";
    REJECTIONS: Kind::Counter(labels::REJECTIONS), "rejections_total",
        "Refused inputs by code, including those past the rate limit.";
    DROPPED_FIXES: Kind::Counter(labels::DROPPED_FIXES), "dropped_fixes_total",
        "Fixes that tracking dropped, by reason.";
    TRACCAR_REQUESTS: Kind::Counter(labels::TRACCAR_REQUESTS), "traccar_requests_total",
        "Positions that Traccar forwarded, by what became of them.";
    ALERTS: Kind::Counter(labels::ALERTS), "alerts_total", "Alerts published, by kind.";
    ETA_ERROR_SECONDS: Kind::Histogram(ETA_ERROR), "eta_error_seconds",
        "How far a service's start was from its ETA, by how far ahead that was given.";
    ETA_RANGES: Kind::Counter(labels::ETA_RANGES), "eta_ranges_total",
        "ETAs whose service has started, by horizon and by whether it was inside their range.";
    WINDOW_OUTCOMES: Kind::Counter(labels::WINDOW_OUTCOMES), "window_outcomes_total",
        "Stops that were late or had a warning, by how they turned out.";
    PROPOSALS: Kind::Counter(labels::PROPOSALS), "proposals_total",
        "Proposals opened and ended, by state.";
    REVISIONS: Kind::Counter(labels::REVISIONS), "revisions_total",
        "Revisions published, by their oldest cause.";
    ROUTE_UPDATES: Kind::Counter(&[]), "route_updates_total", "Routes sent to drivers.";
    SEARCHES: Kind::Counter(labels::SEARCHES), "searches_total", "Searches that ran to their end.";
    SOLVE_REQUESTS: Kind::Counter(labels::SOLVE_REQUESTS), "solve_requests_total",
        "Requests to api.solve: solved, or the refusal's code.";
    PREVIEWS: Kind::Counter(labels::PREVIEWS), "previews_total",
        "Requests to api.preview, by what became of them.";
    PREVIEW_SECONDS: Kind::Histogram(SEARCH), "preview_seconds",
        "From admitting a preview until its answer, with its waits.";
    ROAD_CALLS: Kind::Counter(labels::ROAD_CALLS), "road_calls_total",
        "Calls to the road engine, by service and outcome.";
    ROAD_CALL_SECONDS: Kind::Histogram(STEP), "road_call_seconds", "One call to the road engine.";
    ROAD_ANSWER_SECONDS: Kind::Histogram(STEP), "road_answer_seconds",
        "From a fleet's request for roads until its answer.";
    ROAD_CACHE_HITS: Kind::Counter(&[]), "road_cache_hits_total",
        "Calls to the road engine that the cache saved.";
    ROADS_UP: Kind::Gauge, "roads_up",
        "1 while the road engine answers, 0 while fleets go on from the cache and the estimate.";
    RESTARTS: Kind::Counter(labels::RESTARTS), "task_restarts_total",
        "Tasks that started again after an error, a panic or being fenced.";
    BROKER_EVENTS: Kind::Counter(labels::BROKER_EVENTS), "broker_events_total",
        "Connections, disconnections, errors and slow-consumer warnings.";
    BROKER_CONNECTED: Kind::Gauge, "broker_connected",
        "1 while the broker and the streams are usable.";
    INSTANCES: Kind::Gauge, "instances", "Instances that hold a lease, as this one sees them.";
    CLAIMS: Kind::Counter(&[]), "claims_total", "Times that this instance took a fleet over.";
    FLEETS: Kind::Gauge, "fleets", "Fleets that this instance knows of, by state.";
    BACKLOG: Kind::Gauge, "backlog",
        "An estimate of a fleet's inputs that are stored and not yet applied.";
    ORDERS_AT_RISK: Kind::Gauge, "orders_at_risk",
        "A fleet's orders that are predicted to be late.";
    ORDERS_UNSERVED: Kind::Gauge, "orders_unserved",
        "A fleet's orders that no van is to deliver in full.";
    VANS_ON_DUTY: Kind::Gauge, "vans_on_duty",
        "A fleet's vans that have set out and have stops left.";
    FIXES: Kind::FleetCounter, "fixes_total", "A fleet's fixes that tracking accepted.";
    PLAN_START: Kind::Gauge, "plan_start_timestamp_seconds",
        "The start time of a fleet's plan, in Unix time. 0: it has none on this instance.";
}

type Labels = [(&'static str, &'static str)];

impl Metric {
    pub fn counter(&self, labels: &Labels) -> Counter {
        metrics::counter!(self.name, static_labels(labels))
    }

    pub fn gauge(&self, labels: &Labels) -> Gauge {
        metrics::gauge!(self.name, static_labels(labels))
    }

    /// The series goes once this is dropped.
    pub fn gauge_of(&self, fleet: &str) -> Gauge {
        Gauge::from_arc(fleets::cell(self.name, fleet))
    }

    /// The series goes once this is dropped.
    pub fn counter_of(&self, fleet: &str) -> Counter {
        Counter::from_arc(fleets::cell(self.name, fleet))
    }

    pub fn histogram(&self, labels: &Labels) -> Histogram {
        metrics::histogram!(self.name, static_labels(labels))
    }
}

fn static_labels(labels: &Labels) -> Vec<Label> {
    labels.iter().map(|&(key, value)| Label::from_static_parts(key, value)).collect()
}

/// Counts inputs. It keeps the series that it last used, since finding one takes about as long as
/// tracking a fix.
#[derive(Default)]
pub struct IntakeMeter {
    last: Option<([&'static str; 2], Counter)>,
    seconds: Option<Histogram>,
}

impl IntakeMeter {
    pub fn count(&mut self, kind: &'static str, outcome: &'static str, seconds: f64) {
        self.last.take_if(|(labels, _)| *labels != [kind, outcome]);
        let find = || ([kind, outcome], INPUTS.counter(&[("kind", kind), ("outcome", outcome)]));
        self.last.get_or_insert_with(find).1.increment(1);
        self.seconds.get_or_insert_with(|| INTAKE_SECONDS.histogram(&[])).record(seconds);
    }
}

/// Counts one in a gauge for as long as it lives.
pub struct FleetStateGauge(Gauge);

impl FleetStateGauge {
    pub fn of_fleet(state: &'static str) -> Self {
        let gauge = FLEETS.gauge(&[("state", state)]);
        gauge.increment(1);
        Self(gauge)
    }
}

impl Drop for FleetStateGauge {
    fn drop(&mut self) {
        self.0.decrement(1);
    }
}

#[derive(Clone)]
pub struct Exporter(PrometheusHandle);

impl Exporter {
    /// Every series, in Prometheus's text format.
    pub fn render(&self) -> String {
        let of_fleets = |&Metric { name, ref kind, help }: &Metric| {
            fleets::render(name, help, matches!(kind, Kind::FleetCounter))
        };
        self.0.render() + &METRICS.iter().map(of_fleets).collect::<String>()
    }
}

/// A process has one recorder, however many services it runs.
pub fn install() -> Exporter {
    static HANDLE: OnceLock<PrometheusHandle> = OnceLock::new();
    Exporter(HANDLE.get_or_init(build).clone())
}

fn build() -> PrometheusHandle {
    let builder = METRICS.iter().fold(PrometheusBuilder::new(), |builder, metric| {
        let Kind::Histogram(buckets) = metric.kind else { return builder };
        let name = Matcher::Full(metric.name.to_owned());
        builder.set_buckets_for_metric(name, buckets).expect("no list of buckets is empty")
    });
    let recorder = builder.build_recorder();
    let handle = recorder.handle();
    if metrics::set_global_recorder(recorder).is_err() {
        tracing::warn!("metrics go to the recorder that this process already has");
    }
    for metric @ &Metric { name, ref kind, help } in METRICS {
        match kind {
            Kind::Counter(values) => {
                metrics::describe_counter!(name, help);
                labels::combinations(values).iter().for_each(|it| metric.counter(it).increment(0));
            }
            Kind::FleetCounter => {}
            Kind::Gauge => metrics::describe_gauge!(name, help),
            Kind::Histogram(_) => metrics::describe_histogram!(name, help),
        }
    }
    BROKER_CONNECTED.gauge(&[]).set(0);
    handle
}

pub async fn run_upkeep(Exporter(handle): Exporter) {
    loop {
        tokio::time::sleep(UPKEEP_INTERVAL).await;
        handle.run_upkeep();
        fleets::forget_dropped();
    }
}
