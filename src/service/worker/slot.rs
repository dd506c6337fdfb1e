//! A fleet's place on this instance, which outlasts its workers and awaits its turn between them.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::{Duration, Instant};

use metrics::Gauge;
use tokio::sync::mpsc;
use tracing::Instrument;

use super::Worker;
use super::panics::Panics;
use crate::service::custody::Seat;
use crate::service::link::Session;
use crate::service::questions::Question;
use crate::service::rejections::Rejections;
use crate::service::supervisor::{Duty, Ending, supervise};
use crate::service::telemetry::{BACKLOG, IntakeMeter, ORDERS_AT_RISK, Presence};
use crate::service::{Error, Instance};

/// The owner may be dead, so the latest few questions are kept for as long as a
/// takeover lasts. Whoever asked takes the first answer.
const QUESTIONS_KEPT: usize = 4;
const QUESTION_LIFETIME: Duration = Duration::from_secs(5);

pub struct Slot {
    pub fleet: String,
    pub seat: Seat,
    pub questions: mpsc::Receiver<Question>,
    waiting: VecDeque<(Instant, Question)>,
    pub rejections: Rejections,
    pub panics: Panics,
    /// The last input in the metrics, since the next worker reads some of them again.
    pub counted: u64,
    pub intake: IntakeMeter,
    pub presence: Presence,
    pub backlog: Gauge,
    pub orders_at_risk: Gauge,
}

pub async fn run(instance: Arc<Instance>, fleet: String, questions: mpsc::Receiver<Question>) {
    let span = tracing::info_span!("fleet", fleet);
    let mut slot = Slot {
        backlog: BACKLOG.gauge_of(&fleet),
        orders_at_risk: ORDERS_AT_RISK.gauge_of(&fleet),
        seat: Seat::new(&instance.membership, &fleet),
        fleet,
        questions,
        waiting: VecDeque::new(),
        rejections: Rejections::default(),
        panics: Panics::default(),
        counted: 0,
        intake: IntakeMeter::default(),
        presence: Presence::of_fleet("starting"),
    };
    let ending = supervise(&instance, &mut slot).instrument(span).await;
    slot.questions.close();
    slot.vacate("failed");
    if ending == Ending::GaveUp {
        instance.roster.abandon(slot.fleet.clone());
    }
    instance.stop.cancelled().await;
}

impl Slot {
    pub fn take_waiting_question(&mut self) -> Option<Question> {
        self.waiting.retain(|(asked, _)| asked.elapsed() < QUESTION_LIFETIME);
        self.waiting.pop_front().map(|(_, question)| question)
    }

    fn vacate(&mut self, state: &'static str) {
        self.backlog.set(0);
        self.orders_at_risk.set(0);
        self.presence = Presence::of_fleet(state);
    }

    async fn await_turn(&mut self, session: &Session) {
        self.vacate("elsewhere");
        loop {
            tokio::select! {
                biased;
                () = self.seat.turn(session) => return,
                Some(question) = self.questions.recv() => {
                    self.waiting.push_back((Instant::now(), question));
                    self.waiting.drain(..self.waiting.len().saturating_sub(QUESTIONS_KEPT));
                }
            }
        }
    }
}

impl Duty for Slot {
    async fn attempt(&mut self, instance: &Arc<Instance>, session: &Session) -> Result<(), Error> {
        while instance.stop.run_until_cancelled(self.await_turn(session)).await.is_some() {
            self.presence = Presence::of_fleet("starting");
            self.panics.taking = None;
            // Boxed, so that a fleet that is elsewhere costs little memory.
            Box::pin(async { Worker::restore(instance, session, self).await?.work().await })
                .await?;
            tracing::info!("handed over");
        }
        Ok(())
    }

    fn pause(&mut self) {
        self.vacate("starting");
    }

    fn survives_panic(&mut self) -> bool {
        self.panics.note(Instant::now())
    }
}
