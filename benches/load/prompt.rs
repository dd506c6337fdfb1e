//! From one van's delay to its new route, in one fleet whose vans all send fixes.

use std::time::{Duration, Instant, SystemTime};

use async_nats::Subscriber;
use futures::StreamExt;

use crate::harness::Harness;
use crate::town::{self, FIX_INTERVAL, Fleet};
use crate::{Options, Result, percentile, print_table};

/// For each size. No delay is sent after it, so a slow service gives fewer samples.
const BUDGET: Duration = Duration::from_secs(35);
/// For one delay.
const LIMIT: Duration = Duration::from_secs(5);
/// Longer than a search at the default limit, so that asking does not slow what is measured.
const STATUS_INTERVAL: Duration = Duration::from_millis(1_500);
/// After a route, for the rest of its revision and the ETAs.
const PAUSE: Duration = Duration::from_millis(150);
const TICK: Duration = Duration::from_millis(10);
/// One van in this many is held up, and then a new plan begins, so that help is always near.
const VANS_PER_DELAY: u32 = 5;

pub async fn report(options: &Options) -> Result<()> {
    let mut rows = Vec::new();
    for &vans in &options.sizes {
        let (outcomes, peak_mb) = measure(options, vans).await?;
        let routed: Vec<f64> = outcomes.iter().filter_map(Outcome::seconds).collect();
        let count = |outcome| outcomes.iter().filter(|&it| *it == outcome).count();
        let counts =
            [vans as usize, routed.len(), count(Outcome::LeftAlone), count(Outcome::Undecided)];
        let times = [0.5, 0.9, 0.99].map(|share| format!("{:.3} s", percentile(&routed, share)));
        rows.push(
            [&counts.map(|it| it.to_string())[..], &times, &[format!("{peak_mb:.0} MB")]].concat(),
        );
    }
    println!("One van's delay to its route, with {} roadworks.\n", options.roadworks);
    let undecided = format!("Undecided after {} s", LIMIT.as_secs());
    let head =
        ["Vans", "Routed", "Left alone", &undecided, "Median", "90th", "99th", "Peak memory"];
    print_table(&head.map(String::from), &rows);
    Ok(())
}

#[derive(PartialEq)]
enum Outcome {
    /// After so many seconds.
    Routed(f64),
    /// The fleet settled with no change for the van.
    LeftAlone,
    Undecided,
}

impl Outcome {
    fn seconds(&self) -> Option<f64> {
        if let Self::Routed(seconds) = self { Some(*seconds) } else { None }
    }
}

/// What came of each delay, and the peak memory.
async fn measure(options: &Options, vans: u32) -> Result<(Vec<Outcome>, f64)> {
    let mut harness = Harness::start(options).await?;
    let mut service = harness.serve(&["--time-limit", &options.time_limit.to_string()]).await?;
    harness.send_roadworks(options).await?;
    let (mut outcomes, mut spent) = (Vec::new(), Duration::ZERO);
    let is_over =
        |outcomes: &[_], spent| outcomes.len() >= options.delays as usize || spent >= BUDGET;
    while !is_over(&outcomes, spent) {
        let seed = options.seed.wrapping_add(outcomes.len() as u64);
        let mut fleets = town::fleets(seed, 1, vans, SystemTime::now());
        harness.send_plans(&mut service, &fleets).await?;
        let (fleet, routes, began) = (fleets.remove(0), harness.routes().await?, Instant::now());
        let mut round = Round { fleet, vans: vans as usize, routes, began, fixes: 0 };
        for van in 0..(vans / VANS_PER_DELAY) as usize {
            if is_over(&outcomes, spent + began.elapsed()) {
                break;
            }
            round.drive(&mut harness, PAUSE, None).await?;
            outcomes.push(round.delay(&mut harness, van).await?);
        }
        spent += began.elapsed();
    }
    Ok((outcomes, service.process.peak_resident_mb()?))
}

/// The life of one plan.
struct Round {
    fleet: Fleet,
    vans: usize,
    routes: Subscriber,
    began: Instant,
    /// How many were sent.
    fixes: usize,
}

impl Round {
    async fn delay(&mut self, harness: &mut Harness, van: usize) -> Result<Outcome> {
        let (time, ending, sent_at) = (self.fleet.elapsed(), format!(".van-{van}"), Instant::now());
        self.fleet.halt(van, time);
        let sequence = harness.send_confirmed(self.fleet.delay(van, time)).await?;
        let mut is_settled = false;
        while sent_at.elapsed() < LIMIT {
            // A route may have come while the status was read.
            let length = if is_settled { PAUSE } else { STATUS_INTERVAL };
            if self.drive(harness, length, Some(&ending)).await? {
                return Ok(Outcome::Routed(sent_at.elapsed().as_secs_f64()));
            } else if is_settled {
                return Ok(Outcome::LeftAlone);
            }
            let status = harness.status(&self.fleet).await;
            is_settled = status.is_ok_and(|it| it.input_sequence >= sequence && !it.solving);
        }
        Ok(Outcome::Undecided)
    }

    /// Sends fixes for so long, or until a route's subject has this ending. Whether one did.
    async fn drive(
        &mut self,
        harness: &mut Harness,
        length: Duration,
        ending: Option<&str>,
    ) -> Result<bool> {
        let end = Instant::now() + length;
        while Instant::now() < end {
            let due = self.began.elapsed().as_secs_f64() * self.vans as f64 / FIX_INTERVAL;
            while (self.fixes as f64) < due {
                harness.send(self.fleet.fix(self.fixes % self.vans, self.fleet.elapsed())).await?;
                self.fixes += 1;
            }
            if let Ok(Some(route)) = tokio::time::timeout(TICK, self.routes.next()).await
                && ending.is_some_and(|ending| route.subject.ends_with(ending))
            {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
