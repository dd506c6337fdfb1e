//! When each stop will be made. It owns nothing: a forecast is a function of the ledger, the
//! trackers, the travel times and the present moment.

mod departure;
mod draws;
mod evidence;
mod futures;
mod outlook;
#[cfg(test)]
mod tests;
mod tuning;
mod van;

pub use departure::progress_at;
pub use draws::{FUTURES, Samples, mean, quantile};
pub use evidence::Evidence;
pub use futures::Futures;
pub use outlook::Outlook;
pub use tuning::widened;
pub use van::{Forecast, forecast};
