//! Cross exchange (figure 1): two routes trade strings of visits, either of which may be reversed.

use super::Sites;
use super::trade::{Offer, trade};
use crate::solver::paper::incumbent::{Change, Incumbent};
use crate::solver::rng::Rng;

/// The share of draws in which both strings run to the ends of their routes.
const TAILS: f64 = 0.3;
/// Of any other string. Longer ones seldom fit the windows of another route.
const MAX_LENGTH: usize = 4;
/// The share of strings that are reversed, which seldom suits their windows.
const REVERSED: f64 = 0.15;

pub fn draw(incumbent: &Incumbent, sites: &Sites, rng: &mut Rng) -> Option<Change> {
    let (pair, tails) = (sites.pair(incumbent, rng)?, rng.chance(TAILS));
    let offers = pair.map(|site| {
        // Spare stock can stand in for a string.
        let shortest = usize::from(incumbent.routes[site.vehicle].spare.is_empty());
        let length = shortest + rng.below(MAX_LENGTH + 1 - shortest);
        Offer {
            reversed: rng.chance(REVERSED),
            keeps_head: rng.chance(0.5),
            ..Offer::at(incumbent, site, if tails { usize::MAX } else { length })
        }
    });
    trade(incumbent, offers)
}
