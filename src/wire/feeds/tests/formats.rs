use super::*;
use crate::wire::feeds::event::Omission;

fn only(page: &Value) -> Value {
    let [incident] = incidents(&read(page)).try_into().unwrap();
    incident
}

fn first_longitude(incident: &Value) -> &Value {
    &incident["road"]["points"][0]["longitude"]
}

#[test]
fn a_work_zone_is_driven_in_the_order_of_its_points_unless_its_direction_disagrees() {
    let closure = only(&work_zone(json!({})));
    assert_eq!((first_longitude(&closure), &closure["closed"]), (&json!(4.5), &json!(true)));
    assert_ne!(closure["road"]["bothDirections"], true);
    let signed_west = work_zone(json!({"core_details": {"direction": "westbound"}}));
    assert_eq!(only(&signed_west)["road"]["bothDirections"], true);
    assert!(read(&signed_west).events["w"].notes.iter().any(|note| note.contains("against")));
}

#[test]
fn version_3_has_miles_and_no_promised_order() {
    let properties = json!({"direction": "westbound", "start_date": "2026-01-05T07:00:00Z",
        "vehicle_impact": "all-lanes-open", "reduced_speed_limit": 50});
    let incident = only(&json!({"features": [feature("w", properties)]}));
    assert_eq!(incident["road"]["bothDirections"], true);
    assert_eq!(incident["speedFactor"], 0.801);
}

#[test]
fn closed_lanes_count_but_shoulders_do_not() {
    let lane = |kind, status| json!({"type": kind, "status": status});
    let mut lanes = vec![lane("general", "closed"); 3];
    lanes.extend([lane("general", "open"), lane("shoulder", "open")]);
    let page = work_zone(json!({"vehicle_impact": "some-lanes-closed", "lanes": lanes}));
    assert_eq!(only(&page)["speedFactor"], 0.525);
}

#[test]
fn what_is_no_incident_says_why() {
    for (page, omission) in [
        (work_zone(json!({"core_details": {"event_type": "detour"}})), Omission::Detour),
        (work_zone(json!({"event_status": "cancelled"})), Omission::Withdrawn),
        (work_zone(json!({"vehicle_impact": "all-lanes-open"})), Omission::Harmless),
        (work_zone(json!({"end_date": "2026-01-05T07:30:00Z"})), Omission::Over),
        (open511(json!({"status": "ARCHIVED"})), Omission::Withdrawn),
        (open511(json!({"schedule": {"intervals": ["2026-02-01T00:00Z/"]}})), Omission::Later),
    ] {
        let event = read(&page).events.into_values().next().unwrap();
        assert_eq!((event.omission, event.incidents.len()), (Some(omission), 0));
    }
}

#[test]
fn each_open511_direction_has_its_own_effect() {
    let roads = json!([{"direction": "W", "state": "CLOSED"}, {"direction": "E"}]);
    let [east, west] = incidents(&read(&open511(json!({"roads": roads})))).try_into().unwrap();
    assert_eq!((first_longitude(&east), &east["speedFactor"]), (&json!(4.5), &json!(0.5)));
    assert_eq!((first_longitude(&west), &west["closed"]), (&json!(4.75), &json!(true)));
    let across = only(&open511(json!({"roads": [{"direction": "N"}]})));
    assert_eq!(across["road"]["bothDirections"], true);
}

#[test]
fn an_open511_event_with_open_lanes_counts_by_its_severity() {
    let roads = json!([{"direction": "BOTH", "state": "ALL_LANES_OPEN"}]);
    assert_eq!(only(&open511(json!({"roads": roads})))["speedFactor"], 0.5);
    let unrated = read(&open511(json!({"roads": roads, "severity": "UNKNOWN"})));
    assert_eq!(unrated.events["e"].omission, Some(Omission::Harmless));
}

#[test]
fn every_geometry_becomes_circles_and_roads_within_the_limits() {
    let long: Vec<_> = (0..6000).map(|step| [f64::from(step) * 1e-5, 0.0]).collect();
    let square = [[0.0, 0.0], [0.01, 0.0], [0.01, 0.01], [0.0, 0.01], [0.0, 0.0]];
    let mut page = feature("g", json!({"Speed Factor": "0.5"}));
    page["geometry"] = json!({"type": "GeometryCollection", "geometries": [
        {"type": "MultiPoint", "coordinates": [[1, 2, 30]]},
        {"type": "MultiPolygon", "coordinates": [[square]]},
        {"type": "MultiLineString", "coordinates": [long]},
    ]});
    let [point, area, head, tail] = incidents(&read(&page)).try_into().unwrap();
    let radii = [&point, &area].map(|circle| circle["area"]["radiusM"].as_f64().unwrap());
    assert_eq!(radii, [50.0, 787.0]);
    assert_eq!(head["road"]["points"][4999], tail["road"]["points"][0]);
    assert_eq!((&tail["id"], &tail["speedFactor"]), (&json!("g#4"), &json!(0.5)));
}

#[test]
fn a_bad_event_is_named_and_costs_no_other() {
    let (bad, good) = (json!({"closed": "maybe"}), json!({"closed": true, "crew": 7}));
    let feed = read(&json!({"features": [feature("bad", bad), null, feature("good", good)]}));
    assert_eq!((incidents(&feed).len(), feed.nameless.len()), (1, 1));
    assert!(feed.events["bad"].fault.as_ref().unwrap().starts_with("closed: \"maybe\""));
    assert!(feed.events["good"].notes.contains("the property \"crew\" is not read"));
}

#[test]
fn a_feed_is_the_same_however_it_was_saved() {
    let page = feature("café", json!({"delay": "10m"}));
    let marked = format!("\u{feff}{page:#}");
    let utf16: Vec<u8> = marked.encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in [marked.as_bytes(), &utf16] {
        assert_eq!(incidents(&read_page(bytes, &options()).unwrap()), [only(&page)]);
    }
}

#[test]
fn an_error_page_is_not_an_empty_feed() {
    for page in ["", "<html>", r#"{"error": "busy"}"#, r#"{"features": ["#, "[]"] {
        assert!(read_page(page.as_bytes(), &options()).is_err(), "{page}");
    }
}
