//! When each stop will be made. It owns nothing: a forecast is a function of the ledger, the
//! trackers, the travel times and the present moment.

mod departure;
mod evidence;
mod outlook;
#[cfg(test)]
mod tests;
mod van;

pub use departure::progress_at;
pub use evidence::Evidence;
pub use outlook::Outlook;
pub use van::{Forecast, forecast};
