//! The numbers of deciding, but for the prices, which are settings.

pub struct Tuning {
    /// A driver's price doubles with each change, and that fades with this half-life.
    pub disturbance_half_life_s: f64,
    /// In a future in which a stop comes too late to be made at all, in minutes of lateness.
    pub lost_order: f64,
    /// A stop is given up once it is lost in this share of the futures.
    pub hopeless: f64,
    /// How often the stakes are weighed without news, and how often lasting trouble is searched.
    pub appraisal_interval_s: f64,
    pub retry_interval_s: f64,
    /// A van's stakes have to grow by this share before it is searched for again sooner.
    pub worsening: f64,
    /// The share of the futures whose gain counts in full.
    pub foreseen: f64,
    /// A driver needs this long to hear of a change and take it up.
    pub notice_s: f64,
    /// A decision is put off for at least and at most this long.
    pub shortest_wait_s: f64,
    pub longest_wait_s: f64,
    /// What a van loses for each second that it drives the old way.
    pub wrong_way: f64,
    /// This share of the futures, in which the van gets on best, would call a change off.
    pub good_news: f64,
    /// What waiting has to be worth, in minutes, since the chance may be gone by then.
    pub price_of_waiting: f64,
    /// A cautious search aims this far inside each window, and this share of the time until then.
    pub margin_s: f64,
    pub margin_share: f64,
    pub max_margin_s: f64,
    /// The safest search has this many times those margins.
    pub wide_margins: f64,
    /// A bold search counts driving and changes at this share of their prices.
    pub boldness: f64,
    /// A search's first round has this many helpers for each van in trouble, and this many
    /// iterations, and this many more for each of those vans' stops.
    pub helpers: f64,
    pub least_iterations: f64,
    pub iterations_per_stop: f64,
    /// How many times as long each round is as the last, and the other ways as the last round.
    pub growth: f64,
    pub variety: f64,
    /// A round that adds less than this share to the gain is the last.
    pub small_gain: f64,
    /// About what one thread does. A round that would not leave time for the next takes it all.
    pub iterations_per_second: f64,
    /// A smaller change to a van's times is no news.
    pub noticeable_s: f64,
}

pub const TUNING: Tuning = Tuning {
    disturbance_half_life_s: 1800.0,
    lost_order: 120.0,
    hopeless: 0.95,
    appraisal_interval_s: 30.0,
    retry_interval_s: 240.0,
    worsening: 0.3,
    foreseen: 0.7,
    notice_s: 240.0,
    shortest_wait_s: 120.0,
    longest_wait_s: 900.0,
    wrong_way: 1.0,
    good_news: 0.35,
    price_of_waiting: 0.3,
    margin_s: 120.0,
    margin_share: 0.04,
    max_margin_s: 420.0,
    wide_margins: 2.0,
    boldness: 0.25,
    helpers: 12.0,
    least_iterations: 150.0,
    iterations_per_stop: 15.0,
    growth: 1.5,
    variety: 1.5,
    small_gain: 0.03,
    iterations_per_second: 20000.0,
    noticeable_s: 60.0,
};
