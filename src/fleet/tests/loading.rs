use serde_json::{Value, json};

use super::by_hand::set;
use super::stage::*;
use crate::fleet::*;
use crate::model::*;
use crate::wire;

/// Van a serves s1, fetches s2 from the depot once it is packed, and serves that.
fn two_trips() -> Value {
    json!({
        "locations": {"depot": [0, 0], "s1": [2, 0], "s2": [0, 2]},
        "products": [{"id": "milk", "size": {"kg": 1}}, {"id": "crate", "size": {"kg": 1}}],
        "sources": [{"id": "depot", "location": "depot", "serviceTime": "600s", "stock": {"milk": 6}}],
        "orders": [
            {"id": "s1", "location": "s1", "demand": {"milk": 10}, "serviceTime": "180s", "collect": {"crate": 4}},
            {"id": "s2", "location": "s2", "demand": {"milk": 7}, "serviceTime": "180s",
             "packed": true, "source": "depot", "readyTime": 30},
        ],
        "vehicles": [{
            "id": "a", "startLocation": "depot", "capacity": {"kg": 10},
            "route": {"stops": [{"order": "s1"}, {"source": "depot"}, {"order": "s2"}]},
        }],
    })
}

fn near_pair() -> Plan {
    let mut plan = plan(&[
        ("a", (0.0, 0.0), &[((5.0, 0.0), 10, 120.0)]),
        ("b", (1.0, 1.0), &[((1.0, 3.0), 10, 120.0)]),
    ]);
    plan.policy.transfer_time = Some(Seconds::new(300.0));
    plan
}

impl Stage {
    pub fn load(
        &mut self,
        van: &str,
        minute: f64,
        source: &str,
        milk: Option<u32>,
    ) -> Result<Applied, Refusal> {
        let quantity = milk.map(|units| ("milk".to_owned(), units)).into_iter().collect();
        let loaded = Loaded { source: source.into(), quantity, orders: Vec::new() };
        self.send(self.report(van, minute, ReportKind::Loaded(loaded)))
    }

    fn wire_status(&self) -> wire::proto::FleetStatus {
        wire::write_status(self.fleet.plan().unwrap(), &self.fleet.status().unwrap())
    }
}

#[test]
fn the_driver_is_told_in_words_what_to_load_and_collect_and_no_customer_hears_of_the_depot() {
    let stage =
        Stage::with(written(two_trips()), Settings { clock: Clock::Event, ..Settings::default() });
    let update = wire::write_route_update(&stage.plan, &stage.last_revision().updates[0]);
    let words: Vec<_> = update.stops.iter().map(|stop| stop.instruction.as_str()).collect();
    assert_eq!(words, ["Deliver 10 milk and collect 4 crate.", "Load order s2.", ""]);
    assert_eq!(
        (update.stops[1].source.as_str(), &update.stops[1].orders[..]),
        ("depot", &["s2".to_owned()][..])
    );
    assert_eq!(stage.said(), ["eta", "eta"]);
}

#[test]
fn a_delay_on_the_first_trip_moves_the_second() {
    let mut stage = Stage::new(written(two_trips()));
    let last = |stage: &mut Stage| stage.van("a").schedule.starts[2].get() / 60.0;
    assert!((last(&mut stage) - 44.0).abs() < 0.1);
    stage.delay("a", 0.0, 60.0);
    assert!(last(&mut stage) > 84.0);
}

#[test]
fn gps_alone_books_a_whole_second_trip_and_waiting_for_the_goods_is_no_stall() {
    let mut stage = Stage::new(written(two_trips()));
    let track = |now: f64| match now {
        ..7.0 => (now.min(4.0) / 2.0, 0.0),
        ..40.0 => ((11.0 - now).max(0.0) / 2.0, 0.0),
        ..47.0 => (0.0, (now - 40.0).min(4.0) / 2.0),
        _ => (0.0, 2.0 + (now - 47.0) / 2.0),
    };
    stage.follow("a", 0, 25, track);
    let status = stage.wire_status();
    assert_eq!(
        (status.vehicles[0].collected["crate"], &status.sources[0].orders[..]),
        (4, &["s2".to_owned()][..])
    );
    stage.assert_eta("a", 30.0, 0.5);
    stage.follow("a", 25, 52, track);
    let status = stage.wire_status();
    assert_eq!((stage.said(), stage.stops("a").as_str()), (vec![], ""));
    assert_eq!((status.vehicles[0].delivered["milk"], status.vehicles[0].collected.len()), (17, 0));
}

#[test]
fn a_delivery_proves_the_loading_that_nobody_reported() {
    let mut stage = Stage::new(written(two_trips()));
    stage.deliver("a", 7.0, "s1", None).unwrap();
    stage.deliver("a", 47.0, "s2", Some(7)).unwrap();
    assert_eq!((stage.said(), stage.stops("a").as_str()), (vec![], ""));
    stage.load("a", 40.0, "depot", None).unwrap();
    assert_eq!(
        (stage.van("a").on_board.total(), stage.wire_status().sources[0].stock["milk"]),
        (0, 6)
    );
}

#[test]
fn a_source_gives_no_more_than_it_has() {
    let mut stage = Stage::new(written(two_trips()));
    assert_eq!(stage.load("a", 1.0, "depot", Some(7)).unwrap_err().code, "more_than_in_stock");
    assert_eq!(stage.load("a", 1.0, "yard", None).unwrap_err().code, "unknown_source");
}

#[test]
fn a_count_of_the_crates_is_final_and_a_failed_delivery_collects_none() {
    let mut stage = Stage::new(written(two_trips()));
    let counted = Delivered {
        order: "s1".into(),
        collected: [("crate".into(), 3)].into(),
        ..Delivered::default()
    };
    stage.send(stage.report("a", 7.0, ReportKind::Delivered(counted))).unwrap();
    assert_eq!(
        (stage.wire_status().vehicles[0].collected["crate"], stage.fleet.orders_unserved()),
        (3, 0)
    );

    let mut stage = Stage::new(written(two_trips()));
    stage.deliver("a", 7.0, "s1", Some(0)).unwrap();
    let status = stage.wire_status();
    assert_eq!((status.vehicles[0].collected.len(), status.unserved[0].collect["crate"]), (0, 4));
}

#[test]
fn a_cancelled_box_is_not_fetched() {
    let mut doc = two_trips();
    doc["orders"][0]["collect"] = json!({});
    let mut stage = Stage::new(written(doc));
    stage.order(Action::CancelOrder(1));
    assert_eq!(
        (stage.stops("a").as_str(), stage.wire_status().sources[0].orders.len()),
        ("s1:10", 0)
    );
}

#[test]
fn a_stop_at_a_source_that_is_set_by_hand_loads_what_the_next_stops_need() {
    let mut stage = Stage::new(written(two_trips()));
    let Action::SetRoutes(mut routes) = set(&[(0, &[1, 0])]) else { unreachable!() };
    routes[0].1.stops.insert(0, Stop::call(2, Quantity::default(), 0));
    let refusal = stage.send(stage.command(0.0, Action::SetRoutes(routes.clone()))).unwrap_err();
    assert!(refusal.message.contains("takes on more than it holds"), "{refusal}");
    stage.order(Action::CorrectStock { vehicle: 0, counted: vec![(0, 3)] });
    routes[0].1.stops.pop();
    stage.send(stage.command(1.0, Action::SetRoutes(routes))).unwrap();
    assert!(stage.stops("a").starts_with("@depot:7 s2:7"));
}

#[test]
fn an_amendment_adds_a_box_to_the_second_trip_and_keeps_the_stock_that_is_left() {
    let (mut stage, mut doc) = (Stage::new(written(two_trips())), two_trips());
    stage.deliver("a", 7.0, "s1", None).unwrap();
    let order = json!({"id": "s0", "location": "s2", "demand": {"milk": 2}, "packed": true, "source": "depot"});
    doc["orders"].as_array_mut().unwrap().insert(0, order);
    doc["vehicles"][0]["route"]["stops"].as_array_mut().unwrap().push(json!({"order": "s0"}));
    stage.amend(|plan| *plan = written(doc));
    stage.restart();
    assert_eq!((stage.said(), stage.stops("a").as_str()), (vec!["revision"], "@depot:9 s2:7 s0:2"));
    assert_eq!(
        stage.last_revision().updates[0].changes[0].1,
        "At depot, load orders s0, s2. You were to load order s2."
    );
}

#[test]
fn a_stranded_load_is_fetched_and_the_books_add_up() {
    let mut stage = Stage::new(near_pair());
    stage.send(stage.report("a", 0.1, ReportKind::Breakdown)).unwrap();
    assert!(stage.stops("b").contains("@a:10") && stage.stops("b").contains("a1:10"));
    stage.restart();
    stage.load("b", 8.0, "a", None).unwrap();
    let books =
        ["a", "b"].map(|van| stage.van(van)).map(|it| (it.on_board.total(), it.delivered.total()));
    assert_eq!((books, stage.fleet.revision()), ([(0, 0), (20, 0)], 2));
}

#[test]
fn a_rescue_is_called_off_when_the_van_can_move_again() {
    let mut stage = Stage::new(near_pair());
    stage.send(stage.report("a", 0.1, ReportKind::Breakdown)).unwrap();
    assert!(stage.stops("b").contains("@a:10"));
    stage.delay("a", 1.0, 1.0);
    assert_eq!([stage.stops("a"), stage.stops("b")], ["a1:10", "b1:10"]);
}

#[test]
fn a_new_order_is_fetched_from_the_depot_as_far_as_its_stock_goes() {
    let mut stage = Stage::new(written(two_trips()));
    let order =
        Order { id: "new".into(), demand: Quantity::of(0, 9), ..stage.plan.orders[0].clone() };
    stage.order(Action::PutOrder { order, location: None, products: Vec::new() });
    assert!(stage.stops("a").contains("new:6"));
    assert_eq!(stage.wire_status().unserved[0].quantity["milk"], 3);
}

#[test]
fn a_report_that_crosses_a_revision_books_what_the_driver_was_told_to_load() {
    let mut stage = Stage::new(written(two_trips()));
    stage.deliver("a", 7.0, "s1", None).unwrap();
    let order =
        Order { id: "new".into(), demand: Quantity::of(0, 2), ..stage.plan.orders[0].clone() };
    stage.order(Action::PutOrder { order, location: None, products: Vec::new() });
    assert!(stage.stops("a").starts_with("@depot:9"));
    let loaded = Loaded { source: "depot".into(), quantity: [].into(), orders: Vec::new() };
    let report = Report {
        id: "l".into(),
        time: at(40.0),
        plan: None,
        revision: Some(1),
        kind: ReportKind::Loaded(loaded),
    };
    stage.send(Input::Report { sender: "a".into(), report }).unwrap();
    assert_eq!((stage.van("a").on_board.total(), stage.stops("a").contains("@depot:2")), (7, true));
}

#[test]
fn nobody_is_sent_again_for_goods_that_a_driver_did_not_find() {
    let mut stage = Stage::new(near_pair());
    stage.send(stage.report("a", 0.1, ReportKind::Breakdown)).unwrap();
    stage.load("b", 8.0, "a", Some(4)).unwrap();
    assert!(!stage.stops("b").contains('@') && stage.stops("b").contains("a1:4"));
    assert_eq!(stage.van("a").written_off.total(), 6);
}

#[test]
fn a_report_is_of_the_loading_under_way_though_the_next_stop_is_there_too() {
    let mut doc = two_trips();
    let first = json!({"source": "depot", "quantity": {"milk": 6}});
    doc["vehicles"][0]["route"]["stops"] =
        json!([first, {"source": "depot", "orders": ["s2"]}, {"order": "s2"}]);
    (doc["orders"], doc["vehicles"][0]["capacity"]) = (json!([doc["orders"][1]]), json!({}));
    let mut stage = Stage::new(written(doc));
    stage.follow("a", 0, 9, |_| (0.0, 0.0));
    assert_eq!(stage.van("a").on_board.total(), 6);
    stage.load("a", 9.0, "depot", Some(6)).unwrap();
    assert_eq!((stage.van("a").on_board.total(), stage.stops("a").as_str()), (6, "@depot:7 s2:7"));
}
