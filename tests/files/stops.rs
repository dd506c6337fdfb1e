use serde_json::json;

use super::{import, run};

pub const CLEAN: &str = "van,sequence,order,address,latitude,longitude,from,to,quantity,service\n\
    ,,depot,Yard,52.38,4.86,07:30,,,\n\
    a,1,café,Quay 1,52.37,4.9,09:00,14:30,6,2.5\n\
    a,2,inn,Quay 2,52.36,4.91,,,1200,\n";

#[test]
fn the_example_has_routes_that_can_be_kept() {
    let args = [
        "import",
        "plan",
        "examples/stops.csv",
        "--date",
        "2026-07-06",
        "--time-zone",
        "Europe/Amsterdam",
    ];
    let imported = run(&args, "");
    let plan = imported.json();
    assert_eq!(imported.messages, "");
    assert_eq!(plan["startTime"], "2026-07-05T22:00:00Z");
    assert_eq!(plan["vehicles"][0]["readyTime"], "2026-07-06T05:30:00Z");
    assert_eq!(
        plan["vehicles"][1]["route"]["stops"][1],
        json!({"order": "bistro", "quantity": {"fish": 10, "milk": 4}})
    );
    run(&["check", "-"], imported.output).says(0, &["keep every rule: unserved 0,"]);
}

#[test]
fn a_table_as_a_spreadsheet_saves_it_gives_the_same_plan() {
    let saved = "sep=;\r\nMonday's rounds;;\r\n\r\n\
        ORDER ID;Vehicle;Stop No.;Street;Lat;Lng;Window start;Window end;Qty;Service (min)\r\n\
        inn;a;2;Quay 2;52,36;4,91;;;1 200;\r\n;;;;;;;;;\r\n\
        café; a ;1;\"Quay 1\";52,37;4,9;9:00 AM;2:30 PM;6,0;2,5\r\n\
        Depot;;;Yard;52,38;4,86;7.30;;;\r\nTotal;;;;;;;;1206;\r\n";
    let utf16: Vec<_> = format!("\u{feff}{}", saved.replace(';', "\t"))
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    let legacy = encoding_rs::WINDOWS_1252.encode(saved).0.into_owned();
    for bytes in [format!("\u{feff}{saved}").into_bytes(), utf16, legacy] {
        assert_eq!(import(bytes, &[]).json(), import(CLEAN, &[]).json());
    }
}

#[test]
fn every_fault_is_named_with_its_line() {
    let table = CLEAN
        .replace("09:00", "soon")
        .replace("a,2", "\n\na,2")
        .replace("1200", "1.200")
        .replace("52.36", "152");
    import(table, &[]).says(
        1,
        &["line 3, from: \"soon\"", "line 6, latitude", "line 6, quantity", "--decimal-mark"],
    );
    assert_eq!(
        import(CLEAN.replace("1200", "1.200"), &["--decimal-mark", "comma"]).json(),
        import(CLEAN, &[]).json()
    );
}

#[test]
fn flags_stand_in_for_a_depot_row_and_name_products() {
    let table = "van,order,lat,lon,milk,colour\na,inn,52.36,4.91,3,555\nb,inn,52.36,4.91,4,555\n";
    import(table, &[]).says(1, &["--depot", "--start"]);
    let imported =
        import(table, &["--depot", "52.38,4.86", "--start", "8am", "--products", "milk"]);
    imported.says(0, &["\"colour\", is left out"]);
    let plan = imported.json();
    assert_eq!(
        (&plan["vehicles"][0]["readyTime"], &plan["orders"][0]["demand"]),
        (&json!("2026-01-05T08:00:00Z"), &json!({"milk": 7}))
    );
}

#[test]
fn a_date_that_reads_two_ways_needs_the_flag() {
    let table = CLEAN.replace("07:30", "05/01/2026 07:30");
    run(&["import", "plan", "-"], &table).says(1, &["line 2, from", "--date"]);
    assert_eq!(import(table, &[]).json(), import(CLEAN, &[]).json());
}

#[test]
fn a_misspelt_van_and_a_stray_byte_are_named() {
    import(CLEAN.replace("a,2", "A.,2"), &[]).says(0, &["\"A.\" and \"a\" count as two vans"]);
    import([CLEAN.as_bytes(), b"\xff"].concat(), &[]).says(1, &["line 5", "--encoding"]);
}

#[test]
fn a_corrected_table_keeps_its_id_its_start_and_its_locations() {
    let identity = |table: &str, flags: &[&str]| {
        let plan = import(table, flags).json();
        let inn = plan["orders"].as_array().unwrap().last().unwrap();
        json!([
            plan["id"],
            plan["startTime"],
            plan["vehicles"][0]["startLocation"],
            inn["location"]
        ])
    };
    let first = identity(CLEAN, &[]);
    assert_eq!(first, json!(["2026-01-05", "2026-01-05T00:00:00Z", "depot", "inn"]));
    for corrected in [
        CLEAN.replace("07:30", "06:45"),
        CLEAN.replace("07:30", "24:30"),
        CLEAN.replace("Yard", "The yard").replace("Quay 2", "Quay 22"),
        format!("{CLEAN}a,3,bar,Quay 3,52.35,4.92,,,1,\n"),
    ] {
        assert_eq!(identity(&corrected, &[]), first, "{corrected}");
    }
    assert_eq!(identity(CLEAN, &["--id", "early"])[0], "early");
    let tomorrow = run(&["import", "plan", "-", "--date", "2026-01-06"], CLEAN).json();
    assert_eq!(tomorrow["id"], "2026-01-06");
}

#[test]
fn a_night_shift_holds_its_stops_however_its_hours_are_typed() {
    let night = |shift: &str, window: &str| {
        let table = format!(
            "van,order,lat,lon,window,qty\n,depot,52.38,4.86,{shift},\na,inn,52.36,4.91,{window},1\n"
        );
        let plan = import(table, &[]).json();
        let window = &plan["orders"][0]["windows"][0];
        [&window["start"], &window["end"], &plan["vehicles"][0]["latestEnd"]]
            .map(|time| time.as_str().unwrap()[8..16].to_owned())
    };
    for shift in ["22:00-30:00", "22:00-06:00", "22:00-6:00", "10 PM to 6 AM", "2200-0600"] {
        assert_eq!(night(shift, "01:00-03:00"), ["06T01:00", "06T03:00", "06T06:00"], "{shift}");
        assert_eq!(night(shift, "23:00-1:00"), ["05T23:00", "06T01:00", "06T06:00"], "{shift}");
        assert_eq!(night(shift, "21:00-21:30")[0], "05T21:00", "{shift}");
    }
    assert_eq!(night("0:30-6:00", "23:00-02:00"), ["04T23:00", "05T02:00", "05T06:00"]);
    assert_eq!(night("9:00-17:00", "7:00-8:00")[0], "05T07:00");
    import(CLEAN.replace("14:30", "2:30"), &[]).says(1, &["ends before it starts", "add PM"]);
}

#[test]
fn a_night_in_which_the_clocks_change_keeps_its_hours() {
    let table =
        "van,order,lat,lon,window\n,depot,52.38,4.86,22:00-06:00\na,inn,52.36,4.91,4:00-5:00\n";
    let flags = ["import", "plan", "-", "--date", "2026-03-28", "--time-zone", "Europe/Amsterdam"];
    assert_eq!(
        run(&flags, table).json()["orders"][0]["windows"][0]["start"],
        "2026-03-29T02:00:00Z"
    );
}

#[test]
fn an_accent_typed_apart_or_a_wide_space_makes_no_second_van() {
    let table = CLEAN.replace("a,1", "René 1,1").replace("a,2", "Rene\u{301}\u{a0}1,2");
    let vans = &import(table, &[]).json()["vehicles"];
    assert_eq!((vans.as_array().unwrap().len(), &vans[0]["id"]), (1, &json!("René 1")));
}

#[test]
fn small_refusals_say_what_was_typed() {
    import(CLEAN.replace("52.36", "n/a"), &[]).says(1, &["latitude: \"n/a\" is not a position"]);
    import(CLEAN.lines().next().unwrap(), &[]).says(1, &["the table: is empty"]);
}
