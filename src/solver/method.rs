//! What to search for, and how.

/// How to search. A plan with sources or collections is always searched by the default.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Algorithm {
    /// Ruin and rebuild, which finds the best answers.
    #[default]
    Default,
    /// The tabu search of Wu and Ma's paper.
    Tabu,
    /// Simulated annealing over the moves of that tabu search.
    Annealing,
}

/// What to lower, once as much as possible is served.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Objective {
    /// Dissatisfaction, then cost, then changes. The answer is never worse than carrying on.
    #[default]
    Recover,
    /// Cost alone, whatever that means for customers and drivers: the paper's global rescheduling.
    /// The answer is scored as any other, and may be worse than carrying on.
    Reschedule,
    /// One price for late orders, extra visits, driving and changed drivers, so that a small gain
    /// does not buy a large change. The answer is never dearer than carrying on, unless it serves
    /// more, but its score may be worse. It is always searched by [`Algorithm::Default`].
    Priced,
}
