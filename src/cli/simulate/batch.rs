//! Runs the days side by side, each on one thread.

use std::sync::atomic::{AtomicU32, Ordering};
use std::thread;

use indicatif::ProgressBar;

use super::args::{Args, Case, day_of};
use crate::cli::{Error, progress};
use crate::service::cores;
use crate::sim::closed_loop::{Figures, Timeline, Trial};

/// For each day in order, the figures of each case.
pub fn run(args: &Args, cases: &[Case]) -> Result<Vec<Vec<Figures>>, Error> {
    let bar = progress::bar(u64::from(args.days) * cases.len() as u64);
    let threads = args.threads.map_or_else(cores, usize::from).min(args.days as usize);
    let next = AtomicU32::new(0);
    let work = || -> Vec<_> {
        let days = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
        let days = days.take_while(|&day| day < args.days);
        days.map(|day| (day, run_day(args, day, cases, &bar))).collect()
    };
    let shares: Result<Vec<_>, _> = thread::scope(|scope| {
        let workers: Vec<_> = (0..threads).map(|_| scope.spawn(work)).collect();
        workers.into_iter().map(|worker| worker.join()).collect()
    });
    bar.finish_and_clear();
    let shares =
        shares.map_err(|_| Error::failed("a simulated day failed; see the message above"))?;
    let mut days: Vec<_> = shares.into_iter().flatten().collect();
    days.sort_by_key(|(day, _)| *day);
    days.into_iter().map(|(_, figures)| figures).collect()
}

fn run_day(
    args: &Args,
    day: u32,
    cases: &[Case],
    bar: &ProgressBar,
) -> Result<Vec<Figures>, Error> {
    let (morning, mut figures) = (&args.morning(day)?, Vec::new());
    let &Args { trackers, iterations, .. } = args;
    for alike in cases.chunk_by(|a, b| a.kind == b.kind) {
        let (morning, traffic) = &day_of(morning, alike[0].kind)?;
        for &Case { method, stock, .. } in alike {
            let trial = Trial { morning, traffic, method, stock, trackers, iterations };
            figures.push(trial.run(&mut Timeline::default()));
            bar.inc(1);
        }
    }
    Ok(figures)
}
