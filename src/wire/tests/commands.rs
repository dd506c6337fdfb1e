//! No command panics a fleet.

use std::sync::Arc;

use serde_json::json;

use super::mutations::survives;
use super::{example_plan, message};
use crate::fleet::{Clock, Fleet, Input, Receipt, Settings};
use crate::wire::{self, proto};

#[test]
fn a_damaged_command_is_refused_or_leaves_a_fleet_that_can_be_reviewed() {
    let plan = Arc::new(wire::read_plan(message(&example_plan()).unwrap()).unwrap());
    let (order, van, product) = (&plan.orders[0].id, &plan.vehicles[0].id, &plan.products[0].id);
    let at = plan.network.locations[0].position.unwrap();
    let position = json!({"latitude": at.latitude, "longitude": at.longitude});
    let place = json!({"id": "new", "position": position});
    let window = json!({"start": "2026-01-05T08:00:00Z", "end": "2026-01-05T09:00:00Z"});
    let new_order =
        json!({"id": "n", "location": "new", "demand": {product: 2}, "windows": [window]});
    let new_van = json!({"id": "n", "startLocation": "new", "load": {product: 2}});
    for mut command in [
        json!({"putOrder": {"order": new_order, "location": place}}),
        json!({"addVehicle": {"vehicle": new_van, "location": place}}),
        json!({"correctStock": {"vehicle": van, "onBoard": {product: 1}}}),
        json!({"pinOrder": {"order": order, "vehicle": van}}),
        json!({"closePlan": {"force": true}}),
    ] {
        (command["id"], command["time"]) = (json!("c"), json!("2026-01-05T08:05:00Z"));
        survives(&command, |given: proto::Command| {
            let command = wire::read_command(&given, Some(&plan))?;
            let mut fleet = Fleet::new(Settings { clock: Clock::Event, ..Settings::default() });
            let receipt = Receipt::new(1, plan.start_time);
            fleet.apply(Input::Plan(plan.clone()), receipt)?;
            fleet.apply(Input::Command(Box::new(command)), receipt)?;
            fleet.review().inspect(|search| fleet.searched(search.id, Default::default()));
            let status = fleet.status().unwrap();
            Ok(wire::write_status(fleet.plan().unwrap(), &status))
        });
    }
}
