//! Zones in a spatial index, so that a path is tested only against those that lie beside it.

use std::sync::Arc;

use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, RTree, RTreeObject, SelectionFunction};

use super::extent::{Degrees, Extent, TURNS};
use super::geo::wrapped;
use super::{LatLng, Zone};

/// A box across the date line reaches beyond ±180.
type Entry = GeomWithData<Rectangle<Degrees>, Zone>;

/// Some zones, indexed or not.
pub trait ZoneSet {
    /// All that a line may touch, and perhaps more. A single point is a line too.
    fn beside<'a>(&'a self, line: &'a [LatLng]) -> impl Iterator<Item = &'a Zone>;
}

impl ZoneSet for [Zone] {
    fn beside<'a>(&'a self, line: &'a [LatLng]) -> impl Iterator<Item = &'a Zone> {
        let extent = Extent::EMPTY.with(line);
        self.iter().filter(move |zone| extent.overlaps(zone.corners()))
    }
}

/// Copies share the tree until one of them changes.
#[derive(Clone, Debug, Default)]
pub struct Zones(Arc<RTree<Entry>>);

impl Zones {
    pub fn is_empty(&self) -> bool {
        self.0.size() == 0
    }

    /// In no particular order.
    #[cfg(test)]
    pub fn iter(&self) -> impl Iterator<Item = &Zone> {
        self.0.iter().map(|entry| &entry.data)
    }

    pub fn insert(&mut self, zone: Zone) {
        Arc::make_mut(&mut self.0).insert(entry(zone));
    }

    /// Removes one zone that equals this one.
    pub fn remove(&mut self, zone: Zone) {
        Arc::make_mut(&mut self.0).remove(&entry(zone));
    }

    /// Those that may lie in a part of the map.
    pub fn within(&self, extent: Extent) -> Self {
        self.0.locate_with_selection_function(extent).map(|entry| entry.data.clone()).collect()
    }

    pub fn clear(&mut self) {
        *self = Self::default();
    }
}

impl ZoneSet for Zones {
    fn beside<'a>(&'a self, line: &'a [LatLng]) -> impl Iterator<Item = &'a Zone> {
        self.0.locate_with_selection_function(Crossing::new(line)).map(|entry| &entry.data)
    }
}

impl FromIterator<Zone> for Zones {
    fn from_iter<I: IntoIterator<Item = Zone>>(zones: I) -> Self {
        Self(Arc::new(RTree::bulk_load(zones.into_iter().map(entry).collect())))
    }
}

impl PartialEq for Zones {
    fn eq(&self, other: &Self) -> bool {
        self.0.size() == other.0.size() && self.0.iter().all(|entry| other.0.contains(entry))
    }
}

fn entry(zone: Zone) -> Entry {
    let [south_west, north_east] = zone.corners();
    Entry::new(Rectangle::from_corners(south_west, north_east), zone)
}

/// Selects the boxes that a line passes through.
struct Crossing<'a> {
    line: &'a [LatLng],
    extent: Extent,
}

impl<'a> Crossing<'a> {
    fn new(line: &'a [LatLng]) -> Self {
        Self { line, extent: Extent::EMPTY.with(line) }
    }
}

impl SelectionFunction<Entry> for Extent {
    fn should_unpack_parent(&self, envelope: &AABB<Degrees>) -> bool {
        self.overlaps([envelope.lower(), envelope.upper()])
    }

    fn should_unpack_leaf(&self, leaf: &Entry) -> bool {
        self.should_unpack_parent(&leaf.envelope())
    }
}

impl SelectionFunction<Entry> for Crossing<'_> {
    fn should_unpack_parent(&self, envelope: &AABB<Degrees>) -> bool {
        self.extent.should_unpack_parent(envelope)
            && (self.line.len() == 1
                || self.line.windows(2).any(|ends| crosses(ends[0], ends[1], envelope)))
    }

    fn should_unpack_leaf(&self, leaf: &Entry) -> bool {
        self.should_unpack_parent(&leaf.envelope())
    }
}

fn crosses(from: LatLng, to: LatLng, envelope: &AABB<Degrees>) -> bool {
    let ([west, south], [east, north]) = (envelope.lower(), envelope.upper());
    if from.latitude.max(to.latitude) < south || from.latitude.min(to.latitude) > north {
        return false;
    }
    let (across, up) = (wrapped(to.longitude - from.longitude), to.latitude - from.latitude);
    TURNS.into_iter().any(|turn| {
        let start = from.longitude + turn;
        // The endless line misses the box if it is further from the middle than any corner.
        let off =
            across * ((south + north) / 2.0 - from.latitude) - up * ((west + east) / 2.0 - start);
        start.max(start + across) >= west
            && start.min(start + across) <= east
            && off.abs() <= (across.abs() * (north - south) + up.abs() * (east - west)) / 2.0
    })
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_xoshiro::Xoshiro256PlusPlus;

    use super::*;
    use crate::model::{Effect, LocalFrame, Moment, Point, Seconds, Shape};

    #[test]
    fn a_leg_is_tested_against_all_that_slow_it_and_few_others() {
        for origin in [LatLng::new(52.4, 4.9), LatLng::new(-16.8, 179.99)] {
            let (rng, frame) =
                (&mut Xoshiro256PlusPlus::seed_from_u64(1), LocalFrame::around(origin));
            let mut line = |length: f64| {
                let [east, north, across, up] = [(); 4].map(|()| rng.random_range(-1.0..1.0));
                [0.0, length].map(|way| {
                    let (east, north) = (2e4 * east + way * across, 2e4 * north + way * up);
                    frame.position(Point { east, north })
                })
            };
            let shapes = (0..2000).map(|index| match (index % 4, line(500.0)) {
                (0, [center, _]) => Shape::Circle { center, radius_m: 200.0 },
                (_, points) => Shape::Road { points: points.into(), both_directions: true },
            });
            let zones: Zones = shapes
                .map(|shape| Zone::new(&shape, Effect::Closed, Moment::START, Moment::new(1e4)))
                .collect();
            let (mut tested, mut slowed) = (0, 0);
            for leg in (0..100).map(|_| line(8000.0)) {
                let (mut by_all, mut by_index) = (Vec::new(), Vec::new());
                zones.iter().for_each(|it| it.slow(&leg, Seconds::new(1.0), &mut by_all));
                zones.beside(&leg).for_each(|it| it.slow(&leg, Seconds::new(1.0), &mut by_index));
                assert_eq!(by_index.len(), by_all.len());
                (tested, slowed) = (tested + zones.beside(&leg).count(), slowed + by_all.len());
            }
            assert!(slowed > 50 && tested < 500, "{slowed} slowed, of {tested} tested");
        }
    }
}
