//! Whole days in closed loop: a world that is not the predictor's, around the real fleet.

mod churn;
mod day;
mod disruption;
mod figures;
mod goods;
mod method;
mod morning;
mod phone;
mod random;
mod runner;
mod search;
mod second_wave;
mod settings;
mod task;
#[cfg(test)]
mod tests;
mod timeline;
mod trackers;
mod traffic;
mod van;

pub use day::Trial;
pub use figures::Figures;
pub use method::{Method, Stock};
pub use morning::Morning;
pub use timeline::Timeline;
pub use trackers::Trackers;
pub use traffic::{Kind, Traffic};
