//! The ruins for plans in which vehicles take goods on. A trip is a run of stops between two calls.
//!
//! They need not mind goods or room: settling a route throws out whatever it cannot keep.

mod calls;
mod strings;
mod swap;

use self::calls::{add_call, drop_call, trim_loads};
use self::strings::{remove_around, remove_rival, vacate};
use self::swap::Swap;
use super::strings::remove_other_parts;
use crate::model::OrderIndex;
use crate::solver::rng::Rng;
use crate::solver::state::Solution;
use crate::solver::supply::Supply;

/// The chances of looking for each move in turn, before falling back on removing strings.
const TRIM: f64 = 0.03;
const RIVAL: f64 = 0.25;
const SWAP: f64 = 0.35;
const CALLS: f64 = 0.08;
const VACATE: f64 = 0.01;
/// The chances that a move on calls drops one, and that it then adds one elsewhere.
const DROP_CALL: f64 = 0.6;
const MOVE_CALL: f64 = 0.5;
/// The chance that strings are removed after one of the other moves too.
const STRINGS_TOO: f64 = 0.8;
/// The chance that split orders lose all their stops if they lose one.
const WHOLE_ORDERS: f64 = 0.5;

pub fn ruin_trips(solution: &mut Solution, supply: &Supply, seed: OrderIndex, rng: &mut Rng) {
    if rng.chance(TRIM) && trim_loads(solution, rng) {
        return;
    }
    let needs_strings = if rng.chance(RIVAL) && remove_rival(solution, seed, rng) {
        rng.chance(STRINGS_TOO)
    } else if rng.chance(SWAP)
        && let Some(swap) = Swap::find(solution, seed, rng)
    {
        swap.make(solution);
        rng.chance(STRINGS_TOO)
    } else if rng.chance(CALLS) {
        let dropped = rng.chance(DROP_CALL) && drop_call(solution, seed, rng);
        if !dropped || rng.chance(MOVE_CALL) {
            add_call(solution, supply, seed, rng);
        }
        !dropped || rng.chance(STRINGS_TOO)
    } else {
        !(rng.chance(VACATE) && vacate(solution, seed, rng))
    };
    if needs_strings {
        remove_around(solution, seed, rng);
    }
    if rng.chance(WHOLE_ORDERS) {
        remove_other_parts(solution);
    }
    solution.settle_all();
}
