//! Whole days in closed loop: a world that is not the predictor's, around the real fleet.

mod churn;
mod day;
mod figures;
mod host;
mod luck;
mod method;
mod morning;
mod phone;
mod search;
mod settings;
#[cfg(test)]
mod tests;
mod timeline;
mod traffic;
mod trouble;
mod van;

pub use day::Trial;
pub use figures::Figures;
pub use method::{Method, Stock};
pub use morning::Morning;
pub use timeline::Timeline;
pub use traffic::{Kind, Traffic};
