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

#[test]
fn intervals_in_utc_are_not_moved_by_the_zone_that_the_schedules_need() {
    let event = |id: &str, created: &str, schedule: Value| {
        open511(json!({"id": id, "created": created, "schedule": schedule}))["events"][0].take()
    };
    let ends = |events: &[Value], intervals| {
        let zone = TimeZone::get("America/Vancouver").ok();
        let options = Options { zone, intervals, until: NOW + 86_400 / 2, ..options() };
        let feed = read_page(json!({"events": events}).to_string().as_bytes(), &options).unwrap();
        let is_noted = feed.events.values().flat_map(|it| &it.notes).any(|it| it.contains("UTC"));
        let hour = |it: &Value| it["end"].as_str().unwrap()[11..13].to_owned();
        (incidents(&feed).iter().map(hour).collect::<Vec<_>>().join(" "), is_noted)
    };
    let until_noon = |start: &str| json!({"intervals": [format!("{start}/2026-01-05T12:00")]});
    let (made, earlier) = ("2026-01-04T09:51:12-08:00", "2025-12-01T10:00:00-08:00");
    let page = [
        event("a", made, until_noon("2026-01-04T17:51")),
        event("b", earlier, until_noon("2026-01-05T08:00")),
        event("c", earlier, nights(json!([]))),
    ];
    assert_eq!(ends(&page, None), ("12 12 13".to_owned(), true));
    assert_eq!(ends(&page, Some(Intervals::Local)), ("20 20 13".to_owned(), false));
    assert_eq!(ends(&page[1..], Some(Intervals::Utc)), ("12 13".to_owned(), false));
    assert_eq!(ends(&[event("a", made, until_noon("2026-01-04T09:51"))], None).0, "20");
    assert_eq!(
        ends(&[event("drivebc.ca/1", earlier, until_noon("2026-01-05T08:00"))], None).0,
        "12"
    );
}
