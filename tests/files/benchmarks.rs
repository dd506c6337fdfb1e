use super::{import, import_solved, run, solve};

pub const SOLOMON: &str = "tiny\n\nVEHICLE\nNUMBER CAPACITY\n 2 10\n\nCUSTOMER\n\
    CUST NO. XCOORD. YCOORD. DEMAND READY TIME DUE DATE SERVICE TIME\n\
    0 0 0 0 0 100 0\n1 3 4 4 0 20 5\n2 4 5 6 10 30 5\n";
pub const VRPLIB: &str = "NAME : tiny\nDIMENSION : 3\nCAPACITY : 10\nDISTANCE : 99\n\
    EDGE_WEIGHT_TYPE : EXPLICIT\nEDGE_WEIGHT_FORMAT : LOWER_ROW\nEDGE_WEIGHT_SECTION\n10\n20 40\n\
    DEMAND_SECTION\n1 0\n2 4\n3 6\nDEPOT_SECTION\n1\n-1\nEOF\n";

#[test]
fn a_solomon_solution_costs_its_distance_cut_to_tenths() {
    let imported = import_solved(SOLOMON, "Route #1: 1 2\nCost 12.8\n");
    assert!(!imported.messages.contains("states a cost"));
    run(&["check", "-"], imported.output).says(0, &["keep every rule", "cost 12.80"]);
}

#[test]
fn a_triangle_of_weights_serves_both_ways() {
    let imported = import_solved(VRPLIB, "Route 1 : 2 1\nCost 71\n");
    imported.says(0, &["DISTANCE is left out", "states a cost of 71"]);
    run(&["check", "-"], imported.output).says(0, &["keep every rule", "cost 70.00"]);
}

#[test]
fn a_short_file_cannot_ask_for_much_memory() {
    import(VRPLIB.replace(": 3", ": 900000000"), &[]).says(1, &["DIMENSION", "limit of 3000"]);
    import(SOLOMON.replace(" 2 10", " 900000000 10"), &[]).says(1, &["vehicles", "limit of 2000"]);
}

#[test]
fn missing_rows_and_unknown_customers_are_refused() {
    import(VRPLIB.replace("3 6\n", ""), &[]).says(1, &["no row for node 3"]);
    import_solved(SOLOMON, "Route #1: 1 1 3").says(1, &["\"1\" is no customer", "\"3\" is no"]);
}

pub const TRIPS: &str = "NAME: trips\nDIMENSION: 3\nVEHICLES: 1\nCAPACITY: 6\nEDGE_WEIGHT_TYPE: EUC_2D\n\
    NODE_COORD_SECTION\n1 0 0\n2 3 4\n3 0 8\nDEMAND_SECTION\n1 0\n2 4\n3 6\n\
    TIME_WINDOW_SECTION\n1 0 99\n2 0 10\n3 0 90\nRELEASE_TIME_SECTION\n1 0\n2 0\n3 30\n\
    VEHICLES_RELOAD_DEPOT_SECTION\n1 1\nDEPOT_SECTION\n1\nEOF\n";

#[test]
fn a_file_with_trips_reloads_at_the_depot_once_the_goods_are_released() {
    let imported = import_solved(TRIPS, "Route #1: 1 0 2\nCost: 260\n");
    assert!(
        !imported.messages.contains("left out") && !imported.messages.contains("states a cost")
    );
    run(&["check", "-"], &imported.output).says(0, &["keep every rule", "cost 26.00"]);
    let reload = &solve(&imported.output, "json").json()["routes"][0]["route"]["stops"][2];
    assert_eq!([&reload["source"], &reload["startTime"]], ["depot", "2026-01-05T00:30:00Z"]);
    let overloaded = import_solved(TRIPS, "Route #1: 1 2\n").output;
    run(&["check", "-"], overloaded).says(0, &["takes on more than it holds"]);
}
