use jiff::tz::TimeZone;

use super::*;

fn nights(exceptions: Value) -> Value {
    let rule = json!({"start_date": "2026-01-01", "days": [7, 1, 2],
        "daily_start_time": "22:00", "daily_end_time": "05:00"});
    json!({"recurring_schedules": [rule], "exceptions": exceptions})
}

fn times(schedule: Value, options: &Options) -> Vec<String> {
    let page = open511(json!({"timezone": "America/Vancouver", "schedule": schedule}));
    let feed = read_page(page.to_string().as_bytes(), options).unwrap();
    let line = |one: &Value| format!("{} {}", one["id"], one["end"]).replace('"', "");
    incidents(&feed).iter().map(line).collect()
}

#[test]
fn a_night_that_began_yesterday_counts_and_keeps_its_id() {
    let expected = [
        "e@2026-01-05T06:00:00Z 2026-01-05T13:00:00Z",
        "e@2026-01-06T06:00:00Z 2026-01-06T13:00:00Z",
        "e@2026-01-07T06:00:00Z 2026-01-07T13:00:00Z",
    ];
    assert_eq!(times(nights(json!([])), &options()), expected);
    let tomorrow = Options { now: NOW + 86_400, ..options() };
    assert_eq!(times(nights(json!([])), &tomorrow), expected[1..]);
}

#[test]
fn an_exception_replaces_its_days_hours() {
    let exceptions = json!(["2026-01-04", "2026-01-05 09:00-10:00 14:00-15:00", "2026-01-06"]);
    let expected = [
        "e@2026-01-05T17:00:00Z 2026-01-05T18:00:00Z",
        "e@2026-01-05T22:00:00Z 2026-01-05T23:00:00Z",
    ];
    assert_eq!(times(nights(exceptions), &options()), expected);
}

#[test]
fn an_hour_that_comes_twice_is_covered_whole() {
    let autumn = Options { now: 1_762_000_000, ..options() };
    let schedule = json!({"intervals": ["2025-11-02T01:15/2025-11-02T01:30"]});
    assert_eq!(times(schedule, &autumn), ["e 2025-11-02T09:30:00Z"]);
}

#[test]
fn a_local_time_with_no_zone_names_the_flag_that_settles_it() {
    for schedule in [nights(json!([])), json!({"intervals": ["2026-01-05T09:00/"]})] {
        let page = open511(json!({"schedule": schedule}));
        assert!(read(&page).events["e"].fault.as_ref().unwrap().contains("--time-zone"));
        let zoned = Options { zone: Some(TimeZone::UTC), ..options() };
        assert!(!incidents(&read_page(page.to_string().as_bytes(), &zoned).unwrap()).is_empty());
    }
}
