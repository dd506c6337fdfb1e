//! The values of the counters' labels, so that every series is there at 0 before its first event.
//!
//! Prometheus's `increase()` cannot see the step from no series to 1.

/// Each label's name, and its values with spaces between them, in the order that counting gives them.
pub type Values = &'static [(&'static str, &'static str)];

pub const INPUTS: Values = &[
    ("kind", "plan gps owntracks incident report command other"),
    ("outcome", "accepted repeated dropped ignored refused"),
];
pub const REJECTIONS: Values = &[(
    "code",
    "cannot_pin cannot_set_routes cannot_undo no_driver more_than_in_stock unknown_source future_time id_too_long internal_error invalid_command invalid_escape \
         invalid_fleet_name invalid_incident invalid_json invalid_plan invalid_position \
         invalid_report malformed missing_field more_than_on_board more_than_owed no_plan \
         not_on_route object_damaged object_missing off_the_map other_plan plan_closed \
         plan_unfinished proposal_not_open proposal_overtaken state_lost swapped_coordinates \
         too_large too_many_fleets too_many_incidents unknown_break unknown_location \
         unknown_order unknown_path unknown_product unknown_revision unknown_subject \
         unknown_vehicle",
)];
pub const DROPPED_FIXES: Values =
    &[("reason", "stale duplicate null_island inaccurate too_far other_device")];
pub const TRACCAR_REQUESTS: Values =
    &[("outcome", "stored ignored off unauthorized refused unavailable")];
pub const ALERTS: Values = &[(
    "kind",
    "window_at_risk window_safe unserved vehicle_silent vehicle_heard vehicle_broken_down \
         incident_expired roads_unavailable roads_restored route_unacknowledged \
         route_acknowledged goods_expired out_of_order clock_wrong left_alone plan_replaced \
         amendment_conflict route_declined",
)];
pub const ETA_RANGES: Values =
    &[("horizon", "under_10m 10m_to_1h over_1h"), ("arrival", "inside outside")];
pub const WINDOW_OUTCOMES: Values =
    &[("outcome", "warned_late warned_on_time rescued unwarned_late")];
pub const PROPOSALS: Values = &[("state", "open approved refused withdrawn")];
pub const REVISIONS: Values =
    &[("cause", "plan incident report stall lateness silence command use_by none")];
pub const SEARCHES: Values =
    &[("source", "fleet api preview"), ("outcome", "answered no_time failed")];
pub const SOLVE_REQUESTS: Values = &[(
    "outcome",
    "solved busy unavailable roads_unavailable internal_error malformed invalid_json \
         missing_field too_large invalid_plan invalid_time_limit off_the_map no_road \
         object_damaged object_missing",
)];
pub const PREVIEWS: Values = &[("outcome", "drafted refused busy unavailable internal_error")];
pub const ROAD_CALLS: Values = &[
    ("service", "table route nearest"),
    ("outcome", "ok unreachable timed_out bad_answer too_big refused"),
];
pub const RESTARTS: Values = &[("reason", "fenced record error panic")];
pub const BROKER_EVENTS: Values = &[
    ("connection", "main intake requests"),
    ("event", "connected disconnected slow_consumer error closing"),
];

/// With no labels there is a single combination, which is empty.
pub fn combinations(labels: Values) -> Vec<Vec<(&'static str, &'static str)>> {
    labels.iter().fold(vec![Vec::new()], |combinations, &(name, values)| {
        let extended = |labels: &Vec<_>| {
            let with = |value| [labels, &[(name, value)][..]].concat();
            values.split_whitespace().map(with).collect::<Vec<_>>()
        };
        combinations.iter().flat_map(extended).collect()
    })
}
