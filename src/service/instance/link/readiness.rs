//! What keeps an instance with a session from deciding, and what has been logged about trouble.
//! Every fleet meets the same outage, and meets it again at each retry.

use std::collections::HashMap;
use std::time::{Duration, Instant};

/// A failure that has not been seen for this long is news again.
const FORGOTTEN_AFTER: Duration = Duration::from_secs(60);
/// Of more different failures than this at once, the rest are not logged.
const MAX_FAILURES: usize = 64;

#[derive(Default)]
pub struct Readiness {
    /// Why it cannot decide, and until when that counts.
    obstacle: Option<(String, Instant)>,
    /// When the present outage began, and the causes that it has been logged with.
    outage: Option<(Instant, Vec<String>)>,
    was_ever_ready: bool,
    /// When each was last seen.
    failures: HashMap<String, Instant>,
}

#[derive(Debug, PartialEq)]
pub enum News {
    Ready,
    ReadyAgain(Duration),
    NotReady,
}

impl Readiness {
    /// An obstacle that stands keeps its reason, since the first is the cause of the rest.
    pub fn obstruct(&mut self, reason: String, now: Instant, time: Duration) {
        let (reason, until) =
            self.obstacle.take().filter(|(_, until)| now < *until).unwrap_or((reason, now));
        self.obstacle = Some((reason, until.max(now + time)));
    }

    pub fn obstacle(&self, now: Instant) -> Option<&str> {
        self.obstacle.as_ref().filter(|(_, until)| now < *until).map(|(reason, _)| &**reason)
    }

    /// What is worth logging of this state. Causes that differ only after a colon are one.
    pub fn observe(&mut self, state: Result<(), &str>, now: Instant) -> Option<News> {
        let Err(reason) = state else {
            let (outage, is_first) = (self.outage.take(), !self.was_ever_ready);
            self.was_ever_ready = true;
            let again = outage.map(|(began, _)| News::ReadyAgain(now - began));
            return if is_first { Some(News::Ready) } else { again };
        };
        let (_, causes) = self.outage.get_or_insert((now, Vec::new()));
        let cause = reason.split(':').next().unwrap_or(reason).to_owned();
        let is_news = causes.len() < MAX_FAILURES && !causes.contains(&cause);
        causes.extend(is_news.then_some(cause));
        is_news.then_some(News::NotReady)
    }

    /// Whether a task's failure is worth logging, which it never is during an outage.
    pub fn is_news(&mut self, failure: String, now: Instant) -> bool {
        self.failures.retain(|_, seen| now - *seen < FORGOTTEN_AFTER);
        let has_room = self.failures.len() < MAX_FAILURES || self.failures.contains_key(&failure);
        self.outage.is_none() && has_room && self.failures.insert(failure, now).is_none()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_outage_is_news_when_it_begins_and_when_it_ends() {
        let (mut readiness, start) = (Readiness::default(), Instant::now());
        let states = [Ok(()), Ok(()), Err("away"), Err("away: refused"), Ok(()), Err("away")];
        let news = (0..)
            .zip(states)
            .map(|(second, state)| readiness.observe(state, start + Duration::from_secs(second)));
        let again = News::ReadyAgain(Duration::from_secs(2));
        let expected = [
            Some(News::Ready),
            None,
            Some(News::NotReady),
            None,
            Some(again),
            Some(News::NotReady),
        ];
        assert_eq!(Vec::from_iter(news), expected);
    }

    #[test]
    fn a_failure_that_goes_on_is_news_once() {
        let (mut readiness, start) = (Readiness::default(), Instant::now());
        let news = [0, 50, 100, 200].map(|second| {
            readiness.is_news("slow".to_owned(), start + Duration::from_secs(second))
        });
        assert_eq!(news, [true, false, false, true]);
    }
}
