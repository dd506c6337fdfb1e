//! What the service takes from its machine: the time, cores, random ids, threads and processes,
//! and how it shares them out.

mod allowance;
mod deadline_semaphore;
mod pipeline;
mod usage;
mod watchdog;

use std::time::{SystemTime, UNIX_EPOCH};

use tokio::runtime::{Handle, RuntimeFlavor};

pub use self::allowance::{Allowance, Rate};
pub use self::deadline_semaphore::{DeadlineSemaphore, Permit};
pub use self::pipeline::pipeline;
pub use self::usage::Usage;
pub use self::watchdog::Watchdog;
use crate::model::UnixTime;

pub fn cores() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}

pub fn unix_time(time: SystemTime) -> UnixTime {
    time.duration_since(UNIX_EPOCH)
        .map_or(UnixTime::default(), |since| UnixTime::new(since.as_secs_f64()))
}

pub fn now() -> UnixTime {
    unix_time(SystemTime::now())
}

pub fn unique_id() -> String {
    format!("{:024x}", rand::random::<u128>() >> 32)
}

/// Does work that may take milliseconds or more, while other threads take over the async tasks.
pub fn off_async_threads<T>(work: impl FnOnce() -> T) -> T {
    match Handle::try_current().map(|runtime| runtime.runtime_flavor()) {
        Ok(RuntimeFlavor::MultiThread) => tokio::task::block_in_place(work),
        _ => work(),
    }
}

/// As [`off_async_threads`] for work on this many bytes, unless changing threads would cost more.
pub fn off_async_threads_if_large<T>(bytes: usize, work: impl FnOnce() -> T) -> T {
    if bytes <= 16 << 10 { work() } else { off_async_threads(work) }
}
