use super::stage::*;
use crate::model::Moment;

#[test]
fn a_stop_goes_to_another_van_when_its_goods_would_not_keep() {
    let mut plan = pair();
    plan.orders[0].windows[0].end = Moment::NEVER;
    plan.vehicles[0].use_by.insert(0, Moment::new(3600.0));
    plan.orders[0].importance = 2.0;
    let mut stage = Stage::new(plan);
    stage.delay("a", 0.0, 90.0);
    assert_eq!(stage.stops("b"), "a1:10");
}

#[test]
fn goods_past_their_time_come_off_even_a_frozen_route_and_a_late_report_still_counts() {
    let mut plan = single();
    plan.vehicles[0].use_by.insert(0, Moment::new(1200.0));
    let mut stage = Stage::new(plan);
    stage.order(crate::fleet::Action::FreezeRoute { vehicle: 0, frozen: true });
    stage.fix("a", 21.0, (4.0, 0.0));
    assert_eq!((stage.said()[1], stage.stops("a").as_str()), ("goods_expired", ""));
    stage.deliver("a", 7.0, "a1", None).unwrap();
    assert_eq!(stage.van("a").on_board.total(), 6);
}
