//! Reads the kinds of value that flags of several commands take.

use clap::builder::RangedU64ValueParser;

use crate::model::Seconds;
use crate::service;

pub fn fleet_name(text: &str) -> Result<String, String> {
    service::check_fleet_name(text).map(|()| text.to_owned()).map_err(|refusal| refusal.message)
}

pub fn time(
    least: &'static str,
    most: &'static str,
) -> impl Fn(&str) -> Result<humantime::Duration, String> + Clone {
    move |text| match [least, text, most].map(humantime::parse_duration) {
        [Ok(least), Ok(time), Ok(most)] if (least..=most).contains(&time) => Ok(time.into()),
        _ => Err(format!("give a number with a unit (ms, s, m, h or d), from {least} to {most}")),
    }
}

pub fn count(most: u64) -> RangedU64ValueParser<usize> {
    (1..=most).into()
}

/// For a flag that 0s turns off.
pub fn unless_zero(time: humantime::Duration) -> Option<Seconds> {
    (!time.is_zero()).then(|| Seconds::new(time.as_secs_f64()))
}
