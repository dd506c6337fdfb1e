//! The random numbers behind the sampled futures.
//!
//! They depend only on a seed and on what they are for, such as one order's service. So two routes
//! are compared on the same luck, and a forecast does not flicker from one fix to the next.

use std::sync::LazyLock;

use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::model::Moment;

/// Enough to tell a chance to within about 5%, since the draws are stratified.
pub const FUTURES: usize = 64;
const ORDERINGS: usize = 512;

/// One value for each future.
pub type Samples = [f64; FUTURES];

pub fn mean(samples: &Samples) -> f64 {
    samples.iter().sum::<f64>() / FUTURES as f64
}

/// The moment that this share of some sampled times is before.
pub fn quantile(times: &Samples, share: f64) -> Moment {
    let place = ((share * FUTURES as f64) as usize).min(FUTURES - 1);
    Moment::new(*{ *times }.select_nth_unstable_by(place, f64::total_cmp).1)
}

/// What a draw is for.
#[derive(Clone, Copy)]
pub enum Source {
    FleetDriving,
    FleetService,
    VanDriving(usize),
    VanService(usize),
    Wait(usize),
    /// These go by the order that is served, or driven to.
    Service(usize),
    Leg(usize),
    Jam(usize),
    Surprise(usize),
}

/// Each has every stratum once, and its second half mirrors its first.
static STRATA: LazyLock<Vec<[u8; FUTURES]>> = LazyLock::new(|| {
    let rng = &mut Xoshiro256PlusPlus::seed_from_u64(0);
    let ordering = |_| {
        let mut pairs: Vec<[u8; 2]> =
            (0..FUTURES as u8 / 2).map(|it| [it, FUTURES as u8 - 1 - it]).collect();
        pairs.iter_mut().for_each(|pair| pair.shuffle(rng));
        pairs.shuffle(rng);
        std::array::from_fn(|future| pairs[future % (FUTURES / 2)][future / (FUTURES / 2)])
    };
    (0..ORDERINGS).map(ordering).collect()
});

/// The middle of each stratum of a logistic distribution, scaled to a deviation of 1.
static DEVIATES: LazyLock<Samples> = LazyLock::new(|| {
    let logits: Samples = std::array::from_fn(|it| (middle(it) / (1.0 - middle(it))).ln());
    let deviation = (logits.iter().map(|it| it * it).sum::<f64>() / FUTURES as f64).sqrt();
    logits.map(|logit| logit / deviation)
});

fn middle(stratum: usize) -> f64 {
    (stratum as f64 + 0.5) / FUTURES as f64
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Draws {
    seed: u64,
}

impl Draws {
    pub fn new(seed: u64) -> Self {
        Self { seed }
    }

    fn strata(self, source: Source) -> [u8; FUTURES] {
        let (kind, index) = match source {
            Source::FleetDriving => (0, 0),
            Source::FleetService => (1, 0),
            Source::VanDriving(van) => (2, van),
            Source::VanService(van) => (3, van),
            Source::Wait(van) => (4, van),
            Source::Service(order) => (5, order),
            Source::Leg(order) => (6, order),
            Source::Jam(order) => (7, order),
            Source::Surprise(order) => (8, order),
        };
        // Fibonacci hashing spreads neighbouring keys over the table.
        let key = (self.seed ^ ((index as u64) << 4 | kind)).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        STRATA[(key >> 40) as usize % ORDERINGS]
    }

    /// Between 0 and 1.
    pub fn uniform(self, source: Source) -> Samples {
        self.strata(source).map(|stratum| middle(stratum.into()))
    }

    /// Factors with a mean of about 1, whose logarithm has this deviation.
    pub fn factors(self, source: Source, spread: f64) -> Samples {
        let deviates = &*DEVIATES;
        self.strata(source).map(|stratum| {
            // Near enough to an exponential, at a fraction of its cost.
            let eighth =
                1.0 + (spread * deviates[usize::from(stratum)] - spread * spread / 2.0) / 8.0;
            eighth.max(0.0).powi(8)
        })
    }
}
