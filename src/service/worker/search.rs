//! A fleet's search, which runs in the pool while its inputs go on.

use std::time::Duration;

use tokio::task::JoinSet;
use tokio::time::Instant;
use tracing::{Instrument, Span};

use crate::fleet::{Answer, Search};
use crate::model::UnixTime;
use crate::service::instance::{Instance, Job};
use crate::service::system::{Usage, now};

/// More inputs than a revision lists as causes. It bounds the spans that are held open.
const LINKED_SPANS: usize = 32;

/// Dropping it cancels the search.
#[derive(Default)]
pub struct BackgroundSearch {
    running: Option<(Started, JoinSet<(Answer, Duration)>)>,
    /// Of the inputs that the next search follows from.
    input_spans: Vec<Span>,
    usage: Usage,
}

pub struct Started {
    pub id: u64,
    pub asked: UnixTime,
    pub span: Span,
    /// Whether something has happened since that may need a search of its own.
    pub has_missed_news: bool,
    began: Instant,
}

impl BackgroundSearch {
    pub fn is_running(&self) -> bool {
        self.running.is_some()
    }

    pub fn began(&self) -> Option<Instant> {
        self.running.as_ref().map(|(started, _)| started.began)
    }

    pub fn note_input(&mut self, span: Span) {
        if !span.is_disabled() && self.input_spans.len() < LINKED_SPANS {
            self.input_spans.push(span);
        }
    }

    /// Inputs that needed no search are no cause of a later one, unless they had to wait for this.
    pub fn note_none_begun(&mut self, has_news: bool) {
        match &mut self.running {
            Some((started, _)) => started.has_missed_news |= has_news,
            None => self.input_spans.clear(),
        }
    }

    pub fn start(
        &mut self,
        instance: &Instance,
        search: Search,
        input_sequence: u64,
        orders_at_risk: usize,
    ) {
        let id = search.id;
        let span = tracing::info_span!("search", id, input_sequence);
        for input in self.input_spans.drain(..) {
            span.follows_from(&input);
        }
        span.in_scope(|| tracing::info!(orders_at_risk, "searching"));
        let time_limit = instance.config.time_limit;
        let job = Job { time_limit, stop_early: false, seed: id, source: "fleet" };
        let began = Instant::now();
        let answer =
            instance.searches.clone().search_for_fleet(search, job, self.usage.deadline(began));
        let mut task = JoinSet::new();
        task.spawn(answer.instrument(span.clone()));
        self.running =
            Some((Started { id, asked: now(), span, has_missed_news: false, began }, task));
    }

    /// Cancel safe, and never ready without a search. No candidates: the search failed.
    pub async fn finished(&mut self) -> (Started, Answer) {
        if let Some((_, task)) = &mut self.running {
            let (answer, length) = task.join_next().await.and_then(Result::ok).unwrap_or_default();
            self.usage.add(length);
            if let Some((started, _)) = self.running.take() {
                return (started, answer);
            }
        }
        std::future::pending().await
    }

    pub fn cancel(&mut self) {
        self.running = None;
    }

    pub fn cancel_unless(&mut self, wanted: Option<u64>) {
        self.running.take_if(|(started, _)| Some(started.id) != wanted);
    }
}
