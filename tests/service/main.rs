//! The service, `publish` and `watch`, from outside and on a real broker.

mod amendments;
mod broker_limits;
mod commands;
mod dispatcher;
mod disruptions;
mod durability;
mod feeds;
mod formats;
mod instances;
mod intake;
mod large;
mod last_word;
mod lifecycle;
mod observability;
mod outside;
mod pressure;
mod previews;
mod prices;
mod records;
mod rejections;
mod replay;
mod report;
mod roads;
mod routing;
mod security;
mod shared_incidents;
mod solve_api;
mod stored_state;
#[path = "../support/mod.rs"]
mod support;
mod traces;
mod trackers;
mod view;
