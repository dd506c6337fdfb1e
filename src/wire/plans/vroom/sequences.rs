//! Each vehicle's jobs in sequence, from a solution or else from its own `steps`.

use std::collections::HashMap;

use super::input::{Problem, Solution, Step};
use crate::model::Seconds;
use crate::wire::faults::Quoted;
use crate::wire::plans::report::Report;

#[derive(Clone, Default)]
pub struct Sequence {
    pub departure: Option<f64>,
    /// Places in the list of jobs.
    pub jobs: Vec<usize>,
    /// The travel to each job and then to the end, where the solution gives it.
    pub legs: Vec<Option<Seconds>>,
}

const MISMATCH: &str = "give the solution of this very problem";

pub fn read(problem: &Problem, solution: Option<&Solution>, report: &mut Report) -> Vec<Sequence> {
    let mut steps: Vec<&[Step]> = vec![&[]; problem.vehicles.len()];
    match solution {
        None => {
            for (steps, vehicle) in steps.iter_mut().zip(&problem.vehicles) {
                *steps = vehicle.steps.as_deref().unwrap_or_default();
            }
        }
        Some(Solution { routes: None, error }) => {
            let why = error
                .as_deref()
                .map_or(String::new(), |error| format!(", but says {}", Quoted(error)));
            report.fault("the solution", format_args!("has no routes{why}"), MISMATCH);
        }
        Some(Solution { routes: Some(routes), .. }) => {
            let mut free: HashMap<_, _> =
                problem.vehicles.iter().map(|vehicle| vehicle.id).zip(0..).collect();
            for route in routes {
                match free.remove(&route.vehicle) {
                    Some::<usize>(index) => steps[index] = &route.steps,
                    None => report.fault(
                        "the solution",
                        format_args!("vehicle {} is unknown, or has two routes", route.vehicle),
                        MISMATCH,
                    ),
                }
            }
        }
    }
    let mut free = problem.jobs.iter().map(|job| job.id).zip(0..).collect();
    let pairs = problem.vehicles.iter().zip(steps);
    pairs.map(|(vehicle, steps)| sequence(vehicle.id, steps, &mut free, report)).collect()
}

fn sequence(
    vehicle: u64,
    steps: &[Step],
    free: &mut HashMap<u64, usize>,
    report: &mut Report,
) -> Sequence {
    let (place, mut sequence) = (format!("the route of vehicle {vehicle}"), Sequence::default());
    let mut driven = 0.0;
    for step in steps {
        if step.service_at.or(step.service_after).or(step.service_before).is_some() {
            report.note_at(&place, "a step's forced service time is left out");
        }
        match step.kind.as_str() {
            "start" => {
                sequence.departure = step.arrival;
                continue;
            }
            "break" => continue,
            "end" => {}
            "job" => match step.id.or(step.job).and_then(|id| free.remove(&id)) {
                Some(job) => sequence.jobs.push(job),
                None => {
                    let id =
                        step.id.or(step.job).map_or("with no id".to_owned(), |id| id.to_string());
                    report.fault(
                        &place,
                        format_args!("job {id} is unknown, or is visited twice"),
                        MISMATCH,
                    );
                }
            },
            other => {
                report.note_at(
                    &place,
                    format_args!(
                        "a {} step is left out, so later stops may come earlier",
                        Quoted(other)
                    ),
                );
                continue;
            }
        }
        sequence.legs.push(step.duration.map(|total| (total - driven).max(0.0)).map(Seconds::new));
        driven = step.duration.unwrap_or(driven);
    }
    sequence
}
