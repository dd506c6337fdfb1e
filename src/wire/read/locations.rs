//! A plan's locations, and the positions among them that cannot be meant.

use super::limits;
use crate::model::{LatLng, Location, LocationIndex};
use crate::wire::faults::{Faults, Field, Quoted};
use crate::wire::proto;

const LOCATIONS: Field = Field::top("locations");

/// A position is suspect only this far out, and this many times as far out as the typical one.
/// Even in Cairo, at 30° N 31° E, a swap moves a place by 170 km.
const MIN_OUTLIER_M: f64 = 100_000.0;
const OUTLIER_RATIO: f64 = 10.0;

pub fn read(faults: &mut Faults, given: &[proto::Location], need_positions: bool) -> Vec<Location> {
    let read_one = |(index, location): (usize, &proto::Location)| {
        let at = LOCATIONS.item(index);
        faults.text(at.named("label"), &location.label, limits::TEXT_BYTES);
        if need_positions && location.position.is_none() {
            let problem = format_args!(
                "is missing, so travel to {} cannot be estimated",
                Quoted(&location.id)
            );
            faults.add_unusable(at.named("position"), problem, "give it, or give network.layers");
        }
        Location {
            id: location.id.clone(),
            label: location.label.clone(),
            position: location
                .position
                .and_then(|given| faults.position(at.named("position"), given)),
            ..Location::default()
        }
    };
    given.iter().enumerate().map(read_one).collect()
}

/// Notes each position that is far from the others, and looks swapped or left blank.
///
/// The majority is taken to be right. Where there is none, `trusted` decides.
pub fn check_outliers(faults: &mut Faults, locations: &[Location], trusted: Option<LocationIndex>) {
    let mut positions: Vec<_> = locations.iter().filter_map(|location| location.position).collect();
    if positions.len() % 2 == 0 {
        positions.extend(trusted.and_then(|index| locations[index].position));
    }
    let Some(middle) = median(&mut positions, |position| position.latitude) else { return };
    let mut distances: Vec<_> =
        positions.iter().map(|&position| middle.metres_to(position)).collect();
    let typical_m = median(&mut distances, |metres| metres).unwrap_or(0.0);

    for (index, location) in locations.iter().enumerate() {
        let Some(position) = location.position else { continue };
        let metres = middle.metres_to(position);
        let remedy = if metres < MIN_OUTLIER_M.max(OUTLIER_RATIO * typical_m) {
            continue;
        } else if OUTLIER_RATIO * middle.metres_to(position.swapped()) < metres {
            "its latitude and longitude look swapped, so exchange them"
        } else if is_blank(position.latitude, middle.latitude)
            || is_blank(position.longitude, middle.longitude)
        {
            "a coordinate that is left out counts as 0, so give both"
        } else {
            continue;
        };
        let LatLng { latitude, longitude } = position;
        let (id, km) = (Quoted(&location.id), metres / 1000.0);
        let problem =
            format_args!("{latitude}, {longitude} puts {id} {km:.0} km from the other locations");
        faults.add(LOCATIONS.item(index).named("position"), problem, remedy);
    }
}

/// Within a degree of the equator or the prime meridian, a 0 may well be meant.
fn is_blank(degrees: f64, typical: f64) -> bool {
    degrees == 0.0 && typical.abs() > 1.0
}

fn median<T: Copy>(items: &mut [T], key: impl Fn(T) -> f64) -> Option<T> {
    let middle = items.len().checked_sub(1)? / 2;
    Some(*items.select_nth_unstable_by(middle, |&a, &b| key(a).total_cmp(&key(b))).1)
}
