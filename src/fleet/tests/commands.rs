use super::stage::*;
use crate::fleet::*;
use crate::model::*;

impl Stage {
    pub fn command(&self, minute: f64, action: Action) -> Input {
        let id = format!("{minute} {action:?}");
        Input::Command(Box::new(Command { id, time: at(minute), plan: None, action: Ok(action) }))
    }

    /// A van at the first one's start.
    pub fn standby(&self, id: &str, units: u32) -> Action {
        let (id, driver, load) = (id.to_owned(), format!("{id}-driver"), Quantity::of(0, units));
        let vehicle =
            Vehicle { id, driver, load, route: Route::default(), ..self.plan.vehicles[0].clone() };
        Action::AddVehicle { vehicle, location: None }
    }

    pub fn order(&mut self, action: Action) {
        self.send(self.command(0.0, action)).unwrap();
    }
}

#[test]
fn cancelling_a_stop_on_the_only_quick_way_flags_the_next_as_late() {
    let stops = [((1.0, 0.0), 1, 300.0), ((2.0, 0.0), 1, 300.0), ((3.0, 0.0), 1, 5.0)];
    let mut plan = plan(&[("a", (0.0, 0.0), &stops)]);
    plan.orders.iter_mut().for_each(|order| order.service_time = Seconds::ZERO);
    let seconds = (0..16).map(|cell| if cell % 5 == 1 { 60.0 } else { 6000.0 }).collect();
    (plan.network.layers, plan.network.layer_size) =
        ([Layer { seconds, profile: Vec::new() }].into(), 4);
    let mut stage = Stage::new(plan);
    stage.order(Action::CancelOrder(1));
    assert_eq!(
        (stage.said(), stage.stops("a").as_str()),
        (vec!["window_at_risk", "revision", "left_alone", "applied"], "a1:1 a3:1")
    );
}

#[test]
fn a_new_place_gets_the_estimate_scaled_to_the_matrix() {
    let mut plan = plan(&[("a", (0.0, 0.0), &[((5.0, 0.0), 1, 300.0)])]);
    let layer = Layer { seconds: vec![0.0, 1800.0, 1800.0, 0.0], profile: Vec::new() };
    (plan.network.layers, plan.network.layer_size) = ([layer].into(), 2);
    let mut stage = Stage::new(plan);
    let order = Order {
        location: stage.fleet.plan().unwrap().network.locations.len(),
        ..stage.plan.orders[0].clone()
    };
    let location =
        Location { id: "moved".into(), position: Some(place((0.0, 2.0))), ..Location::default() };
    stage.order(Action::PutOrder { order, location: Some(location), products: vec![] });
    stage.restart();
    stage.assert_eta("a", 12.0, 0.1);
    assert_eq!(stage.last_revision().updates[0].changes[0].0, RouteChange::Amended { order: 0 });
}

#[test]
fn putting_an_order_again_reopens_a_failed_delivery() {
    let mut stage = Stage::new(single());
    stage.deliver("a", 7.0, "a1", Some(0)).unwrap();
    stage.order(Action::PutOrder {
        products: vec![],
        order: stage.plan.orders[0].clone(),
        location: None,
    });
    assert!(stage.stops("a").contains("a1:4") && stage.fleet.status().unwrap().unserved.is_empty());
}

#[test]
fn a_command_that_changes_no_route_is_answered_with_the_revision_that_stands() {
    let mut stage = Stage::new(pair());
    let freeze = stage.command(0.0, Action::FreezeRoute { vehicle: 1, frozen: true });
    stage.send(freeze.clone()).unwrap();
    assert_eq!(stage.send(freeze), Ok(Applied::Repeated));
    assert_eq!((stage.said(), stage.fleet.revision()), (vec!["applied"], 1));
}

#[test]
fn a_standby_van_takes_the_order_that_would_be_late() {
    let mut stage = Stage::new(plan(&[("a", (0.0, 0.0), &[((5.0, 0.0), 10, 35.0)])]));
    stage.delay("a", 0.0, 40.0);
    stage.order(stage.standby("c", 10));
    assert_eq!(stage.stops("c"), "a1:10");
}

#[test]
fn a_pin_that_cannot_be_honoured_is_refused_and_changes_nothing() {
    let mut stage = Stage::new(pair());
    stage.order(Action::FreezeRoute { vehicle: 1, frozen: true });
    let before = stage.fleet.state();
    let refusal = stage
        .apply(stage.command(1.0, Action::PinOrder { order: 0, vehicle: Some(1) }))
        .unwrap_err();
    assert_eq!(
        (refusal.code, stage.said().pop(), stage.fleet.state()),
        ("cannot_pin", Some("refused"), before)
    );
}

#[test]
fn a_backlog_of_commands_is_answered_once_each_and_does_not_pile_up() {
    let mut stage = Stage::new(single());
    let answers = |stage: &Stage| {
        stage.outputs.iter().filter(|output| matches!(output, Output::Result(_))).count()
    };
    for count in 0..10_005 {
        stage.apply(stage.command(f64::from(count) / 1e4, Action::SetApproval(false))).unwrap();
    }
    assert_eq!(answers(&stage), 5);
    stage.settle();
    assert_eq!(answers(&stage), 10_005);
}

#[test]
fn a_stop_that_is_nearly_reached_still_gets_more_from_spare_goods() {
    let mut plan = plan(&[("a", (0.0, 0.0), &[((0.1, 0.0), 30, 300.0)])]);
    plan.vehicles[0].load = Quantity::of(0, 60);
    let mut stage = Stage::new(plan);
    let order = Order { demand: Quantity::of(0, 40), ..stage.plan.orders[0].clone() };
    stage.order(Action::PutOrder { order, location: None, products: Vec::new() });
    assert_eq!((stage.said(), stage.stops("a").as_str()), (vec!["revision", "applied"], "a1:40"));
}
