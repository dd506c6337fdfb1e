//! The neighbourhoods of section 3.3, and one more for orders that nobody serves.
//!
//! Each draws one neighbour at random, as a [`Change`] that is yet to be priced or made. None: that
//! draw gives no neighbour.

mod cross_exchange;
mod inter_relocation;
pub mod intra_relocation;
mod node_exchange;
pub mod shortfall;
mod sites;
mod trade;

use super::incumbent::{Change, Incumbent};
use crate::solver::rng::Rng;

pub use sites::Sites;

pub type Operator = fn(&Incumbent, &Sites, &mut Rng) -> Option<Change>;

pub const INTER_ROUTE: [Operator; 3] =
    [cross_exchange::draw, node_exchange::draw, inter_relocation::draw];
