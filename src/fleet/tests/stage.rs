//! A fleet under test. Places are kilometres east and north of an origin, times are minutes after
//! the start, and vans are planned to drive straight at 500 m a minute.

use std::sync::Arc;

use crate::fleet::*;
use crate::model::*;
use crate::solver;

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
        products: vec![Product { id: "milk".into(), spoilage_cost_per_hour: 0.0 }],
        orders: Vec::new(),
        vehicles: Vec::new(),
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

/// Under the event clock, with no word to customers and no wait for acknowledgements.
pub fn routes_only() -> Settings {
    let (acknowledge_within, min_eta_change) = (None, None);
    Settings { clock: Clock::Event, acknowledge_within, min_eta_change, ..Settings::default() }
}

pub struct Stage {
    pub fleet: Fleet,
    pub outputs: Vec<Output>,
    pub settings: Settings,
    pub plan: Arc<Plan>,
    pub searches: usize,
    pub engine: fn(&RoadRequest) -> RoadAnswer,
    sequence: u64,
}

impl Stage {
    pub fn new(plan: Plan) -> Self {
        Self::with(plan, routes_only())
    }

    pub fn with(plan: Plan, settings: Settings) -> Self {
        let (fleet, plan) = (Fleet::new(settings), Arc::new(plan));
        let mut stage = Self {
            fleet,
            outputs: Vec::new(),
            settings,
            plan: plan.clone(),
            searches: 0,
            engine: super::roads::grid,
            sequence: 0,
        };
        stage.send(Input::Plan(plan)).unwrap();
        stage
    }

    /// Applies an input, and decides nothing yet.
    pub fn apply(&mut self, input: Input) -> Result<Applied, Refusal> {
        self.sequence += 1;
        let applied = self.fleet.apply(input, Receipt::new(self.sequence, START));
        self.outputs.extend(self.fleet.take_outputs());
        applied
    }

    pub fn send(&mut self, input: Input) -> Result<Applied, Refusal> {
        let applied = self.apply(input);
        self.settle();
        applied
    }

    pub fn settle(&mut self) {
        for _ in 0..40 {
            let search = self.fleet.review();
            self.outputs.extend(self.fleet.take_outputs());
            match (search, self.fleet.road_request()) {
                (None, None) => return,
                (search, request) => {
                    request.inspect(|request| {
                        self.fleet.roads_found(request.id, (self.engine)(request))
                    });
                    search.inspect(|search| self.finish(search));
                }
            }
        }
        panic!("the fleet keeps searching with nothing new");
    }

    pub fn finish(&mut self, search: &Search) {
        let options =
            solver::Options { time_limit: None, iterations: Some(200), ..Default::default() };
        let outcome = solver::solve(&search.plan, &options).expect("a live plan is always valid");
        self.searches += 1;
        self.fleet.searched(search.id, Some(outcome.recovery.routes()));
        self.outputs.extend(self.fleet.take_outputs());
    }

    /// As after `kill -9`: through the stored form, and with nothing else remembered.
    pub fn restart(&mut self) {
        let mut stored = Vec::new();
        ciborium::into_writer(&self.fleet.state(), &mut stored).unwrap();
        let state: State = ciborium::from_reader(&stored[..]).unwrap();
        assert_eq!(state, self.fleet.state());
        self.fleet = Fleet::restore(self.settings, state, Some(self.plan.clone())).unwrap();
    }

    pub fn fix_at(&mut self, van: &str, minute: f64, position: LatLng) -> Result<Applied, Refusal> {
        let fix = Fix { time: at(minute), position, speed_mps: None, accuracy_m: None };
        self.send(Input::Fix { sender: van.into(), fix })
    }

    pub fn fix(&mut self, van: &str, minute: f64, km: Km) -> Applied {
        self.fix_at(van, minute, place(km)).unwrap()
    }

    /// A fix every half minute after `from` and up to `to`.
    pub fn follow(&mut self, van: &str, from: u32, to: u32, track: impl Fn(f64) -> Km) {
        for half in 2 * from + 1..=2 * to {
            let minute = f64::from(half) / 2.0;
            self.fix(van, minute, track(minute));
        }
    }

    /// Both vans of [`pair`]; van a is at `a_east` of the minute.
    pub fn drive(&mut self, from: u32, to: u32, a_east: impl Fn(f64) -> f64) {
        for minute in from..to {
            self.follow("a", minute, minute + 1, |now| (a_east(now), 0.0));
            self.follow("b", minute, minute + 1, |now| (6.0, 10.0 - now / 2.0));
        }
    }

    pub fn report(&self, van: &str, minute: f64, kind: ReportKind) -> Input {
        let id = format!("r{}", self.sequence);
        Input::Report {
            sender: van.into(),
            report: Report { id, time: at(minute), plan: None, revision: None, kind },
        }
    }

    pub fn delay(&mut self, van: &str, minute: f64, until: f64) {
        self.send(self.report(van, minute, ReportKind::Delayed { until: at(until) })).unwrap();
    }

    pub fn delivery(
        &self,
        van: &str,
        minute: f64,
        order: &str,
        units: Option<u32>,
        retry: Option<f64>,
    ) -> Input {
        let quantity = units.map(|units| ("milk".to_owned(), units)).into_iter().collect();
        let delivered = Delivered { order: order.into(), quantity, retry_after: retry.map(at) };
        self.report(van, minute, ReportKind::Delivered(delivered))
    }

    pub fn deliver(
        &mut self,
        van: &str,
        minute: f64,
        order: &str,
        units: Option<u32>,
    ) -> Result<Applied, Refusal> {
        self.send(self.delivery(van, minute, order, units, None))
    }

    pub fn van(&mut self, van: &str) -> VehicleStatus {
        let index = self
            .fleet
            .plan()
            .unwrap()
            .vehicles
            .iter()
            .position(|vehicle| vehicle.id == van)
            .unwrap();
        self.fleet.status().unwrap().vehicles.swap_remove(index)
    }

    /// A van's stops, such as "a1:10 b1:4".
    pub fn stops(&mut self, van: &str) -> String {
        let stops = self.van(van).schedule.route.stops;
        let name = |stop: &Stop| {
            format!(
                "{}:{}",
                self.fleet.plan().unwrap().orders[stop.order()].id,
                stop.quantity.total()
            )
        };
        stops.iter().map(name).collect::<Vec<_>>().join(" ")
    }

    #[track_caller]
    pub fn assert_eta(&mut self, van: &str, minute: f64, tolerance: f64) {
        let predicted = self.van(van).schedule.starts[0].get() / 60.0;
        assert!(
            (predicted - minute).abs() <= tolerance,
            "predicted at minute {predicted:.1}, not {minute}"
        );
    }

    pub fn is_swapped(&mut self) -> bool {
        self.stops("a") == "b1:10" && self.stops("b") == "a1:10"
    }

    /// The kind of each output after the plan's own revision.
    pub fn said(&self) -> Vec<&'static str> {
        let label = |output: &Output| match output {
            Output::Alert(alert) => alert.kind.label(),
            Output::Revision(_) => "revision",
            Output::Result(result) if result.outcome.is_ok() => "applied",
            Output::Result(_) => "refused",
            Output::Proposal(proposal) => proposal.state.label(),
            Output::Eta(_) => "eta",
        };
        self.outputs.iter().skip(1).map(label).collect()
    }

    pub fn last_revision(&self) -> &Revision {
        let mut outputs = self.outputs.iter().rev();
        outputs
            .find_map(|output| {
                if let Output::Revision(revision) = output { Some(&**revision) } else { None }
            })
            .unwrap()
    }
}
