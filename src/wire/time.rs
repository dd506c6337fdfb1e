//! Protobuf's timestamps and durations as the model's times, and back.

use prost_types::{Duration, Timestamp};

use crate::model::{Seconds, UnixTime};

/// The years 1 to 9999, which is all that a protobuf timestamp may hold.
pub(super) const TIMESTAMP_RANGE: std::ops::RangeInclusive<i64> = -62_135_596_800..=253_402_300_799;
/// Ten thousand years, which is all that a protobuf duration may hold.
pub(super) const MAX_DURATION_S: i64 = 315_576_000_000;

/// Converts without judging: the `read_*` functions refuse times that are out of range.
pub fn unix_time(timestamp: Timestamp) -> UnixTime {
    UnixTime::new(timestamp.seconds as f64 + f64::from(timestamp.nanos) / 1e9)
}

/// Rounded to the millisecond. An infinite time becomes the first or last that can be written.
pub fn timestamp(time: UnixTime) -> Timestamp {
    let time = time.get().clamp(*TIMESTAMP_RANGE.start() as f64, *TIMESTAMP_RANGE.end() as f64);
    let millis = (time * 1e3).round() as i64;
    Timestamp {
        seconds: millis.div_euclid(1000),
        nanos: millis.rem_euclid(1000) as i32 * 1_000_000,
    }
}

/// Converts without judging, so the result may be negative.
pub fn seconds(duration: Duration) -> Seconds {
    Seconds::new(duration.seconds as f64 + f64::from(duration.nanos) / 1e9)
}

/// Rounded to the millisecond. An infinite length becomes the longest that can be written.
pub fn duration(seconds: Seconds) -> Duration {
    let millis =
        (seconds.get().clamp(-MAX_DURATION_S as f64, MAX_DURATION_S as f64) * 1e3).round() as i64;
    Duration { seconds: millis / 1000, nanos: (millis % 1000) as i32 * 1_000_000 }
}
