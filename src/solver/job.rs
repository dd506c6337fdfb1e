//! An order as the search reads it.

use std::ops::Range;

use smallvec::SmallVec;

use crate::model::{LocationIndex, Order, Plan, Prices, ProductIndex, VehicleIndex};

/// Stands for a vehicle's start or end where an order is expected.
pub const TERMINUS: u32 = u32::MAX;

/// An index into the problem's lines.
pub type LineIndex = usize;

pub struct Job {
    pub location: LocationIndex,
    pub terms: Terms,
    pub lines: Range<LineIndex>,
    /// Of all its lines.
    pub units: u64,
    pub importance: f64,
    /// Dissatisfaction for each unit and second of lateness.
    pub lateness_rate: f64,
    /// Under a tariff: for a late stop, whatever it brings, and for each second that it is late.
    pub late_stop: f64,
    pub late_stop_rate: f64,
    /// Dissatisfaction for each visit after the first.
    pub split_penalty: f64,
    /// Earlier visits and locked stops.
    pub fixed_visits: u64,
    pub indivisible: bool,
    /// Whether some vehicle is kept from it by the order's own list or by a locked stop.
    pub restricted: bool,
    pub locked_by: SmallVec<[u32; 2]>,
    /// For each vehicle that stops here on its present route.
    pub planned: SmallVec<[(u32, PlannedLeg); 1]>,
}

/// When a stop may be served, and how long that takes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Terms {
    pub opens: f64,
    pub due: f64,
    pub deadline: f64,
    pub service: f64,
    /// Whether there are several windows between `opens` and `due`.
    pub has_gaps: bool,
}

/// What an order wants of one product.
pub struct Line {
    pub product: ProductIndex,
    pub units: u32,
    /// Cost for each unit and second until it is delivered.
    pub spoilage_rate: f64,
}

/// Where a vehicle's present route goes next from some stop.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PlannedLeg {
    pub to: u32,
    pub path: u32,
}

impl PlannedLeg {
    /// From a stop that is not on the present route.
    pub const NONE: Self = Self { to: TERMINUS - 1, path: 0 };
}

impl Job {
    pub fn new(plan: &Plan, order: &Order) -> Self {
        let per_unit = order.importance / order.demand.total().max(1) as f64;
        Self {
            location: order.location,
            terms: Terms {
                opens: order.windows.first().map_or(0.0, |window| window.start.get()),
                due: order.last_window().end.get(),
                deadline: order.deadline().get(),
                service: order.service_time.get(),
                has_gaps: order.windows.len() > 1,
            },
            lines: 0..0,
            units: 0,
            importance: order.importance,
            lateness_rate: plan.policy.lateness_weight * per_unit / order.window_width().get(),
            late_stop: 0.0,
            late_stop_rate: 0.0,
            split_penalty: plan.policy.split_weight * order.importance,
            fixed_visits: u64::from(order.prior_visits),
            indivisible: order.indivisible,
            restricted: !order.allowed_vehicles.is_empty(),
            locked_by: SmallVec::new(),
            planned: SmallVec::new(),
        }
    }

    /// The same order, with its harm counted by these prices and not by the plan's policy.
    pub fn priced(self, prices: &Prices) -> Self {
        Self {
            lateness_rate: 0.0,
            late_stop: self.importance * prices.late_order,
            late_stop_rate: self.importance * prices.late_minute / 60.0,
            split_penalty: self.importance * prices.extra_visit,
            ..self
        }
    }

    pub fn planned_leg(&self, vehicle: VehicleIndex) -> PlannedLeg {
        let found = self.planned.iter().find(|entry| entry.0 as usize == vehicle);
        found.map_or(PlannedLeg::NONE, |entry| entry.1)
    }

    /// The dissatisfaction of being served in this many visits, besides the fixed ones.
    pub fn splitting(&self, visits: usize) -> f64 {
        self.split_penalty * (self.fixed_visits + visits as u64).saturating_sub(1) as f64
    }
}
