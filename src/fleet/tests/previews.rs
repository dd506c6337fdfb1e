use super::by_hand::set;
use super::stage::*;
use crate::fleet::*;
use crate::model::*;
use crate::solver;

fn preview(stage: &Stage, actions: Vec<Action>) -> Result<Box<Revision>, Refusal> {
    let mut preview = stage.fleet.preview()?;
    for action in actions {
        preview.apply(Command {
            id: String::new(),
            time: START,
            plan: None,
            action: Ok(action),
        })?;
    }
    let options = solver::Options { time_limit: None, iterations: Some(60), ..Default::default() };
    loop {
        match preview.step() {
            PreviewStep::Search(search) => preview.searched(search.id, search.run(&options)),
            PreviewStep::Roads(it) => preview.roads_found(it.id, (stage.engine)(&it)),
            PreviewStep::Draft(draft) => return Ok(draft),
        }
    }
}

#[test]
fn a_draft_is_the_revision_that_the_commands_then_bring_and_leaves_no_trace() {
    let mut plan = single();
    plan.vehicles[0].load = Quantity::of(0, 15);
    let order = Order { id: "new".into(), location: 5, ..plan.orders[0].clone() };
    let location =
        Location { id: "new".into(), position: Some(place((7.0, 1.0))), ..Location::default() };
    let put = Action::PutOrder { products: vec![], order, location: Some(location) };
    for (action, roads) in [(put.clone(), false), (put, true), (set(&[(0, &[1, 0])]), true)] {
        let mut stage = Stage::with(plan.clone(), Settings { roads, ..routes_only() });
        let before = stage.fleet.state();
        let draft = preview(&stage, vec![action.clone()]).unwrap();
        assert_eq!((stage.fleet.state(), stage.fleet.take_outputs()), (before, vec![]));
        stage.order(action);
        let sent = stage.last_revision();
        assert_eq!((draft.number, sent.number), (0, 2));
        assert_eq!((&draft.recovery, &draft.summary), (&sent.recovery, &sent.summary));
    }
}

#[test]
fn one_draft_shows_all_commands_even_where_approval_is_required() {
    let mut plan = pair();
    plan.vehicles[1].load = Quantity::of(0, 20);
    let stage = Stage::with(plan, Settings { approval: true, ..routes_only() });
    let order = Order { id: "new".into(), ..stage.plan.orders[1].clone() };
    let actions =
        vec![set(&[(1, &[1, 0])]), Action::PutOrder { products: vec![], order, location: None }];
    let routes = preview(&stage, actions).unwrap().recovery.routes();
    let orders = |route: &Route| route.stops.iter().map(Stop::order).collect::<Vec<_>>();
    assert_eq!([orders(&routes[0]), orders(&routes[1])], [vec![2], vec![1, 0]]);
}

#[test]
fn a_command_that_changes_nothing_gives_the_routes_that_stand() {
    let stage = Stage::new(pair());
    let draft = preview(&stage, vec![Action::FreezeRoute { vehicle: 0, frozen: true }]).unwrap();
    assert_eq!((draft.recovery.routes(), draft.updates), (stage.plan.present_routes(), vec![]));
    assert_eq!(preview(&stage, vec![set(&[(0, &[0, 1])])]).unwrap_err().code, "cannot_set_routes");
    assert!(preview(&stage, vec![Action::ClosePlan { force: true }]).is_err());
}
