//! Node exchange (figure 2): two routes trade one visit each, and the larger one is split.

use super::Sites;
use super::trade::{Offer, trade};
use crate::solver::paper::incumbent::{Change, Incumbent};
use crate::solver::rng::Rng;

pub fn draw(incumbent: &Incumbent, sites: &Sites, rng: &mut Rng) -> Option<Change> {
    let offer = |site, keeps_head| Offer { keeps_head, ..Offer::at(incumbent, site, 1) };
    let offers = sites.pair(incumbent, rng)?.map(|site| offer(site, rng.chance(0.5)));
    trade(incumbent, offers)
}
