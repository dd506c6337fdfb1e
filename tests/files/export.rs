use serde_json::Value;

use super::{EXAMPLE, benchmarks, import, solve, stops};

#[test]
fn a_map_has_a_line_through_each_vans_stops() {
    let map = solve(EXAMPLE, "geojson").json();
    let features = map["features"].as_array().unwrap();
    let is = |feature: &Value, key: &str, value: &str| feature["properties"][key] == value;
    let of_van = |kind| {
        features
            .iter()
            .filter(move |feature| is(feature, "kind", kind) && is(feature, "vehicle", "west-van"))
    };
    let line = of_van("route").next().unwrap()["geometry"]["coordinates"].as_array().unwrap();
    assert!(of_van("stop").all(|stop| line.contains(&stop["geometry"]["coordinates"])));
    assert!(of_van("stop").any(|stop| is(stop, "order", "hotel") && is(stop, "change", "added")));
}

#[test]
fn a_map_has_longitude_first_and_needs_positions() {
    let map = solve(&import(stops::CLEAN, &[]).output, "geojson").json();
    assert_eq!(map["features"][0]["geometry"]["coordinates"][0], serde_json::json!([4.86, 52.38]));
    solve(&import(benchmarks::SOLOMON, &[]).output, "geojson").says(1, &["a map needs positions"]);
}

#[test]
fn text_that_looks_like_a_formula_stays_text() {
    let table =
        stops::CLEAN.replace("Quay 1", "=1+1;@A1").replace("inn", "-2").replace(",4.", ",-4.");
    let sheet = solve(&import(table, &[]).output, "csv").output;
    assert!(sheet.starts_with("\u{feff}van,") && sheet.ends_with("\r\n"));
    let rows: Vec<_> =
        csv::Reader::from_reader(sheet.as_bytes()).into_records().map(Result::unwrap).collect();
    let row = |order: &str| rows.iter().find(|row| &row[3] == order).unwrap();
    assert_eq!((&row("café")[4], &row("café")[7]), ("'=1+1;'@A1", "2026-01-05 09:00:00"));
    assert_eq!(&row("'-2")[6], "-4.91");
}

#[test]
fn loading_and_collecting_are_told_and_a_source_is_no_order() {
    let table = "van,order,lat,lon,from,boxes,ready,collect crates\n,depot,52.38,4.86,7:00,,,\n\
        a,inn,52.36,4.91,,2,7:30,5\n";
    let plan = import(table, &[]).output;
    let sheet = solve(&plan, "csv").output;
    let rows: Vec<_> = sheet.lines().skip(2).collect();
    assert!(
        rows[0].contains(",load,,") && rows[0].ends_with(r#",2,"order inn",,"source depot""#),
        "{sheet}"
    );
    assert!(rows[1].contains(r#",2,"2 boxes; collect 5 crates","#), "{sheet}");
    let map = solve(&plan, "geojson").json();
    let [route, _, load, stop] = [0, 1, 2, 3].map(|index| &map["features"][index]["properties"]);
    let told =
        [&route["stops"], &load["order"], &load["source"], &load["orders"], &stop["collect"]];
    assert_eq!(
        serde_json::json!(told),
        serde_json::json!([1, null, "depot", ["inn"], {"crates": 5}])
    );
}
