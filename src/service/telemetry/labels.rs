//! The values of the counters' labels, so that every series is there at 0 before its first event.
//!
//! Prometheus's `increase()` cannot see the step from no series to 1.

use super::{
    ALERTS, BROKER_EVENTS, DROPPED_FIXES, ETA_RANGES, INPUTS, Metric, PROPOSALS, REJECTIONS,
    RESTARTS, REVISIONS, ROAD_CALLS, SEARCHES, SOLVE_REQUESTS, TRACCAR_REQUESTS, WINDOW_OUTCOMES,
};

/// A label's name, and its values with spaces between them.
type Values = (&'static str, &'static str);

/// Labels are in the order in which they are counted with.
#[rustfmt::skip]
const LABELS: &[(Metric, &[Values])] = &[
    (INPUTS, &[("kind", "plan gps owntracks incident report command other"), ("outcome", "accepted repeated dropped ignored refused")]),
    (REJECTIONS, &[("code", "cannot_pin future_time id_too_long internal_error invalid_command invalid_escape \
         invalid_fleet_name invalid_incident invalid_json invalid_plan invalid_position \
         invalid_report malformed missing_field more_than_on_board more_than_owed no_plan \
         not_on_route object_damaged object_missing off_the_map other_plan plan_closed \
         plan_unfinished proposal_not_open proposal_overtaken state_lost swapped_coordinates \
         too_large too_many_fleets too_many_incidents unknown_break unknown_location \
         unknown_order unknown_path unknown_product unknown_revision unknown_subject \
         unknown_vehicle")]),
    (DROPPED_FIXES, &[("reason", "stale duplicate null_island inaccurate too_far other_device")]),
    (TRACCAR_REQUESTS, &[("outcome", "stored ignored off unauthorized refused unavailable")]),
    (ALERTS, &[("kind", "window_at_risk window_safe unserved vehicle_silent vehicle_heard vehicle_broken_down \
         incident_expired roads_unavailable roads_restored route_unacknowledged \
         route_acknowledged goods_expired out_of_order clock_wrong left_alone")]),
    (ETA_RANGES, &[("horizon", "under_10m 10m_to_1h over_1h"), ("arrival", "inside outside")]),
    (WINDOW_OUTCOMES, &[("outcome", "warned_late warned_on_time rescued unwarned_late")]),
    (PROPOSALS, &[("state", "open approved refused withdrawn")]),
    (REVISIONS, &[("cause", "plan incident report stall lateness silence command use_by none")]),
    (SEARCHES, &[("source", "fleet api"), ("outcome", "answered no_time failed")]),
    (SOLVE_REQUESTS, &[("outcome", "solved busy unavailable roads_unavailable internal_error malformed invalid_json \
         missing_field too_large invalid_plan invalid_time_limit off_the_map no_road \
         object_damaged object_missing")]),
    (ROAD_CALLS, &[("service", "table route nearest"), ("outcome", "ok unreachable timed_out bad_answer too_big refused")]),
    (RESTARTS, &[("reason", "fenced record error panic")]),
    (BROKER_EVENTS, &[("connection", "main intake requests"), ("event", "connected disconnected slow_consumer error closing")]),
];

/// Every combination of a counter's labels. One with no labels has a single, empty one.
pub fn combinations(counter: &Metric) -> Vec<Vec<(&'static str, &'static str)>> {
    let labels = LABELS.iter().filter(|(it, _)| it.name == counter.name).flat_map(|it| it.1);
    labels.fold(vec![Vec::new()], |combinations, &(name, values)| {
        let extended = |labels: &Vec<_>| {
            let with = |value| [labels, &[(name, value)][..]].concat();
            values.split_whitespace().map(with).collect::<Vec<_>>()
        };
        combinations.iter().flat_map(extended).collect()
    })
}
