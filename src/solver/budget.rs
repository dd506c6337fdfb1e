//! When to stop, and how far along the search is.

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use super::Options;

/// About what one thread does in a second, and what a caller gets who sets no limit at all.
const ITERATIONS_A_SECOND: u64 = 80_000;

/// Shares one time limit among several searches.
pub struct Countdown(Option<Instant>);

impl Countdown {
    pub fn start(limit: Option<Duration>) -> Self {
        Self(limit.and_then(|limit| Instant::now().checked_add(limit)))
    }

    /// None: there is no limit.
    pub fn left(&self) -> Option<Duration> {
        self.0.map(|end| end.saturating_duration_since(Instant::now()))
    }
}

pub struct Budget<'a> {
    began: Instant,
    time: Option<Duration>,
    iterations: Option<u64>,
    cancel: Option<&'a AtomicBool>,
}

impl<'a> Budget<'a> {
    /// What is left of the options' limits once `reserved` is set aside.
    pub fn new(options: &'a Options, reserved: Duration) -> Self {
        let unlimited = options.time_limit.is_none().then_some(ITERATIONS_A_SECOND);
        Self {
            began: Instant::now(),
            time: options.time_limit.map(|limit| limit.saturating_sub(reserved)),
            iterations: options.iterations.or(unlimited),
            cancel: options.cancel.as_deref(),
        }
    }

    /// What is left from now on, to a thread that has done this many iterations.
    pub fn rest(&self, done: u64) -> Self {
        Self {
            began: Instant::now(),
            time: self.time.map(|time| time.saturating_sub(self.began.elapsed())),
            iterations: self.iterations.map(|limit| limit.saturating_sub(done)),
            cancel: self.cancel,
        }
    }

    /// Its first so many iterations.
    pub fn first(self, iterations: u64) -> Self {
        Self { iterations: Some(iterations), ..self }
    }

    /// For each thread: a rough guess that does not depend on the machine.
    pub fn expected_iterations(&self) -> f64 {
        let by_time = self.time.unwrap_or_default().as_secs_f64() * ITERATIONS_A_SECOND as f64;
        self.iterations.map_or(by_time, |limit| limit as f64)
    }

    /// The share of the budget that a thread has used after this many iterations. None: all of it.
    ///
    /// Where iterations are counted the clock can only end the search, never steer it, so a time
    /// limit that is not reached leaves the answer repeatable.
    pub fn progress(&self, done: u64) -> Option<f64> {
        if self.cancel.is_some_and(|cancel| cancel.load(Ordering::Relaxed)) {
            return None;
        }
        let by_time = self.time.map_or(0.0, |time| self.began.elapsed().div_duration_f64(time));
        let progress = self.iterations.map_or(by_time, |limit| done as f64 / limit as f64);
        (by_time < 1.0 && progress < 1.0).then_some(progress)
    }
}

/// The budget is cut into epochs, and each epoch into a turn for each search on a thread.
#[derive(Clone, Copy)]
pub struct Turn {
    pub epoch: usize,
    pub epochs: usize,
    pub member: usize,
    pub members: usize,
}

impl Turn {
    /// How far along a search is, given how far its thread is. None: its turn is over.
    pub fn progress(self, of_thread: f64) -> Option<f64> {
        let turns_before = self.epoch * self.members + self.member;
        let of_turn = of_thread * (self.epochs * self.members) as f64 - turns_before as f64;
        let progress = (self.epoch as f64 + of_turn.max(0.0)) / self.epochs as f64;
        (of_turn < 1.0 && progress < 1.0).then_some(progress)
    }
}
