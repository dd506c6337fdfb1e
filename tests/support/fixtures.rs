//! Messages as JSON. Vehicles drive straight, at 500 m a minute.

use std::collections::BTreeMap;

use jiff::{SignedDuration, Timestamp};
use prost::Message;
use prost_reflect::{DescriptorPool, DynamicMessage, MessageDescriptor};
use serde_json::{Value, json};

const KM_PER_DEGREE: f64 = 111.195;
const ORIGIN: (f64, f64) = (52.37, 4.9);

pub fn place(east: f64, north: f64) -> Value {
    let longitude = ORIGIN.1 + east / (KM_PER_DEGREE * ORIGIN.0.to_radians().cos());
    json!({"latitude": ORIGIN.0 + north / KM_PER_DEGREE, "longitude": longitude})
}

/// A day of deliveries, by when it starts.
#[derive(Clone, Copy)]
pub struct Day(pub Timestamp);

/// A day long past, for the event clock.
pub const MONDAY: Day = Day(Timestamp::constant(1_767_600_000, 0));

impl Day {
    pub fn at(self, minute: f64) -> String {
        (self.0 + SignedDuration::from_secs_f64(minute * 60.0)).to_string()
    }

    /// Van `a` has 10 milk for `a1`, 5 km east, which closes at minute 35. Van `b` has as much for
    /// `b1`, which can wait, and passes `a1` on its way south.
    pub fn plan(self) -> Value {
        let vans = [("a", (0.0, 0.0), (5.0, 0.0), 35.0), ("b", (6.0, 10.0), (6.0, -10.0), 300.0)];
        let (mut locations, mut orders, mut vehicles) = (vec![], vec![], vec![]);
        for (van, start, shop, closes) in vans {
            let (yard, door, order) = (format!("{van}0"), format!("shop-{van}"), format!("{van}1"));
            locations.push(json!({"id": yard, "position": place(start.0, start.1)}));
            locations.push(json!({"id": door, "position": place(shop.0, shop.1), "label": format!("{van} Street 1")}));
            orders.push(json!({
                "id": order, "location": door, "demand": {"milk": 10}, "serviceTime": "180s",
                "windows": [{"start": self.at(0.0), "end": self.at(closes)}],
            }));
            vehicles.push(json!({
                "id": van, "driver": format!("{van}-driver"), "startLocation": yard,
                "route": {"stops": [{"order": order}]},
            }));
        }
        json!({
            "id": "monday", "startTime": self.at(0.0), "network": {"estimate": {"detourFactor": 1}},
            "products": [{"id": "milk"}], "locations": locations, "orders": orders, "vehicles": vehicles,
        })
    }

    /// As [`Self::plan`], with so many more orders for van `b` that a search takes all its time.
    pub fn crowded_plan(self) -> Value {
        let mut plan = self.plan();
        for count in 0..40 {
            let id = format!("more-{count}");
            let position = place(f64::from(count % 7), -f64::from(count % 11));
            push(&mut plan["locations"], json!({"id": id, "position": position}));
            push(&mut plan["orders"], json!({"id": id, "location": id, "demand": {"milk": 1}}));
            push(&mut plan["vehicles"][1]["route"]["stops"], json!({"order": id}));
        }
        plan
    }

    /// Van `a` sets out from the depot with 10 milk for each of these doors, which have no windows.
    pub fn round(self, doors: &[(&str, f64, f64)]) -> Value {
        let mut plan = self.plan();
        plan["locations"] = json!([{"id": "depot", "position": place(0.0, 0.0)}]);
        let (mut orders, mut stops) = (vec![], vec![]);
        for &(id, east, north) in doors {
            push(&mut plan["locations"], json!({"id": id, "position": place(east, north)}));
            orders.push(json!({"id": id, "location": id, "demand": {"milk": 10}}));
            stops.push(json!({"order": id}));
        }
        plan["orders"] = json!(orders);
        plan["vehicles"] = json!([
            {"id": "a", "driver": "a-driver", "startLocation": "depot", "route": {"stops": stops}},
        ]);
        plan
    }

    /// A command or a report, with an id that is its minute.
    pub fn said(self, minute: f64, mut message: Value) -> Value {
        (message["id"], message["time"]) = (json!(minute.to_string()), json!(self.at(minute)));
        message
    }

    pub fn fix(self, minute: f64, east: f64, north: f64) -> Value {
        json!({"time": self.at(minute), "position": place(east, north)})
    }

    /// A report that the van cannot move for an hour and a half.
    pub fn delay(self, minute: f64) -> Value {
        json!({"id": "delay", "time": self.at(minute), "delayed": {"until": self.at(minute + 90.0)}})
    }

    /// An hour's jam. At 3.5 km east it lies between van `a` and its order.
    pub fn jam(self, id: &str, east: f64, north: f64) -> Value {
        let area = json!({"center": place(east, north), "radiusM": 300});
        json!({"id": id, "time": self.at(0.0), "end": self.at(200.0), "area": area, "delay": "3600s"})
    }
}

pub fn push(list: &mut Value, item: Value) {
    list.as_array_mut().unwrap().push(item);
}

/// The milk that a route delivers, by order.
pub fn milk(route: &Value) -> BTreeMap<&str, u64> {
    let stops = route["stops"].as_array().into_iter().flatten();
    stops.map(|stop| (stop["order"].as_str().unwrap(), number(&stop["quantity"]["milk"]))).collect()
}

/// A route's stops in their sequence, as "a1:10 b1:4".
pub fn sequence(route: &Value) -> String {
    let stops = route["stops"].as_array().into_iter().flatten();
    let part = |it: &Value| format!("{}:{}", it["order"].as_str().unwrap(), it["quantity"]["milk"]);
    stops.map(part).collect::<Vec<_>>().join(" ")
}

/// Each van's [`sequence`], in a status or a recovery.
pub fn sequences(holder: &Value) -> Vec<String> {
    holder["routes"].as_array().unwrap().iter().map(|van| sequence(&van["route"])).collect()
}

/// Canonical JSON leaves zeros out, and writes 64-bit numbers as text.
pub fn number(value: &Value) -> u64 {
    value.as_u64().or_else(|| value.as_str().map(|text| text.parse().unwrap())).unwrap_or(0)
}

fn descriptor(name: &str) -> MessageDescriptor {
    let descriptors = include_bytes!(concat!(env!("OUT_DIR"), "/descriptors.bin"));
    let pool = DescriptorPool::decode(&descriptors[..]).unwrap();
    pool.get_message_by_name(&format!("freshroute.v1.{name}")).unwrap()
}

/// By another implementation than the product's.
pub fn to_protobuf(name: &str, json: &Value) -> Vec<u8> {
    DynamicMessage::deserialize(descriptor(name), json).unwrap().encode_to_vec()
}

pub fn from_protobuf(name: &str, bytes: &[u8]) -> Value {
    serde_json::to_value(DynamicMessage::decode(descriptor(name), bytes).unwrap()).unwrap()
}
