//! Why the engine gave no answer. No variant holds its URL.

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum Failure {
    #[error("OSRM cannot be reached: {0}")]
    Unreachable(String),
    #[error("OSRM did not answer within {0:.0} s")]
    TimedOut(f64),
    #[error("OSRM answered with HTTP status {0}")]
    Status(u16),
    #[error("the answer is not one of OSRM's: {0}")]
    Malformed(&'static str),
    #[error("OSRM did not get through all that was asked in time")]
    Deadline,
    #[error("OSRM refused a request as too large")]
    TooBig,
    #[error("OSRM found no road near one of the points")]
    NoSegment,
    #[error("OSRM's table has no travel time at all")]
    NoTimes,
    #[error("OSRM refused a request: {0:?}")]
    Refused(String),
    #[error("{count} locations are more than the {limit} that a table is fetched for")]
    TooManyPlaces { count: usize, limit: usize },
}

impl Failure {
    /// Whether other calls would fail too.
    pub(super) fn is_outage(&self) -> bool {
        matches!(
            self,
            Self::Unreachable(_) | Self::TimedOut(_) | Self::Status(_) | Self::Malformed(_)
        )
    }

    /// Whether the same call may succeed a moment later. One that timed out has cost enough.
    pub(super) fn is_transient(&self) -> bool {
        matches!(self, Self::Unreachable(_) | Self::Status(429 | 500..))
    }

    pub(super) fn label(&self) -> &'static str {
        match self {
            Self::Unreachable(_) => "unreachable",
            Self::TimedOut(_) | Self::Deadline => "timed_out",
            Self::Status(_) | Self::Malformed(_) | Self::NoTimes => "bad_answer",
            Self::TooBig | Self::TooManyPlaces { .. } => "too_big",
            Self::NoSegment | Self::Refused(_) => "refused",
        }
    }
}
