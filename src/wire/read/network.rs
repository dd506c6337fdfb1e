//! A plan's travel times: layers, speed profiles, slowdowns and the estimate.

use std::collections::BTreeMap;

use super::ids::Ids;
use super::limits::{self, HORIZON};
use super::timeline::{Timeline, shown};
use super::values::figure;
use super::weekly;
use crate::model::{
    Estimate, Hindrance, Layer, Location, Moment, Network, PathId, Period, Slowdown,
};
use crate::wire::faults::{Faults, Field};
use crate::wire::proto;

const NETWORK: Field = Field::top("network");

/// Takes the message by value, so that its matrices move and are not copied.
pub fn read(
    faults: &mut Faults,
    given: proto::Network,
    locations: Vec<Location>,
    ids: &Ids,
    timeline: Timeline,
) -> Network {
    let profile_count = given.profiles.len();
    let (layers_at, profiles_at) = (NETWORK.named("layers"), NETWORK.named("profiles"));
    let layers: Vec<_> = (given.layers.into_iter().enumerate())
        .map(|(index, given)| layer(faults, layers_at.item(index), given, ids.len(), profile_count))
        .collect();
    let profiles = profiles(faults, profiles_at, &given.profiles, timeline);
    Network {
        slowdowns: slowdowns(faults, &given.slowdowns, ids, layers.len().max(1), timeline),
        estimate: estimate(faults, given.estimate.unwrap_or_default(), profile_count),
        layer_size: if layers.is_empty() { 0 } else { locations.len() },
        layers: layers.into(),
        locations,
        profiles,
        ..Network::default()
    }
}

fn layer(
    faults: &mut Faults,
    at: Field,
    given: proto::Layer,
    side: usize,
    profiles: usize,
) -> Layer {
    let proto::Layer { mut seconds, mut profile } = given;
    let (cells, seconds_at, profile_at) = (side * side, at.named("seconds"), at.named("profile"));
    if seconds.len() != cells {
        let remedy = format_args!("give {cells}, one for each pair of the {side} locations");
        faults.add_unusable(seconds_at, format_args!("has {} cells", seconds.len()), remedy);
    }
    if profile.len() > 1 && profile.len() != cells {
        let remedy = format_args!("give {cells}, or one for all cells, or none");
        faults.add_unusable(profile_at, format_args!("has {} entries", profile.len()), remedy);
    }
    // One fault for each matrix: a mistake in how it was made is in most of its cells.
    if let Some(cell) =
        seconds.iter().position(|cell| !(f32::MIN..=HORIZON.get() as f32).contains(cell))
    {
        let problem = format_args!("{} is not a travel time", figure(seconds[cell].into()));
        let remedy =
            format_args!("give at most {} seconds, or -1 where there is no path", HORIZON.get());
        let is_usable = seconds.iter().all(|cell| cell.is_finite());
        faults.add_out_of_range(seconds_at.item(cell), is_usable, problem, remedy);
    }
    if let Some(cell) = profile.iter().position(|&index| index as usize >= profiles) {
        unknown_profile(faults, profile_at.item(cell), profile[cell], profiles);
    }
    seconds.shrink_to_fit();
    profile.shrink_to_fit();
    Layer { seconds, profile }
}

fn unknown_profile(faults: &mut Faults, at: Field, index: u32, profiles: usize) {
    let remedy = format_args!("network.profiles has {profiles}, and they count from 0");
    faults.add_unusable(at, format_args!("there is no profile {index}"), remedy);
}

fn profiles(
    faults: &mut Faults,
    all: Field,
    given: &[proto::SpeedProfile],
    timeline: Timeline,
) -> Vec<Vec<Period>> {
    let (mut profiles, mut periods) = (vec![Vec::new(); given.len()], 0);
    for (index, given) in given.iter().enumerate() {
        profiles[index] = if given.weekly.is_empty() {
            profile(faults, all.item(index), given, timeline)
        } else {
            weekly::read(faults, all.item(index), given, timeline.origin())
        };
        periods += profiles[index].len();
        if periods > faults.limit(limits::PERIODS) {
            let problem = format_args!("come to more than {} periods", limits::PERIODS);
            faults.add(all, problem, "give fewer profiles, or coarser ones");
            break;
        }
    }
    profiles
}

fn profile(
    faults: &mut Faults,
    at: Field,
    given: &proto::SpeedProfile,
    timeline: Timeline,
) -> Vec<Period> {
    let at = at.named("periods");
    faults.count_within(at, given.periods.len(), limits::PERIODS_PER_PROFILE);
    let mut periods: Vec<Period> = Vec::new();
    for (index, period) in
        given.periods.iter().take(faults.limit(limits::PERIODS_PER_PROFILE)).enumerate()
    {
        let at = at.item(index);
        let start_at = at.named("start");
        let factor = faults.profile_factor(at.named("factor"), period.factor);
        let Some(time) = faults.required(start_at, period.start, "say when the period begins")
        else {
            continue;
        };
        let start = timeline.near(faults, start_at, time);
        if periods.last().is_some_and(|previous| start <= previous.start) {
            let problem =
                format_args!("{} is not after the start of the period before", shown(time));
            faults.add(start_at, problem, "put the periods in order");
        }
        periods.push(Period { start, factor });
    }
    periods
}

fn slowdowns(
    faults: &mut Faults,
    given: &[proto::Slowdown],
    locations: &Ids,
    paths: usize,
    timeline: Timeline,
) -> BTreeMap<PathId, Vec<Slowdown>> {
    let all = NETWORK.named("slowdowns");
    let mut by_path: BTreeMap<PathId, Vec<Slowdown>> = BTreeMap::new();
    for (index, given) in given.iter().enumerate() {
        let (at, path) = (all.item(index), given.path as usize);
        let from = locations.find(faults, at.named("fromLocation"), &given.from_location);
        let to = locations.find(faults, at.named("toLocation"), &given.to_location);
        if path >= paths {
            let remedy = format_args!("the network has {paths}, and they count from 0");
            faults.add_unusable(at.named("path"), format_args!("there is no path {path}"), remedy);
        }
        let (Some(slowdown), Some(from), Some(to)) =
            (slowdown(faults, at, given, timeline), from, to)
        else {
            continue;
        };
        let on_path = by_path.entry(PathId { from, to, path }).or_default();
        if on_path.len() == limits::SLOWDOWNS_PER_PATH {
            let remedy = format_args!("give at most {} for one path", limits::SLOWDOWNS_PER_PATH);
            faults.add(at, "is one too many on its path", remedy);
        }
        on_path.push(slowdown);
    }
    by_path
}

/// None also for one that never holds.
fn slowdown(
    faults: &mut Faults,
    at: Field,
    given: &proto::Slowdown,
    timeline: Timeline,
) -> Option<Slowdown> {
    let (factor_at, end_at) = (at.named("factor"), at.named("end"));
    let factor = faults.required(
        factor_at,
        given.factor,
        "give a share of the usual speed, or 0 for a closure",
    );
    let factor = faults.slowing(factor_at, factor.unwrap_or(1.0), *limits::SPEED_FACTOR.end());
    let start =
        given.start.map_or(Moment::START, |start| timeline.any(faults, at.named("start"), start));
    faults.span(at, given.start, given.end);
    let end = faults.required(end_at, given.end, "say when it is expected to be over")?;
    let (start, end) = (
        start.max(limits::FIRST_MOMENT),
        timeline.any(faults, end_at, end).min(limits::LAST_MOMENT),
    );
    (start < end).then(|| Slowdown::throughout(start, end, Hindrance::Factor(factor)))
}

fn estimate(faults: &mut Faults, given: proto::Estimate, profiles: usize) -> Estimate {
    let at = NETWORK.named("estimate");
    if let Some(index) = given.profile.filter(|&index| index as usize >= profiles) {
        unknown_profile(faults, at.named("profile"), index, profiles);
    }
    let speed = given.speed_kmh.unwrap_or(Estimate::DEFAULT_SPEED_KMH);
    let detour = given.detour_factor.unwrap_or(Estimate::DEFAULT_DETOUR_FACTOR);
    Estimate::new(
        faults.number(at.named("speedKmh"), speed, limits::SPEED_KMH),
        faults.number(at.named("detourFactor"), detour, limits::DETOUR_FACTOR),
        given.profile.map(|index| index as usize),
    )
}
