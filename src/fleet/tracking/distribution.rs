//! How long something may take.

use crate::model::Seconds;

/// A logistic distribution whose scale is a normal one's deviation over this has nearly its shape.
const LOGISTIC_PER_NORMAL: f64 = 1.702;
/// Halvings of a range of 1 s to a day, on a log scale. They find a time to within 0.01%.
const BISECTIONS: u32 = 17;
const DAY_S: f64 = 86_400.0;

/// A log-logistic distribution. It is nearly log-normal, with longer tails and closed forms.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct TimeDistribution {
    median_s: f64,
    spread: f64,
}

impl TimeDistribution {
    pub fn new(median: Seconds, spread: f64) -> Self {
        Self { median_s: median.get().max(1.0), spread }
    }

    /// Of the sum of two times, roughly.
    pub fn plus(self, other: Self) -> Self {
        let median_s = self.median_s + other.median_s;
        let deviation = (self.median_s * self.spread).hypot(other.median_s * other.spread);
        Self { median_s, spread: deviation / median_s }
    }

    fn shape(self) -> f64 {
        LOGISTIC_PER_NORMAL / self.spread
    }

    /// The chance that it lasts longer than this.
    pub fn survival(self, time: Seconds) -> f64 {
        let odds = (time.get().max(0.0) / self.median_s).powf(self.shape());
        (1.0 / (1.0 + odds)).max(f64::MIN_POSITIVE)
    }

    /// Of the time's logarithm.
    pub fn density(self, time: Seconds) -> f64 {
        let survival = self.survival(time);
        self.shape() * survival * (1.0 - survival)
    }

    /// A quantile of what is left, once it has lasted `age`.
    fn rest(self, age: Seconds, quantile: f64) -> Seconds {
        let survival = self.survival(age) * (1.0 - quantile);
        let total = self.median_s * (1.0 / survival - 1.0).powf(1.0 / self.shape());
        Seconds::new((total - age.get()).clamp(0.0, DAY_S))
    }
}

/// A usual case and a rare one.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Mixture {
    usual: TimeDistribution,
    rare: TimeDistribution,
    rare_share: f64,
}

impl Mixture {
    pub fn new(usual: TimeDistribution, rare: TimeDistribution, rare_share: f64) -> Self {
        Self { usual, rare, rare_share }
    }

    pub fn of(only: TimeDistribution) -> Self {
        Self::new(only, only, 0.0)
    }

    pub fn plus(self, other: TimeDistribution) -> Self {
        Self { usual: self.usual.plus(other), rare: self.rare.plus(other), ..self }
    }

    fn mix(self, of: impl Fn(TimeDistribution) -> f64) -> f64 {
        (1.0 - self.rare_share) * of(self.usual) + self.rare_share * of(self.rare)
    }

    /// How well it explains a pause: by its density, or by its survival if the pause may go on.
    pub fn likelihood(self, time: Seconds, may_go_on: bool) -> f64 {
        self.mix(|it| if may_go_on { it.survival(time) } else { it.density(time) })
    }

    /// The chance that this is the rare case, once it has lasted `age`.
    pub fn rare_chance(self, age: Seconds) -> f64 {
        self.rare_share * self.rare.survival(age) / self.likelihood(age, true)
    }

    /// The median of what is left, once it has lasted `age`.
    pub fn median_rest(self, age: Seconds) -> Seconds {
        if self.rare_share == 0.0 {
            return self.usual.rest(age, 0.5);
        }
        let half = self.likelihood(age, true) / 2.0;
        let (mut low, mut high) = (1.0, DAY_S);
        for _ in 0..BISECTIONS {
            let middle = f64::sqrt(low * high);
            let is_beyond = self.likelihood(age + Seconds::new(middle), true) < half;
            (low, high) = if is_beyond { (low, middle) } else { (middle, high) };
        }
        Seconds::new(low)
    }

    /// Turns a number that is uniform in 0 to 1 into a draw of what is left.
    pub fn rest_sampler(self, age: Seconds) -> impl Fn(f64) -> Seconds {
        let usual = 1.0 - self.rare_chance(age);
        move |uniform| match uniform < usual {
            true => self.usual.rest(age, uniform / usual),
            false => self.rare.rest(age, (uniform - usual) / (1.0 - usual)),
        }
    }
}
