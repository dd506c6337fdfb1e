//! One process's way to the broker, on which requests are delayed, lost and repeated.

use std::cell::{Cell, RefCell};
use std::rc::Rc;
use std::time::{Duration, Instant};

use async_nats::HeaderMap;
use bytes::Bytes;
use rand::RngExt;
use rand_xoshiro::Xoshiro256PlusPlus;

use super::broker::Broker;
use super::clock::Clock;
use crate::model::Refusal;
use crate::service::bus::{Payload, Stored};
use crate::service::commit::{Append, Log};
use crate::service::error::During;
use crate::service::{Error, Prefix};

const TIMEOUT: Duration = Duration::from_millis(1500);
/// So small that many records go into objects.
const MAX_RECORD_BYTES: usize = 700;

pub struct World {
    pub clock: Clock,
    pub broker: RefCell<Broker>,
    pub rng: RefCell<Xoshiro256PlusPlus>,
    /// The chance of each kind of fault, for each request.
    pub fault_rate: Cell<f64>,
    pub prefix: Prefix,
    pub epoch: Instant,
}

impl World {
    pub fn below(&self, limit: u64) -> u64 {
        self.rng.borrow_mut().random_range(0..limit)
    }

    pub fn up_to(&self, milliseconds: u64) -> Duration {
        Duration::from_millis(1 + self.below(milliseconds))
    }

    fn draws_fault(&self) -> bool {
        self.rng.borrow_mut().random_bool(self.fault_rate.get())
    }

    /// A slow request may well arrive after its sender has given up, or died.
    fn latency(&self) -> Duration {
        self.up_to(if self.draws_fault() { 6000 } else { 20 })
    }
}

pub struct Link {
    pub world: Rc<World>,
    pub paused_until: Cell<Duration>,
    pub cut_until: Cell<Duration>,
    /// A pause that is to begin just before its next write, where it does the most harm.
    pub pause_before_write: Cell<Option<Duration>>,
}

impl Link {
    pub fn new(world: Rc<World>) -> Self {
        let (paused_until, cut_until, pause_before_write) = Default::default();
        Self { world, paused_until, cut_until, pause_before_write }
    }

    /// A process waits on nothing but its link, so holding that up pauses all of it.
    async fn run_on(&self) {
        let clock = &self.world.clock;
        while clock.now() < self.paused_until.get() {
            clock.sleep(self.paused_until.get() - clock.now()).await;
        }
    }

    pub async fn ask<T: 'static>(
        &self,
        request: impl Fn(&mut Broker, Duration) -> T + 'static,
    ) -> Result<T, Error> {
        self.run_on().await;
        let (world, request, answer) = (&self.world, Rc::new(request), Rc::new(Cell::new(None)));
        let is_lost = world.draws_fault() || world.clock.now() < self.cut_until.get();
        let (there, back) = (world.latency(), world.latency());
        let repeat = world.draws_fault().then(|| there + world.latency());
        for wait in [there].into_iter().chain(repeat).filter(|_| !is_lost) {
            let (shared, request, answer) = (Rc::downgrade(world), request.clone(), answer.clone());
            world.clock.after(wait, move || {
                let world = shared.upgrade().unwrap();
                let result = request(&mut world.broker.borrow_mut(), world.clock.now());
                answer.set(answer.take().or(Some(result)));
            });
        }
        let is_answered = !is_lost && !world.draws_fault() && there + back < TIMEOUT;
        self.sleep(if is_answered { there + back } else { TIMEOUT }).await;
        answer.take().filter(|_| is_answered).ok_or("timed out").during("ask the broker")
    }
}

impl Log for Link {
    /// A fake fleet outgrows it in the course of a run.
    const SMALL_BYTES: usize = 40;

    fn prefix(&self) -> &Prefix {
        &self.world.prefix
    }

    fn now(&self) -> Instant {
        self.world.epoch + self.world.clock.now()
    }

    async fn sleep(&self, time: Duration) {
        self.world.clock.sleep(time).await;
        self.run_on().await;
    }

    async fn last(&self, subject: &str) -> Result<Option<Stored>, Error> {
        let (subject, is_stale) = (subject.to_owned(), self.world.draws_fault());
        self.ask(move |broker, now| broker.last(now, &subject, is_stale)).await
    }

    async fn next(&self, subject: &str, from: u64) -> Result<Option<Stored>, Error> {
        let subject = subject.to_owned();
        self.ask(move |broker, _| broker.next(&subject, from)).await
    }

    async fn append(
        &self,
        subject: &str,
        headers: HeaderMap,
        body: Payload,
    ) -> Result<Append, Error> {
        if let Some(length) = self.pause_before_write.get().filter(|_| self.world.below(3) == 0) {
            self.pause_before_write.set(None);
            self.paused_until.set(self.world.clock.now() + length);
        }
        let subject = subject.to_owned();
        self.ask(move |broker, now| broker.append(now, &subject, &headers, &body.bytes)).await
    }

    fn fits(&self, bytes: &[u8]) -> bool {
        bytes.len() <= MAX_RECORD_BYTES
    }

    async fn put_object(&self, name: &str, _referrer: &str, bytes: &[u8]) -> Result<(), Error> {
        let (name, bytes) = (name.to_owned(), Bytes::copy_from_slice(bytes));
        self.ask(move |broker, _| drop(broker.objects.insert(name.clone(), bytes.clone()))).await
    }

    async fn object(&self, name: &str) -> Result<Result<Bytes, Refusal>, Error> {
        let name = name.to_owned();
        let found = self.ask(move |broker, _| broker.objects.get(&name).cloned()).await?;
        Ok(found.ok_or_else(|| Refusal::new("object_missing", "it does not exist")))
    }

    async fn discard_object(&self, name: &str) {
        let name = name.to_owned();
        let _left_to_cleanup = self.ask(move |broker, _| broker.objects.remove(&name)).await;
    }

    async fn lease(&self, instance: &str) -> Result<Vec<String>, Error> {
        let instance = instance.to_owned();
        self.ask(move |broker, now| broker.lease(now, &instance)).await
    }

    async fn end_lease(&self, instance: &str) -> Result<(), Error> {
        let instance = instance.to_owned();
        self.ask(move |broker, _| broker.leases.remove(&instance)).await.map(drop)
    }
}
