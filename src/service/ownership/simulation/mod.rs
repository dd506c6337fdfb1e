//! Three instances, a broker and a clock, with every crash, pause and lost message drawn from a seed.
//!
//! `FRESHROUTE_SEEDS=7..8 cargo test --lib ownership::simulation` replays one seed.

mod broker;
mod clock;
mod invariants;
mod link;
mod process;

use std::rc::Rc;
use std::time::{Duration, Instant};

use futures::executor::LocalPool;
use futures::future::{AbortHandle, abortable};
use futures::task::LocalSpawnExt;
use rand::SeedableRng;

use self::broker::{Broker, REPEAT_WINDOW};
use self::invariants::{check_invariants, require};
use self::link::{Link, World};
use self::process::{FLEETS, Process};

const INSTANCES: usize = 3;
const STEPS: usize = 60;
/// An owner that is idle checks its fence every 30 s, and commits within 10 s.
const SETTLING: Duration = Duration::from_secs(45);

struct Run {
    world: Rc<World>,
    tasks: LocalPool,
    processes: Vec<(Rc<Process>, AbortHandle)>,
    inputs: u64,
    longest_pause: Duration,
}

impl Run {
    fn new(seed: u64, ignores_fence: bool) -> Self {
        let mut broker = Broker::default();
        (broker.ignores_fence, broker.inputs) =
            (ignores_fence, FLEETS.map(|it| (it, vec![])).into());
        let world = Rc::new(World {
            clock: Default::default(),
            broker: broker.into(),
            rng: rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(seed).into(),
            fault_rate: Default::default(),
            prefix: Default::default(),
            epoch: Instant::now(),
        });
        let (tasks, processes) = (LocalPool::new(), Vec::new());
        let mut run = Self { world, tasks, processes, inputs: 0, longest_pause: Duration::ZERO };
        run.processes = (0..INSTANCES).map(|_| run.start()).collect();
        FLEETS.into_iter().for_each(|fleet| run.send(fleet));
        run
    }

    fn start(&self) -> (Rc<Process>, AbortHandle) {
        let (id, link) =
            (format!("{:x}", self.world.below(u64::MAX)), Link::new(self.world.clone()));
        let process =
            Rc::new(Process { id, link, is_stopping: false.into(), owned: Default::default() });
        let running = process.clone();
        let (task, handle) = abortable(async move { running.run().await });
        self.tasks.spawner().spawn_local(async { task.await.unwrap_or_default() }).unwrap();
        (process, handle)
    }

    fn send(&mut self, fleet: &'static str) {
        self.inputs += 1;
        self.world.broker.borrow_mut().inputs.entry(fleet).or_default().push(self.inputs);
    }

    fn wait(&mut self, length: Duration) {
        self.world.clock.run_for(&mut self.tasks, length);
    }

    fn inject_fault(&mut self) {
        let (world, victim) = (&self.world, self.world.below(INSTANCES as u64) as usize);
        let (process, handle) = &self.processes[victim];
        let length = world.up_to(8000) + REPEAT_WINDOW * u32::from(world.below(50) == 0);
        self.longest_pause = self.longest_pause.max(length);
        let (link, until) = (&process.link, world.clock.now() + length);
        match world.below(5) {
            0 => return link.paused_until.set(until.max(link.paused_until.get())),
            1 => return link.pause_before_write.set(Some(length)),
            2 => return link.cut_until.set(until),
            3 => process.is_stopping.set(true),
            _ => handle.abort(),
        }
        self.processes[victim] = self.start();
    }

    fn is_owned_once(&self, fleet: &str) -> bool {
        self.processes.iter().filter(|(it, _)| it.owned.borrow().contains(fleet)).count() == 1
    }

    /// Gives the time and subject of every write that was stored.
    fn play(mut self) -> Result<Vec<(Duration, String)>, String> {
        self.world.fault_rate.set([0.0, 0.005, 0.02, 0.08][self.world.below(4) as usize]);
        for _ in 0..STEPS {
            match self.world.below(6) {
                0 => self.inject_fault(),
                _ => self.send(FLEETS[self.world.below(FLEETS.len() as u64) as usize]),
            }
            self.wait(self.world.up_to(1000));
        }
        self.world.fault_rate.set(0.0);
        self.processes.iter().for_each(|(process, _)| process.link.pause_before_write.set(None));
        self.wait(self.longest_pause + SETTLING);
        let (broker, may_repeat) = (self.world.broker.borrow(), self.longest_pause > REPEAT_WINDOW);
        for fleet in FLEETS {
            check_invariants(&broker, &self.world.prefix, fleet, may_repeat)?;
            require(self.is_owned_once(fleet), "a fleet has no owner, or two")?;
        }
        let writes = broker.stored.iter().flat_map(|(subject, messages)| {
            messages.iter().map(|message| (message.time, subject.clone()))
        });
        Ok(writes.collect())
    }
}

#[test]
fn no_fault_loses_an_input_or_tells_drivers_rival_versions() {
    let seeds = std::env::var("FRESHROUTE_SEEDS").unwrap_or("0..200".to_owned());
    let (first, end) = seeds.split_once("..").expect("a range such as 0..100000");
    let fault = |seed| Some((seed, Run::new(seed, false).play().err()?));
    let faults: Vec<_> = (first.parse().unwrap()..end.parse().unwrap()).filter_map(fault).collect();
    assert_eq!(faults, []);
}

#[test]
fn a_seed_replays_exactly() {
    assert_eq!(Run::new(5, false).play(), Run::new(5, false).play());
    assert_ne!(Run::new(5, false).play(), Run::new(6, false).play());
}

#[test]
fn without_the_fence_drivers_hear_rival_versions() {
    let rivals = Err("rival versions were heard".to_owned());
    assert!((0..100).any(|seed| Run::new(seed, true).play() == rivals));
}

#[test]
fn a_dead_instance_is_replaced_within_five_seconds_and_one_that_stops_within_two() {
    for seed in 0..20 {
        let mut run = Run::new(seed, false);
        run.wait(Duration::from_secs(5) + run.world.up_to(500));
        run.processes.remove(0).1.abort();
        run.wait(Duration::from_secs(5));
        assert!(FLEETS.iter().all(|fleet| run.is_owned_once(fleet)), "seed {seed}");
        run.processes.remove(0).0.is_stopping.set(true);
        run.wait(Duration::from_secs(2));
        assert!(FLEETS.iter().all(|fleet| run.is_owned_once(fleet)), "seed {seed}");
    }
}
