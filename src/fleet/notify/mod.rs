//! What has been said already, and what is to be said next: routes, alerts and ETAs.
//!
//! It reads the other parts and changes none of them.

mod accuracy;
mod acknowledgements;
mod etas;
mod impact;
mod notifier;
mod revision;
mod status;
#[cfg(test)]
mod tests;
mod windows;

pub use accuracy::{Foretold, Prediction, Scores};
pub use acknowledgements::{ToldChange, Unconfirmed};
pub use etas::{EtasChecked, SentEta, SentPart};
pub use notifier::{Notifier, NotifyState, Opening};
pub use revision::{draft, has_news, proposal};
pub use status::{OrderView, View, status, view};
