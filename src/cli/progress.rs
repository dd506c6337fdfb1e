//! Signs of life during long work. They go to standard error, and only if that is a terminal.

use std::io::{self, IsTerminal};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};

/// Quicker work shows nothing, so that nothing flickers.
const DELAY: Duration = Duration::from_millis(400);
const TICK: Duration = Duration::from_millis(100);

/// Says what is being done, and for how long, until it is dropped.
pub struct Spinner(Option<(mpsc::Sender<()>, JoinHandle<()>)>);

impl Spinner {
    pub fn start(doing: &'static str) -> Self {
        Self::lasting(doing, None)
    }

    /// With a bar, where it is known how long the work takes.
    pub fn lasting(doing: &'static str, length: Option<Duration>) -> Self {
        Self(io::stderr().is_terminal().then(|| {
            let (alive, ended) = mpsc::channel();
            (alive, thread::spawn(move || spin(doing, length, &ended)))
        }))
    }
}

impl Drop for Spinner {
    fn drop(&mut self) {
        if let Some((alive, thread)) = self.0.take() {
            drop(alive);
            // So that its line is gone before the answer is printed.
            let _ = thread.join();
        }
    }
}

fn spin(doing: &'static str, length: Option<Duration>, ended: &mpsc::Receiver<()>) {
    let bar = match length {
        Some(length) => ProgressBar::new(length.as_millis() as u64)
            .with_style(style("{prefix} {wide_bar} {elapsed}")),
        None => ProgressBar::new_spinner().with_style(style("{spinner} {prefix}, {elapsed}")),
    };
    let mut wait = DELAY;
    while ended.recv_timeout(wait) == Err(RecvTimeoutError::Timeout) {
        bar.set_prefix(doing);
        bar.set_position(bar.elapsed().as_millis() as u64);
        bar.tick();
        wait = TICK;
    }
    bar.finish_and_clear();
}

/// For work whose steps can be counted.
pub fn bar(runs: u64) -> ProgressBar {
    ProgressBar::new(runs).with_style(style("{wide_bar} {pos}/{len} runs, {eta} left"))
}

fn style(template: &str) -> ProgressStyle {
    ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar())
}
