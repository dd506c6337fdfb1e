use std::sync::Arc;

use super::Ledger;
use crate::fleet::input::Delivered;
use crate::fleet::tests::sketch::{self, minute};

fn ledger() -> Ledger {
    Ledger::new(Arc::new(sketch::single()), 0)
}

fn report(order: &str, units: u32) -> Delivered {
    Delivered {
        order: order.into(),
        quantity: [("milk".into(), units)].into(),
        retry_after: None,
        reason: String::new(),
        collected: Default::default(),
    }
}

fn books(ledger: &Ledger) -> [u64; 3] {
    [&ledger.van(0).on_board, &ledger.account(0).owed, &ledger.account(1).owed].map(|it| it.total())
}

#[test]
fn a_report_replaces_the_inferred_delivery_and_keeps_its_start() {
    let mut ledger = ledger();
    ledger.infer_delivery(0, 0, minute(4.0));
    assert_eq!(books(&ledger), [6, 0, 6]);
    let delivery = ledger.check_delivery(0, &report("a1", 3), None, minute(9.0)).unwrap();
    assert!(ledger.deliver(&delivery).unwrap().contains("1 milk short"));
    assert_eq!((books(&ledger), delivery.start), ([7, 1, 6], minute(4.0)));
    assert!(ledger.van(0).inferred.is_empty() && ledger.must_publish());
}

#[test]
fn a_report_of_more_than_is_owed_is_refused() {
    let refusal = ledger().check_delivery(0, &report("a1", 5), None, minute(9.0)).unwrap_err();
    assert_eq!(refusal.code, "more_than_owed");
}

#[test]
fn a_count_trims_the_route_and_the_driver_is_still_to_be_told() {
    let mut ledger = ledger();
    ledger.correct_stock(0, &[(0, 4)], &Default::default());
    assert_eq!(ledger.trim_routes(), [0]);
    assert_eq!([&ledger.van(0).route, ledger.van(0).told_route()].map(|it| it.stops.len()), [1, 2]);
    ledger.mark_published(|_, _| false);
    assert_eq!(ledger.van(0).former_stops[0].stop.order(), 1);
}

#[test]
fn a_state_is_restored_only_with_its_own_plan() {
    let mut ledger = ledger();
    ledger.cancel_order(1);
    let restored = Ledger::restore(ledger.sent().clone(), ledger.state().clone()).unwrap();
    assert_eq!(restored.plan(), ledger.plan());
    assert!(Ledger::restore(Arc::new(sketch::pair()), ledger.state().clone()).is_none());
}

#[test]
fn a_stop_that_is_taken_back_is_news_only_if_the_driver_was_sent_a_route_without_it() {
    for is_under_way in [true, false] {
        let mut ledger = ledger();
        ledger.infer_delivery(0, 0, minute(4.0));
        ledger.set_route(0, Default::default());
        ledger.mark_published(|_, _| is_under_way);
        assert_eq!(ledger.retract_delivery(0, 0), !is_under_way);
        assert_eq!(ledger.has_news_for(0), !is_under_way);
    }
}
