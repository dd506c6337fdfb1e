//! Whole scenes played against the core, with a pretend clock and the real solver.

mod acknowledgements;
mod amendments;
mod approval;
mod by_hand;
mod calm;
mod closing;
mod commands;
mod deliveries;
mod etas;
mod field;
mod freshness;
mod incidents;
mod large;
mod loading;
mod loading_days;
mod previews;
mod prices;
mod random_days;
mod recovery;
mod rests;
mod roads;
pub mod sketch;
mod stage;
mod tracking;
pub mod trip;
