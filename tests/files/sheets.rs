//! Sheets as firms have them. The workbook in `tests/data`, which XlsxWriter wrote, has the two
//! example tables, with a title, times, formulas, merged cells, a total and sheets of no use.

use std::io::{Cursor, Write};

use serde_json::{Value, json};

use super::{file, import, run};

pub const ORDERS: &str = include_str!("../../examples/orders.csv");
pub const WORKBOOK: &[u8] = include_bytes!("../data/orders.xlsx");
pub const VANS: [&str; 2] = ["--vans", "examples/vans.csv"];
const DEPOT: [&str; 4] = ["--depot", "52.38,4.86", "--start", "7:00"];

fn imported(table: &str, flags: &[&str]) -> Value {
    import(table, &[&DEPOT, flags].concat()).json()
}

#[test]
fn a_workbook_gives_the_plan_of_its_tables_and_names_what_it_leaves_out() {
    let read = import(WORKBOOK, &[]);
    assert_eq!(read.json(), import(ORDERS, &VANS).json());
    read.says(
        0,
        &["sheet \"Read me\" is left out", "hidden sheet \"Old\"", "\"Plate\", of sheet \"Vans\""],
    );
    import(WORKBOOK, &["--sheet", "Tuesday"]).says(1, &["--sheet", "\"Tuesday\""]);
    assert_eq!(
        import(WORKBOOK, &["--sheet", "monday", "--decimal-mark", "comma"]).json(),
        read.json()
    );
}

#[test]
fn boxes_weights_collections_notes_and_shifts_keep_their_meaning() {
    let plan = import(ORDERS, &VANS).json();
    let bakery = &plan["orders"][0];
    let fields = ["demand", "packed", "source", "collect", "note"].map(|key| &bakery[key]);
    assert_eq!(
        json!(fields),
        json!([{"boxes": 6}, true, "depot", {"crates": 4}, "Back door; Tel. 020 555 0101"])
    );
    assert_eq!(bakery["size"]["kg"], 84.5);
    assert_eq!(plan["orders"][7].get("demand"), None);
    let south = &plan["vehicles"][1];
    assert_eq!(south["capacity"]["kg"].as_f64(), Some(300.0));
    assert_eq!(
        [&south["readyTime"], &south["latestEnd"]],
        ["2026-01-05T07:00:00Z", "2026-01-05T15:00:00Z"]
    );
    assert_eq!(plan["sources"][0]["serviceTime"], "900s");
}

#[test]
fn a_weight_packs_an_order_only_where_a_capacity_needs_it() {
    let table = "order;lat;lon;qty milk;weight\ninn;52,36;4,91;10;10,3 kg\n";
    let order =
        |flags: &[&str]| imported(table, &[&["--vans", "1"], flags].concat())["orders"][0].take();
    assert_eq!(order(&["--capacity", "800kg"])["size"]["kg"], 10.3);
    assert_eq!(order(&[]).get("packed"), None);
    assert_eq!(order(&["--capacity", "800kg", "--size", "milk=1.03kg"]).get("packed"), None);
    let vague = [&DEPOT[..], &["--vans", "1", "--capacity", "800"]].concat();
    import(table, &vague).says(1, &["may be in kg or units"]);
    import(table, &[&DEPOT[..], &["--vans", "1", "--capacity", "2m3"]].concat())
        .says(0, &["capacity in \"m3\" limits nothing"]);
}

#[test]
fn a_collection_row_takes_on_its_goods_and_their_weight() {
    let table = "order,type,lat,lon,product,qty,kg\ninn,Pick-up,52.36,4.91,kegs,3,40.5\n";
    let plan = imported(table, &["--vans", "1", "--capacity", "800kg"]);
    assert_eq!(plan["orders"][0]["collect"], json!({"kegs": 3, "kg": 41}));
    assert_eq!(plan["products"][1]["size"]["kg"].as_f64(), Some(1.0));
}

#[test]
fn a_table_of_vans_may_count_anything_and_has_its_faults_named() {
    let table = "order,lat,lon,qty milk,roll cages\ninn,52.36,4.91,10,2\n";
    let with = |vans: &str| {
        import(table, &[&DEPOT[..], &["--vans", file(vans).path().to_str().unwrap()]].concat())
    };
    let plan = with("Name;Driver;Capacity roll cages;Fixed cost\nbig;Ann;12;90\n").json();
    let (van, order) = (&plan["vehicles"][0], &plan["orders"][0]);
    let numbers = [&van["capacity"]["roll cages"], &van["fixedCost"], &order["size"]["roll cages"]];
    assert_eq!(
        (numbers.map(Value::as_f64), &van["driver"]),
        ([12.0, 90.0, 2.0].map(Some), &json!("Ann"))
    );
    with("van,capacity kg\na,much\nb,1\nb,2\n")
        .says(1, &["line 2 of the vans, capacity kg: \"much\"", "\"b\" is listed twice"]);
}

#[test]
fn a_depot_row_within_a_route_is_a_reload() {
    let table = "van,order,lat,lon,from,boxes,kg,capacity kg\na,depot,52.38,4.86,7:00,,,100\n\
        a,inn,52.36,4.91,,2,80,\na,depot,52.38,4.86,,,,\na,bar,52.35,4.92,,1,70,\na,depot,52.38,4.86,,,,\n";
    let read = import(table, &[]);
    let plan = read.json();
    assert_eq!(plan["vehicles"][0]["route"]["stops"][1], json!({"source": "depot of a"}));
    assert_eq!(
        [&plan["orders"][0]["source"], &plan["orders"][1]["source"]],
        [&json!("depot of a"), &Value::Null]
    );
    run(&["check", "-"], read.output)
        .says(0, &["orders: 2, vehicles: 1, sources: 1", "keep every rule: unserved 0,"]);
}

#[test]
fn a_damaged_workbook_or_a_vast_one_is_refused() {
    import(&WORKBOOK[..WORKBOOK.len() / 2], &[]).says(1, &["no sound .xlsx workbook"]);
    import(b"\xd0\xcf\x11\xe0", &[]).says(1, &["save it as .xlsx"]);
    let mut parts = zip::ZipArchive::new(Cursor::new(WORKBOOK)).unwrap();
    let mut vast = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for index in 0..parts.len() {
        let part = parts.by_index(index).unwrap();
        if part.name().unwrap().as_ref() != "xl/worksheets/sheet2.xml" {
            vast.raw_copy_file(part).unwrap();
        }
    }
    vast.start_file("xl/worksheets/sheet2.xml", zip::write::SimpleFileOptions::default()).unwrap();
    let rows: String =
        (1..400).map(|row| format!(r#"<row><c r="XFD{row}"><v>1</v></c></row>"#)).collect();
    write!(vast, "<worksheet><sheetData>{rows}</sheetData></worksheet>").unwrap();
    import(vast.finish().unwrap().into_inner(), &[]).says(1, &["cells", "limit of 5000000"]);
}

#[test]
fn a_capacity_beside_the_stops_is_their_vans_and_a_van_with_none_is_named() {
    let table = "van,shift,max weight,order,lat,lon,kg\na,early,500,inn,52.36,4.91,9\nb,late,,bar,52.35,4.92,8\n";
    let read = import(table, &DEPOT);
    read.says(0, &["\"van b\": with no capacity in \"kg\"", "\"shift\", is left out"]);
    assert_eq!(read.json()["vehicles"][0]["capacity"]["kg"].as_f64(), Some(500.0));
}
