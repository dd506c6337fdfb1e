//! `--osrm`, against a real OSRM.

#[path = "../../../src/service/roads/local_engine/home.rs"]
mod home;
mod serving;
mod solving;
pub mod town;
