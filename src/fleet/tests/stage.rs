//! A fleet under test.

use std::sync::Arc;

pub use super::sketch::*;
pub use crate::fleet::input::DropReason;
use crate::fleet::*;
use crate::model::*;
use crate::{solver, wire};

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
        if let Input::Plan(plan) = &input {
            self.plan = plan.clone();
        }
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
            solver::Options { time_limit: None, iterations: Some(60), ..Default::default() };
        let answer = search.run(&options);
        assert_eq!(answer.failures, [], "a live plan is always valid");
        self.searches += 1;
        self.fleet.searched(search.id, answer);
        self.outputs.extend(self.fleet.take_outputs());
    }

    /// As after `kill -9`: through the stored form, and with nothing else remembered.
    pub fn restart(&mut self) {
        let stored = wire::stored::encode_fleet(&self.fleet.state());
        let state = wire::stored::decode_fleet(&stored).unwrap();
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
        let delivered = Delivered {
            order: order.into(),
            quantity,
            retry_after: retry.map(at),
            reason: String::new(),
            collected: Default::default(),
        };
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

    /// A van's stops, such as "a1:10 @depot:4 b1:4".
    pub fn stops(&mut self, van: &str) -> String {
        let stops = self.van(van).schedule.route.stops;
        let name = |stop: &Stop| {
            format!(
                "{}{}:{}",
                if stop.is_call() { "@" } else { "" },
                self.fleet.plan().unwrap().orders[stop.order()].id,
                stop.goods().total()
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

    /// Sends the plan again, with some changes.
    pub fn amend(&mut self, change: impl FnOnce(&mut Plan)) {
        let mut plan = Plan::clone(&self.plan);
        change(&mut plan);
        self.outputs.truncate(1);
        assert_eq!(self.send(Input::Plan(plan.into())), Ok(Applied::Accepted));
    }

    /// The drivers of the last revision.
    pub fn told(&self) -> Vec<&str> {
        self.last_revision().updates.iter().map(|update| update.driver.as_str()).collect()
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
            Output::Accuracy(_) => "",
        };
        self.outputs.iter().skip(1).map(label).filter(|label| !label.is_empty()).collect()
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
