//! Small plans. Places are kilometres east and north of an origin, times are minutes after the
//! start, and vans are planned to drive straight at 500 m a minute.

use crate::fleet::{Incident, Obstruction, Place};
use crate::model::*;

/// 2026-01-05T08:00:00Z.
pub const START: UnixTime = UnixTime::new(1_767_600_000.0);
pub const BERLIN: LatLng = LatLng { latitude: 52.52, longitude: 13.40 };

pub type Km = (f64, f64);

pub fn place((east, north): Km) -> LatLng {
    LocalFrame::around(BERLIN).position(Point { east: 1000.0 * east, north: 1000.0 * north })
}

pub fn at(minute: f64) -> UnixTime {
    START + Seconds::new(60.0 * minute)
}

/// A van's name, its start, and its stops as (place, units, the minute at which the window closes).
/// Van "a" has the orders "a1", "a2" and so on, each at a location of the same name.
pub type Sketch<'a> = (&'a str, Km, &'a [(Km, u32, f64)]);

pub fn plan(vans: &[Sketch]) -> Plan {
    let mut plan = Plan {
        id: "monday".into(),
        start_time: START,
        network: Network { estimate: Estimate::new(30.0, 1.0, None), ..Network::default() },
        products: vec![Product { id: "milk".into(), ..Product::default() }],
        orders: Vec::new(),
        vehicles: Vec::new(),
        sources: Vec::new(),
        policy: Policy::default(),
    };
    let mut locate = |id: String, km| {
        plan.network.locations.push(Location {
            id,
            position: Some(place(km)),
            ..Location::default()
        });
        plan.network.locations.len() - 1
    };
    for &(van, start, stops) in vans {
        let start = locate(format!("{van}0"), start);
        let mut planned = Vec::new();
        for (&(km, units, closes), number) in stops.iter().zip(1..) {
            let id = format!("{van}{number}");
            let order = sample::order(locate(id.clone(), km), units, [0.0, closes]);
            planned.push((plan.orders.len(), units));
            plan.orders.push(Order { id, service_time: Seconds::new(180.0), ..order });
        }
        let (id, driver) = (van.to_owned(), format!("{van}-driver"));
        plan.vehicles.push(Vehicle { id, driver, ..sample::vehicle(start, &planned) });
    }
    plan
}

/// Van a has a tight window. Van b passes near it, with time to spare.
pub fn pair() -> Plan {
    plan(&[
        ("a", (0.0, 0.0), &[((5.0, 0.0), 10, 35.0)]),
        ("b", (6.0, 10.0), &[((6.0, -10.0), 10, 300.0)]),
    ])
}

/// One van with two stops along a straight road.
pub fn single() -> Plan {
    plan(&[("a", (0.0, 0.0), &[((2.0, 0.0), 4, 300.0), ((6.0, 0.0), 6, 300.0)])])
}

pub fn jam(id: &str, minute: f64, shape: Shape, effect: Effect) -> Incident {
    let obstruction = Obstruction {
        place: Place::Map(shape),
        effect,
        start: at(minute),
        end: None,
        description: String::new(),
    };
    Incident { id: id.into(), time: at(minute), obstruction: Some(obstruction) }
}

pub fn circle(km: Km) -> Shape {
    Shape::Circle { center: place(km), radius_m: 300.0 }
}

pub fn minute(minute: f64) -> Moment {
    Moment::new(60.0 * minute)
}

/// The same plan with its lists in the opposite order, and a further product ahead of the others.
pub fn relisted(plan: &Plan) -> Plan {
    let mut new = plan.clone();
    let [places, orders, vans] =
        [plan.network.locations.len(), plan.orders.len(), plan.vehicles.len()]
            .map(|count| move |index: usize| count - 1 - index);
    let goods =
        |units: &Quantity| units.iter().map(|(product, units)| (product + 1, units)).collect();
    new.products.insert(
        0,
        Product { id: format!("new {}", plan.products.len()), ..plan.products[0].clone() },
    );
    new.network.locations.reverse();
    let flip = |layer: &Layer| Layer {
        seconds: layer.seconds.iter().rev().copied().collect(),
        ..layer.clone()
    };
    new.network.layers = plan.network.layers.iter().map(flip).collect();
    new.orders.reverse();
    for order in &mut new.orders {
        (order.location, order.demand) = (places(order.location), goods(&order.demand));
        order.allowed_vehicles = order.allowed_vehicles.iter().rev().map(|&it| vans(it)).collect();
    }
    new.vehicles.reverse();
    for van in &mut new.vehicles {
        (van.start, van.end, van.load) = (places(van.start), van.end.map(places), goods(&van.load));
        van.use_by = van.use_by.iter().map(|(product, time)| (product + 1, *time)).collect();
        for stop in &mut van.route.stops {
            *stop = stop.like(orders(stop.order()), goods(stop.goods()));
        }
    }
    new
}

/// A plan from its JSON, with its start and its network left out, and its locations as
/// `{"id": [east, north]}`. Any time is a number of minutes.
pub fn written(mut doc: serde_json::Value) -> Plan {
    use serde_json::{Value, json};
    fn date(value: &mut Value) {
        let Some(fields) = value.as_object_mut() else {
            return value.as_array_mut().into_iter().flatten().for_each(date);
        };
        for (name, field) in fields {
            match field.as_f64().filter(|_| ["start", "end", "readyTime"].contains(&name.as_str()))
            {
                Some(minute) => *field = crate::wire::timestamp(at(minute)).to_string().into(),
                None => date(field),
            }
        }
    }
    date(&mut doc);
    let location = |(id, km): (&String, &Value)| {
        let LatLng { latitude, longitude } = place(serde_json::from_value(km.clone()).unwrap());
        json!({"id": id, "position": {"latitude": latitude, "longitude": longitude}})
    };
    doc["locations"] = doc["locations"].as_object().unwrap().iter().map(location).collect();
    doc["network"] = json!({"estimate": {"detourFactor": 1}});
    (doc["id"], doc["startTime"]) =
        ("monday".into(), crate::wire::timestamp(START).to_string().into());
    crate::wire::read_plan(crate::wire::decode(doc.to_string().as_bytes(), None).unwrap().0)
        .unwrap()
}
