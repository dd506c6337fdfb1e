//! The locations of a VROOM problem, and the travel times between them.
//!
//! VROOM gives each vehicle its own pace, and a plan has one network for all. So a place becomes
//! one location for each pace that leaves it, and the planned routes keep their exact times.

use std::collections::HashMap;
use std::fmt::Display;

use super::input::{Matrix, Problem, Vehicle, note_rest};
use crate::model::{Estimate, LatLng, Seconds};
use crate::wire::faults::Quoted;
use crate::wire::plans::draft::LocationIds;
use crate::wire::plans::draft::{self, MAX_MATRIX_SIDE};
use crate::wire::plans::report::Report;
use crate::wire::proto;

const DEFAULT_PROFILE: &str = "car";

#[derive(Clone, Copy, PartialEq)]
pub struct Spot {
    pub index: Option<usize>,
    pub coordinates: Option<[f64; 2]>,
}

impl Spot {
    pub fn new(index: Option<usize>, coordinates: Option<[f64; 2]>) -> Option<Self> {
        (index.is_some() || coordinates.is_some()).then_some(Self { index, coordinates })
    }

    pub fn is_at(self, other: Self) -> bool {
        if self.index.is_some() { self.index == other.index } else { self == other }
    }

    fn name(self) -> String {
        match (self.coordinates, self.index) {
            (Some([longitude, latitude]), _) => format!("{latitude},{longitude}"),
            (None, index) => format!("l{}", index.unwrap_or_default()),
        }
    }

    fn position(self) -> Option<LatLng> {
        self.coordinates.map(|[longitude, latitude]| LatLng::new(latitude, longitude))
    }
}

#[derive(Clone, Copy)]
struct Pace<'a> {
    profile: &'a str,
    speed_factor: f64,
    durations: Option<&'a Matrix>,
}

/// A spot's index and coordinates, a pace and a label.
type Key = (Option<usize>, Option<[u64; 2]>, usize, String);

#[derive(Default)]
pub struct Places<'a> {
    /// One for each vehicle.
    paces: Vec<Pace<'a>>,
    /// For each vehicle, the first one that has the same pace.
    alike: Vec<usize>,
    has_matrices: bool,
    /// The index of each location.
    known: HashMap<Key, usize>,
    /// For each location, its spot and the vehicle at whose pace it is left.
    spots: Vec<(Spot, usize)>,
    ids: LocationIds,
    pub locations: Vec<proto::Location>,
    /// The solution's own travel times, from one location to another.
    pub driven: Vec<(usize, usize, Seconds)>,
}

impl<'a> Places<'a> {
    pub fn new(problem: &'a Problem, report: &mut Report) -> Self {
        for (profile, matrices) in &problem.matrices {
            note_rest(format_args!("the matrices of {}", Quoted(profile)), &matrices.rest, report);
        }
        let paces: Vec<_> =
            problem.vehicles.iter().map(|vehicle| pace(problem, vehicle, report)).collect();
        let first_like = |pace: &Pace| {
            paces.iter().position(|other| {
                (other.profile, other.speed_factor) == (pace.profile, pace.speed_factor)
            })
        };
        let alike: Vec<_> = paces.iter().filter_map(first_like).collect();
        if alike.iter().any(|&first| first > 0) {
            report.note("vehicles differ in profile or speed_factor, and a plan has one network: a stop is left at the pace of the vehicle that has it now, whoever takes it over");
        }
        let has_matrices = paces.iter().all(|pace| pace.durations.is_some());
        if !has_matrices && paces.iter().any(|pace| pace.durations.is_some()) {
            report.note("the matrices are left out, as not every profile has one");
        }
        Self { paces, alike, has_matrices, ..Self::default() }
    }

    /// The location at which this vehicle finds a spot.
    pub fn locate(
        &mut self,
        owner: impl Display,
        spot: Spot,
        vehicle: usize,
        label: &str,
        report: &mut Report,
    ) -> usize {
        let pace = self.alike[vehicle];
        let key = (
            spot.index,
            spot.coordinates.map(|pair| pair.map(f64::to_bits)),
            pace,
            label.to_owned(),
        );
        let next = self.spots.len();
        let found = *self.known.entry(key).or_insert(next);
        if found == next {
            self.check(owner, spot, report);
            self.spots.push((spot, pace));
            let position = spot.position().map(Into::into);
            self.locations.push(proto::Location {
                id: self.ids.next(&spot.name()),
                position,
                label: label.to_owned(),
            });
        }
        found
    }

    fn check(&self, owner: impl Display, spot: Spot, report: &mut Report) {
        let sides = self.paces.iter().filter_map(|pace| pace.durations.map(Vec::len));
        match sides.min().filter(|_| self.has_matrices) {
            Some(side) if spot.index.is_none_or(|index| index >= side) => {
                report.fault(
                    owner,
                    "has no index within the matrix",
                    format_args!("give one below {side}"),
                );
            }
            None if spot.coordinates.is_none() => {
                report.fault(
                    owner,
                    "has no coordinates",
                    "give them, or durations for each profile",
                );
            }
            _ => {}
        }
    }

    /// None with no times to go by, or with a fault.
    pub fn network(&self, report: &mut Report) -> Option<proto::Network> {
        if !self.has_matrices && self.driven.is_empty() {
            report.note("there are no travel times, so profiles and speed factors are left out; solve and serve estimate them, or take --osrm");
            return None;
        }
        report.within("locations", self.spots.len(), MAX_MATRIX_SIDE);
        report.sound()?;
        if !self.has_matrices {
            report.note("there is no matrix: the solution's legs keep their times, and all others are estimated from straight lines at their mean speed; to use --osrm, delete the plan's network");
            return self.estimated();
        }
        draft::matrix(self.spots.len(), |from, to| {
            let ((from, pace), (to, _)) = (self.spots[from], self.spots[to]);
            let Pace { durations, speed_factor, .. } = self.paces[pace];
            let cell = || Some(durations?[from.index?][to.index?]);
            // VROOM keeps the inverse of the factor, in hundredths.
            cell().map_or(Seconds::new(-1.0), |seconds| {
                Seconds::new(f64::from(seconds) * (100.0 / speed_factor).round() / 100.0)
            })
        })
    }

    fn estimated(&self) -> Option<proto::Network> {
        let metres = |from: usize, to: usize| {
            let ends = self.spots[from].0.position().zip(self.spots[to].0.position());
            ends.map_or(0.0, |(from, to)| from.metres_to(to))
        };
        let seconds: f64 = self.driven.iter().map(|&(_, _, seconds)| seconds.get()).sum();
        let length: f64 = self.driven.iter().map(|&(from, to, _)| metres(from, to)).sum();
        let per_metre =
            if length >= 1.0 { seconds / length } else { Estimate::default().seconds_per_metre };
        let side = self.spots.len();
        let mut network =
            draft::matrix(side, |from, to| Seconds::new((metres(from, to) * per_metre).round()))?;
        for &(from, to, seconds) in &self.driven {
            network.layers[0].seconds[from * side + to] = seconds.get() as f32;
        }
        Some(network)
    }
}

fn pace<'a>(problem: &'a Problem, vehicle: &'a Vehicle, report: &mut Report) -> Pace<'a> {
    let profile = vehicle.profile.as_deref().unwrap_or(DEFAULT_PROFILE);
    let durations = problem.matrices.get(profile).and_then(|matrices| matrices.durations.as_ref());
    let durations = durations.or(problem.matrix.as_ref().filter(|_| profile == DEFAULT_PROFILE));
    let (place, speed_factor) =
        (format!("vehicle {}", vehicle.id), vehicle.speed_factor.unwrap_or(1.0));
    if durations.is_some_and(|rows| rows.iter().any(|row| row.len() != rows.len())) {
        report.fault(
            &place,
            "its matrix is not square",
            "give as many cells in each row as there are rows",
        );
    }
    if speed_factor <= 0.0 || speed_factor > 5.0 {
        report.fault(
            &place,
            format_args!("speed_factor {speed_factor} is out of range"),
            "give one above 0, up to 5",
        );
    }
    Pace { profile, speed_factor, durations }
}
