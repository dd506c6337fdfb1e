//! Runs one day.

use super::churn::Churn;
use super::goods::Goods;
use super::runner::Runner;
use super::van::{STEP, Van};
use super::{Figures, Method, Morning, Stock, Timeline, Trackers, Traffic};
use crate::fleet::Input;
use crate::model::{Moment, Quantity, Seconds};

/// Well past the shift's end. What is owed by then counts as undelivered.
const LONGEST_DAY: Seconds = Seconds::new(12.0 * 3600.0);

/// One method on one day.
#[derive(Clone, Copy)]
pub struct Trial<'a> {
    pub morning: &'a Morning,
    pub traffic: &'a Traffic,
    pub method: Method,
    pub stock: Stock,
    pub trackers: Trackers,
    /// For each of the fleet's searches.
    pub iterations: u64,
}

impl Trial<'_> {
    /// It ends when every van is home with nothing left to do, or has broken down.
    pub fn run(self, timeline: &mut Timeline) -> Figures {
        let Self { morning, traffic, method, stock, trackers, iterations } = self;
        let plan = &method.plan(morning, traffic, stock, iterations);
        let mut vans: Vec<Van> = (0..plan.vehicles.len())
            .map(|van| Van::new(morning.seed, van, plan, traffic, trackers))
            .collect();
        let mut goods = Goods::new(plan);
        let (mut runner, mut churn) = (Runner::new(plan, iterations), Churn::new(plan));
        for (time, incident) in traffic.feed() {
            runner.send(time, Input::Incident(incident));
        }
        timeline.setup(plan, traffic, vans.iter().map(|van| van.phone.outage.clone()));
        if trackers == Trackers::Poor {
            for van in &vans {
                timeline.note(Moment::START, "world", || van.phone.describe());
            }
        }

        let mut now = Moment::START;
        while now - Moment::START < LONGEST_DAY && !vans.iter().all(|van| van.is_done(now)) {
            for van in &mut vans {
                van.step(now, &mut goods, timeline);
                for (arrival, input) in van.phone.sent.drain(..).filter(|_| method.is_live()) {
                    runner.send(arrival, input);
                }
            }
            let revisions = if method.is_live() { runner.step(now, timeline) } else { Vec::new() };
            for revision in revisions {
                let plan = runner.plan().unwrap_or(plan);
                timeline.revision(plan, &revision);
                churn.note(&revision, plan, &vans, timeline);
                for update in revision.updates {
                    if let Some(van) = plan.vehicles.iter().position(|it| it.id == update.vehicle) {
                        churn.changes[van].push(now);
                        vans[van].tell(plan, update, now);
                    }
                }
            }
            now += STEP;
        }
        let owed = &goods.owed;
        for (order, left) in plan.orders.iter().zip(owed).filter(|(_, left)| !left.is_empty()) {
            timeline
                .note(now, "undelivered", || format!("{} units of {}.", left.total(), order.id));
        }
        let misjudged = runner.misjudged_orders(owed);
        for &order in &misjudged {
            timeline.note(now, "misjudged", || {
                let (id, is_made) = (&plan.orders[order].id, owed[order].is_empty());
                let belief = if is_made { "still owed" } else { "delivered" };
                format!("The fleet wrongly takes {id} to be {belief}.")
            });
        }
        let mut misbooked_units = 0;
        for (index, booked) in runner.booked_loads().iter().enumerate() {
            let truth = goods.stranded(index).map_or(&vans[index].on_board, |(_, load)| load);
            let units = difference(booked, truth);
            if units > 0 {
                let id = &plan.vehicles[index].id;
                timeline.note(now, "misbooked", || {
                    format!("The fleet is wrong about {units} units on van {id}.")
                });
            }
            misbooked_units += units;
        }
        Figures {
            misjudged_orders: misjudged.len() as u32,
            misbooked_units,
            ..Figures::of(plan, &vans, &goods, &churn, &runner)
        }
    }
}

fn difference(one: &Quantity, other: &Quantity) -> u64 {
    one.minus(other).total() + other.minus(one).total()
}
