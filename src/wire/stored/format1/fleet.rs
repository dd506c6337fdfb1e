//! A fleet's state in format 1, read into the messages of format 2. The names in quotes are those
//! of that format, and never change.

use std::cell::Cell;
use std::collections::BTreeMap;

use super::cbor::Node;
use crate::fleet::state::State;
use crate::wire::stored::convert::{Damage, Stored};
use crate::wire::stored::schema::*;

/// The precision of one leg's ratio to its planned time.
const RUN_WEIGHT: f64 = 16.0;

/// After a search, lasting trouble was searched for again this much later.
const RETRY_INTERVAL_S: f64 = 300.0;
/// The half-life of an earlier change to a route.
const FADING_S: f64 = 1800.0;

pub fn migrate_fleet(state: &ciborium::Value) -> Result<State, Damage> {
    let misfit = Cell::new(None);
    let it = Node::new(state, &misfit);
    let incidents = Incidents {
        open: it.get("incidents").get("open").map(Node::text, incident),
        ended: it.get("incidents").get("ended").map(Node::text, Node::float),
    };
    let now = it.get("now").then(Node::float);
    let day = it.get("day").then(|it| day(it, now.unwrap_or_default()));
    match misfit.get() {
        Some(field) => Err(Damage(format!("its field {field:?} has the wrong type"))),
        None => State::load(Fleet { now, incidents: Some(incidents), day }),
    }
}

fn day(it: Node, unix_now: f64) -> Day {
    // Its sums counted runs, each of which is worth one observation of the usual spread.
    let learned = |(leg, sums): (Node, Node)| {
        let (weight, mean) = (
            RUN_WEIGHT * sums.get("runs").float(),
            sums.get("took").float() / sums.get("planned").float(),
        );
        LearnedLeg { leg: leg.then(path), factor: Some(Factor { weight, mean, time: unix_now }) }
    };
    let pace = Some(Pace { driving: Some(Factor::default()), service: Some(Factor::default()) });
    let legs = it.get("leg_times").entries().map(learned).collect();
    let road =
        |it: Node| Road { seconds: it.get("seconds").float(), line: it.get("line").list(position) };
    let kept = |it: Node| KeptRoad { leg: it.at(0).then(path), road: it.at(1).then(road) };
    Day {
        now: it.get("now").float(),
        ledger: Some(ledger(it)),
        trackers: it.get("vans").list(tracker),
        travel: Some(Travel {
            learned: Some(Learned {
                fleet: pace,
                legs,
                memory: Some(Memory::default()),
                ..Learned::default()
            }),
            jams: Vec::new(),
            roads: it.get("kept_roads").list(kept),
        }),
        widening: 1.0,
        replan: Some(replan(it)),
        notify: Some(notify(it)),
    }
}

fn ledger(day: Node) -> Ledger {
    let amendments = day.get("amendments");
    Ledger {
        revision: day.get("revision").whole(),
        vans: day.get("vans").list(van),
        accounts: day.get("accounts").list(account),
        put_orders: amendments.get("orders").map(Node::whole, order),
        added_vehicles: (amendments.get("vehicles")).list(|it| AddedVehicle {
            vehicle: it.at(0).then(vehicle),
            first_slot: it.at(1).whole(),
        }),
        added_locations: amendments.get("locations").list(|it| Location {
            id: it.get("id").text(),
            label: it.get("label").text(),
            position: it.get("position").then(position),
            between: it.get("between").then(between),
        }),
        amended: day.get("desk").get("amended").list(Node::whole),
        must_publish: day.get("agenda").get("must_publish").flag(),
        command_ids: day.get("desk").get("seen").list(Node::text),
        needs_approval: day.get("approval").get("required").then(Node::flag),
        closed: (day.get("closed")).then(|it| Closed {
            plan: it.get("plan").text(),
            start_time: it.get("start_time").float(),
        }),
        ..Ledger::default()
    }
}

fn van(it: Node) -> Van {
    Van {
        on_board: quantity(it.get("on_board")),
        route: it.get("route").then(route),
        locked_stops: it.get("locked_stops").whole(),
        told: it.get("told").then(route),
        inferred: it.get("inferred").list(|it| Inferred {
            stop: it.then(stop),
            is_dropped: true,
            ..Inferred::default()
        }),
        reported_deliveries: 0,
        former_stops: (it.get("former_stops"))
            .list(|it| FormerStop { revision: it.at(0).whole(), stop: it.at(1).then(stop) }),
        report_ids: it.get("report_ids").list(Node::text),
        held_until: it.get("held_until").float(),
        state_reported_at: it.get("state_reported_at").float(),
        broken_down: it.get("broken_down").flag(),
        withdrawn: it.get("withdrawn").flag(),
        frozen: it.get("frozen").flag(),
        written_off: quantity(it.get("written_off")),
        found: quantity(it.get("found")),
        expired: it.get("expired").list(Node::whole),
        ..Van::default()
    }
}

fn account(it: Node) -> Account {
    Account {
        owed: quantity(it.get("owed")),
        withheld: quantity(it.get("withheld")),
        visits: it.get("visits").whole(),
        retry_after: it.get("retry_after").then(Node::float),
        pinned: it.get("pinned").then(Node::whole),
        last_served: (it.get("last_served"))
            .then(|it| Served { vehicle: it.at(0).whole(), start: it.at(1).float() }),
        ..Account::default()
    }
}

fn tracker(van: Node) -> Tracker {
    let sighting = |it: Node| Sighting {
        time: it.get("time").float(),
        position: it.get("position").then(position),
    };
    Tracker {
        progress: van.get("whereabouts").then(progress),
        devices: van.get("filter").then(|it| {
            let last = it.get("last").then(sighting).filter(|_| it.get("has_fix").flag());
            let doubted = it
                .get("doubted")
                .then(|it| Doubt { latest: it.at(0).then(sighting), run: it.at(1).whole() });
            Devices {
                vehicle: Some(Device { last, doubted, ..Device::default() }),
                driver: Some(Device::default()),
                followed: devices::Sender::Vehicle.into(),
                last,
                known_until: it.get("known_until").float(),
            }
        }),
        // A stand goes on from where it was, and so does a stall's clock.
        stand: van.get("motion").get("spot").then(|spot| Stand {
            position: spot.get("position").then(position),
            fixes: 1,
            since: spot.get("time").float(),
            last_seen: van.get("motion").get("seen_at_spot").float(),
            excused_until: van.get("free_since").float(),
            ..Stand::default()
        }),
        held: van.get("motion").get("stall").then(sighting),
        // The visit under way is among the inferred stops, and ends at `free_since`.
        beam: Vec::new(),
        booked: Vec::new(),
        finished: f64::NEG_INFINITY,
        turns: 0,
        skips: 0,
        is_out_of_order: false,
        departed: None,
        longest_sleep: 0.0,
        passed: van.get("passed").list(Node::whole),
        free_since: van.get("free_since").float(),
        heard_at: van.get("heard_at").float(),
        silent: van.get("silent").flag(),
        breaks: Some(Breaks {
            done: van.get("rests").get("done").list(Node::whole),
            current: van.get("rests").get("current").then(|it| BreakUnderWay {
                index: it.get("index").whole(),
                start: it.get("start").float(),
                end: it.get("end").float(),
                is_reported: it.get("is_reported").flag(),
            }),
        }),
    }
}

fn progress(it: Node) -> Progress {
    Progress {
        from: it.get("from").whole(),
        turn: it.get("turn").then(|it| Turn {
            // No road begins at a turn that names no slot.
            slot: it.get("slot").then(Node::whole).unwrap_or(u64::MAX),
            heading: it.get("heading").then(Node::float),
            between: it.get("between").then(between),
            position: it.get("position").then(position),
        }),
        goal: it
            .get("goal")
            .then(|it| Goal { location: it.get("location").whole(), path: it.get("path").whole() }),
        share: it.get("share").then(Node::float),
        position: it.get("position").then(position),
        time: it.get("time").float(),
    }
}

fn replan(day: Node) -> Replan {
    let agenda = day.get("agenda");
    // It kept the times of a driver's last two changes.
    let before: BTreeMap<u64, f64> = agenda.get("revised_before").map(Node::whole, Node::float);
    let disturbance = |(vehicle, last): (Node, Node)| {
        let time = last.at(1).float();
        let earlier =
            before.get(&vehicle.whole()).map_or(0.0, |then| ((then - time) / FADING_S).exp2());
        (vehicle.whole(), Disturbance { changes: 1.0 + earlier, time })
    };
    Replan {
        causes: agenda.get("causes").list(cause),
        unanswered: day.get("desk").get("unanswered").list(Node::text),
        overtaken: agenda.get("overtaken").whole(),
        search_at: agenda.get("searched_at").then(|it| it.float() + RETRY_INTERVAL_S),
        searches: agenda.get("searches").whole(),
        stakes_searched: agenda.get("lateness_searched").map(Node::whole, |it| it.float() / 60.0),
        disturbances: agenda.get("revised").entries().map(disturbance).collect(),
        declined: agenda.get("declined").list(group),
        proposals: day.get("approval").get("count").whole(),
        offer: day.get("approval").get("open").then(|it| Offer {
            groups: it.get("groups").list(group),
            standing: it.get("standing").list(route),
            routes: it.get("routes").list(route),
            causes: it.get("causes").list(cause),
            approval: (it.get("approved_by"))
                .then(|it| Approval { command: it.at(0).text(), cause: it.at(1).then(cause) }),
        }),
        statements: Vec::new(),
    }
}

fn notify(day: Node) -> Notify {
    let unconfirmed = |it: Node| Unconfirmed {
        revision: it.get("revision").whole(),
        since: it.get("since").float(),
        has_changes: it.get("has_changes").flag(),
        orders: it.get("orders").list(Node::whole),
        is_alerted: it.get("is_alerted").flag(),
        changes: Vec::new(),
    };
    let eta = |it: Node| SentEta {
        state: variant(it.at(0), &["Expected", "Delivered", "Cancelled"]),
        parts: it.at(1).list(|it| SentPart { units: it.at(0).whole(), start: it.at(1).float() }),
        unserved: it.at(2).whole(),
        // Whatever it was, that customer need not hear of it again.
        is_confirmed: it.at(0).text() == "Delivered",
    };
    let (vans, told) = (day.get("vans").items(), day.get("promises").get("told").items());
    Notify {
        left_alone: BTreeMap::new(),
        scores: Some(Scores::default()),
        opening: day.get("opening").then(|it| Opening {
            receipt: it.get("receipt").then(receipt),
            released: it.get("released").map(Node::text, Node::text),
        }),
        at_risk: day.get("watch").get("at_risk").list(Node::whole),
        unserved: day.get("watch").get("unserved").list(Node::whole),
        roads_failing: day.get("roads_failing").flag(),
        unconfirmed: (vans.zip(0..))
            .filter_map(|(van, index)| Some((index, van.get("unconfirmed").then(unconfirmed)?)))
            .collect(),
        apps_acknowledge: day.get("apps_acknowledge").flag(),
        released: day.get("released").list(Node::text),
        etas: told.zip(0..).filter_map(|(it, order)| Some((order, it.then(eta)?))).collect(),
        etas_checked: (day.get("promises").get("checked"))
            .then(|it| EtasChecked { time: it.at(0).float(), revision: it.at(1).whole() }),
    }
}

fn incident(it: Node) -> Incident {
    let obstruction = |it: Node| Obstruction {
        place: it.get("place").then(place),
        effect: it.get("effect").then(effect),
        start: it.get("start").float(),
        end: it.get("end").then(Node::float),
        description: it.get("description").text(),
    };
    let (id, time) = (it.get("id").text(), it.get("time").float());
    Incident { id, time, obstruction: it.get("obstruction").then(obstruction) }
}

fn place(it: Node) -> Place {
    use place::{Circle, Kind, Leg, Line};
    let circle = it.get("Map").get("Circle").then(|it| {
        Kind::Circle(Circle {
            center: it.get("center").then(position),
            radius_m: it.get("radius_m").float(),
        })
    });
    let line = it.get("Map").get("Road").then(|it| {
        Kind::Line(Line {
            points: it.get("points").list(position),
            both_directions: it.get("both_directions").flag(),
        })
    });
    let leg = it.get("Leg").then(|it| {
        Kind::Leg(Leg {
            from: it.get("from").text(),
            to: it.get("to").text(),
            path: it.get("path").whole(),
        })
    });
    Place { kind: circle.or(line).or(leg) }
}

fn effect(it: Node) -> Effect {
    use effect::Kind;
    if it.is_text() {
        return Effect { kind: (it.text() == "Closed").then_some(Kind::Closed(true)) };
    }
    let factor = it.get("SpeedFactor").then(|it| Kind::SpeedFactor(it.float()));
    Effect { kind: factor.or(it.get("Delay").then(|it| Kind::DelayS(it.float()))) }
}

fn cause(it: Node) -> Cause {
    let kinds = ["Plan", "Incident", "Report", "Stall", "Lateness", "Silence", "Command", "UseBy"];
    Cause {
        kind: variant(it.get("kind"), &kinds),
        message: it.get("message").text(),
        vehicle: it.get("vehicle").then(Node::whole),
        incident: it.get("incident").then(Node::text),
        input: it.get("input").then(receipt),
    }
}

fn receipt(it: Node) -> Receipt {
    let trace = |it: Node| Trace {
        id: it.get("id").list(Node::whole),
        span: it.get("span").list(Node::whole),
        is_sampled: it.get("is_sampled").flag(),
    };
    let (sequence, time) = (it.get("sequence").whole(), it.get("time").float());
    Receipt { sequence, time, trace: it.get("trace").then(trace) }
}

/// Format 2 numbers these names from 1, in the same order.
fn variant(it: Node, names: &[&str]) -> i32 {
    names.iter().zip(1..).find(|(name, _)| **name == it.text()).map_or(0, |(_, number)| number)
}

fn order(it: Node) -> Order {
    Order {
        id: it.get("id").text(),
        location: it.get("location").whole(),
        demand: quantity(it.get("demand")),
        windows: it.get("windows").list(window),
        service_time: it.get("service_time").float(),
        importance: it.get("importance").float(),
        indivisible: it.get("indivisible").flag(),
        prior_visits: it.get("prior_visits").whole(),
        allowed_vehicles: it.get("allowed_vehicles").list(Node::whole),
        max_lateness: it.get("max_lateness").float(),
        ..Order::default()
    }
}

fn vehicle(it: Node) -> Vehicle {
    Vehicle {
        id: it.get("id").text(),
        driver: it.get("driver").text(),
        start: it.get("start").whole(),
        ready_time: it.get("ready_time").float(),
        end: it.get("end").then(Node::whole),
        latest_end: it.get("latest_end").float(),
        load: quantity(it.get("load")),
        route: it.get("route").then(route),
        locked_stops: it.get("locked_stops").whole(),
        takes_new_orders: it.get("takes_new_orders").flag(),
        breaks: it.get("breaks").list(|it| Break {
            id: it.get("id").text(),
            window: it.get("window").then(window),
            length: it.get("length").float(),
        }),
        use_by: it.get("use_by").map(Node::whole, Node::float),
        ..Vehicle::default()
    }
}

fn window(it: Node) -> Window {
    Window { start: it.get("start").float(), end: it.get("end").float() }
}

fn route(it: Node) -> Route {
    Route { stops: it.get("stops").list(stop), end_path: it.get("end_path").whole() }
}

fn stop(it: Node) -> Stop {
    let kind = Some(stop::Kind::Delivery(it.get("order").whole()));
    Stop { kind, quantity: quantity(it.get("quantity")), loads: None, path: it.get("path").whole() }
}

fn quantity(it: Node) -> Option<Quantity> {
    Some(Quantity {
        entries: it.items().flat_map(|it| [it.at(0).whole::<u32>(), it.at(1).whole()]).collect(),
    })
}

fn group(it: Node) -> Group {
    Group { vehicles: it.list(Node::whole) }
}

fn between(it: Node) -> Between {
    Between { leg: it.get("leg").then(path), share: it.get("share").float() }
}

fn path(it: Node) -> PathId {
    PathId { from: it.get("from").whole(), to: it.get("to").whole(), path: it.get("path").whole() }
}

fn position(it: Node) -> LatLng {
    LatLng { latitude: it.get("latitude").float(), longitude: it.get("longitude").float() }
}
