//! VROOM's times, which are seconds from either midnight or 1970.

use prost_types::Timestamp;

use super::input::Problem;
use crate::model::{Seconds, UnixTime};
use crate::wire::plans::PlanSettings;
use crate::wire::plans::report::Report;
use crate::wire::timestamp;

/// From 2001 to 2096. Larger numbers are written to mean "never".
const ABSOLUTE: std::ops::Range<f64> = 1e9..4e9;

pub struct Clock {
    origin: UnixTime,
    /// What a time of 0, or none, stands for.
    earliest: f64,
}

impl Clock {
    pub fn new(problem: &Problem, settings: &PlanSettings, report: &mut Report) -> Self {
        let of_jobs = problem.jobs.iter().flat_map(|job| job.time_windows.iter().flatten());
        let of_vehicles = problem.vehicles.iter().flat_map(|vehicle| &vehicle.time_window);
        let starts = of_jobs.chain(of_vehicles).map(|[start, _]| *start);
        match starts.filter(|start| ABSOLUTE.contains(start)).reduce(f64::min) {
            Some(earliest) => {
                if settings.date.is_some() {
                    report.note("--date is not used, as the file's times are absolute");
                }
                Self { origin: UnixTime::default(), earliest }
            }
            None => Self { origin: settings.midnight(report), earliest: 0.0 },
        }
    }

    pub fn unix_time(&self, time: f64) -> UnixTime {
        self.origin
            + Seconds::new(if time < ABSOLUTE.start { time.max(self.earliest) } else { time })
    }

    pub fn at(&self, time: f64) -> Option<Timestamp> {
        Some(timestamp(self.unix_time(time)))
    }
}
