//! The causes for which goods go undelivered.

use std::fmt;

/// In the order in which they are listed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reason {
    NoVehicle,
    NoStock,
    StockPromised,
    PastUseBy,
    Unreachable,
    TooLate,
    ShiftEnd,
    NotAllowed,
    Indivisible,
    StopLocked,
    NoCapacity,
    NoRoom,
    NotPlanned,
    /// Only a live fleet knows of these two.
    DeliveryFailed,
    Stranded,
}

impl Reason {
    const ALL: [Self; 15] = [
        Self::NoVehicle,
        Self::NoStock,
        Self::StockPromised,
        Self::PastUseBy,
        Self::Unreachable,
        Self::TooLate,
        Self::ShiftEnd,
        Self::NotAllowed,
        Self::Indivisible,
        Self::StopLocked,
        Self::NoCapacity,
        Self::NoRoom,
        Self::NotPlanned,
        Self::DeliveryFailed,
        Self::Stranded,
    ];

    fn words(self) -> &'static str {
        match self {
            Self::NoVehicle => "the plan has no vehicle",
            Self::NoStock => "no vehicle carries the missing goods",
            Self::StockPromised => "the goods on board are promised to other orders",
            Self::PastUseBy => "the goods would arrive past their use-by time",
            Self::Unreachable => "the way there or back is closed or missing",
            Self::TooLate => "service would start past the limit of lateness",
            Self::ShiftEnd => "the vehicle would not be back by the end of its shift",
            Self::NotAllowed => "the vehicle with the goods may not serve it",
            Self::Indivisible => "it is indivisible, and no vehicle can bring all of it",
            Self::StopLocked => "its stop is locked at a smaller quantity",
            Self::NoCapacity => "the goods do not fit into the vehicle",
            Self::NoRoom => "the vehicle's other stops leave no time for it",
            Self::NotPlanned => "a vehicle could bring more, but these routes do not",
            Self::DeliveryFailed => "a delivery failed, with no time to try again",
            Self::Stranded => "its goods are on a van that has broken down or is withdrawn",
        }
    }

    /// A rival for time or goods is the nearest miss, and a vehicle that is barred the furthest.
    fn distance(self) -> u32 {
        match self {
            Self::StockPromised | Self::NoRoom => 2,
            Self::NotAllowed | Self::StopLocked => 4,
            _ => 3,
        }
    }
}

/// Causes that hold together. It is shown in plain words.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Reasons(u16);

impl Reasons {
    pub fn iter(self) -> impl Iterator<Item = Reason> {
        Reason::ALL.into_iter().filter(move |&reason| self.has(reason))
    }

    pub fn has(self, reason: Reason) -> bool {
        self.covers(reason.into())
    }

    pub(super) fn is_empty(self) -> bool {
        self.0 == 0
    }

    pub(super) fn covers(self, other: Self) -> bool {
        other.0 & !self.0 == 0
    }

    pub(super) fn and(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    /// With the lack of stock put down to goods that are stranded on a vehicle.
    pub fn stranded(self) -> Self {
        let stock = Self::from(Reason::NoStock).and(Reason::StockPromised.into());
        Self(self.0 & !stock.0).and_if(self.0 & stock.0 != 0, Reason::Stranded)
    }

    pub fn and_if(self, holds: bool, reason: Reason) -> Self {
        if holds { self.and(reason.into()) } else { self }
    }

    /// How much would have to change. The least is the one to report.
    pub(super) fn distance(self) -> u32 {
        self.iter().map(Reason::distance).sum()
    }
}

impl From<Reason> for Reasons {
    fn from(reason: Reason) -> Self {
        Self(1 << reason as u16)
    }
}

impl fmt::Display for Reasons {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.iter().map(Reason::words).collect::<Vec<_>>().join("; "))
    }
}
