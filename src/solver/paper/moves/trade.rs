//! What the inter-route moves share: two routes trade strings of visits, unit for unit.
//!
//! Goods never move between vehicles, so a vehicle can take on only as much of each product as it
//! hands over, plus what it has spare. The rest of the larger string stays where it is, and the
//! visit at the cut is split.

use std::ops::Range;

use smallvec::SmallVec;

use super::sites::Site;
use crate::model::{Quantity, VehicleIndex};
use crate::solver::paper::incumbent::{Change, Incumbent, Reassignment};
use crate::solver::paper::pricing::VisitNode;

type Visits = SmallVec<[VisitNode; 8]>;

/// A string of consecutive visits that a route puts up for trade.
pub struct Offer {
    pub vehicle: VehicleIndex,
    pub places: Range<usize>,
    /// Whether what leaves is turned round.
    pub reversed: bool,
    /// Whether it is the string's head that stays, if not all of it can leave.
    pub keeps_head: bool,
}

impl Offer {
    /// Up to `length` visits from a site on.
    pub fn at(incumbent: &Incumbent, Site { vehicle, place }: Site, length: usize) -> Self {
        let end = place.saturating_add(length).min(incumbent.routes[vehicle].visits.len());
        Self { vehicle, places: place..end, reversed: false, keeps_head: false }
    }

    fn visits<'a>(&self, incumbent: &'a Incumbent) -> &'a [VisitNode] {
        &incumbent.routes[self.vehicle].visits[self.places.clone()]
    }

    /// The visits that leave, with up to `room` between them, and those that stay.
    fn cut(&self, incumbent: &Incumbent, mut room: Quantity) -> (Visits, Visits) {
        let (mut leaving, mut staying) = (Visits::new(), Visits::new());
        let visits = self.visits(incumbent);
        for step in 0..visits.len() {
            let visit = &visits[if self.keeps_head { visits.len() - 1 - step } else { step }];
            let gone = visit.quantity.capped_by(&room);
            let left = visit.quantity.minus(&gone);
            room = room.minus(&gone);
            for (part, quantity) in [(&mut leaving, gone), (&mut staying, left)] {
                if !quantity.is_empty() {
                    part.push(VisitNode { order: visit.order, quantity });
                }
            }
        }
        if self.keeps_head {
            staying.reverse();
        }
        if self.keeps_head != self.reversed {
            leaving.reverse();
        }
        (leaving, staying)
    }

    /// The route with `arriving` in the place of what left. A visit to an order that the route
    /// still has is combined with that one.
    fn refill(
        &self,
        incumbent: &Incumbent,
        staying: &[VisitNode],
        arriving: &[VisitNode],
    ) -> Vec<VisitNode> {
        let old = &incumbent.routes[self.vehicle].visits;
        let mut visits = Vec::with_capacity(old.len() + arriving.len());
        for part in [&old[..self.places.start], staying, &old[self.places.end..]] {
            visits.extend_from_slice(part);
        }
        let mut gap = self.places.start + if self.keeps_head { staying.len() } else { 0 };
        for visit in arriving {
            if let Some(same) = visits.iter_mut().find(|other| other.order == visit.order) {
                same.quantity.add(&visit.quantity);
            } else {
                visits.insert(gap, visit.clone());
                gap += 1;
            }
        }
        visits
    }
}

/// None: nothing would move, or a vehicle would get a visit that it may not make.
pub fn trade(incumbent: &Incumbent, offers: [Offer; 2]) -> Option<Change> {
    let cuts = [0, 1].map(|side| {
        let other = &offers[1 - side];
        let mut room = incumbent.routes[other.vehicle].spare.clone();
        other.visits(incumbent).iter().for_each(|visit| room.add(&visit.quantity));
        offers[side].cut(incumbent, room)
    });
    let mut change =
        Change { routes: SmallVec::new(), reassignments: SmallVec::new(), first_visit: None };
    for (side, offer) in offers.iter().enumerate() {
        let (staying, arriving) = (&cuts[side].1, &cuts[1 - side].0);
        let (from, to) = (offers[1 - side].vehicle, offer.vehicle);
        if !arriving.iter().all(|visit| incumbent.admits(to, visit)) {
            return None;
        }
        let ends = arriving.first().into_iter().chain(arriving.iter().skip(1).next_back());
        change.reassignments.extend(ends.map(|visit| Reassignment {
            order: visit.order,
            from,
            to,
        }));
        change.routes.push((to, offer.refill(incumbent, staying, arriving)));
    }
    // Two parts of one order may trade places and leave all as it was.
    let moves = cuts[0].0 != cuts[1].0;
    moves.then_some(change)
}
