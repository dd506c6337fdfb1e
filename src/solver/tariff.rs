//! The priced objective as the search reads it.
//!
//! A priced search keeps the whole price on the score's level of dissatisfaction, and nothing on
//! that of cost. So the same ranking of scores serves both objectives.

use crate::model::{OrderIndex, Plan, Prices, Pricing, Quantity, Route, VehicleIndex, carry_on};

pub struct Tariff<'a> {
    pub prices: Prices,
    pub max_drivers: Option<usize>,
    /// The routes of carrying on.
    pub baseline: Vec<Route>,
    /// The orders that carrying on leaves short.
    pub wanting: Vec<OrderIndex>,
    /// For each order, what carrying on does not bring it.
    pub shortfalls: Vec<Quantity>,
    /// For each vehicle.
    driver_factors: Vec<f64>,
    least_driving: Vec<f64>,
    /// For each order, what each vehicle's present route brings it.
    planned: Vec<Vec<(VehicleIndex, &'a Quantity)>>,
}

impl<'a> Tariff<'a> {
    pub fn new(plan: &'a Plan, pricing: &Pricing) -> Self {
        let (baseline, mut shortfalls) = (carry_on(plan), plan.demands());
        for stop in baseline.iter().flat_map(|route| &route.stops) {
            shortfalls[stop.order()] = shortfalls[stop.order()].minus(&stop.quantity);
        }
        let mut planned = vec![Vec::new(); plan.orders.len()];
        for (index, vehicle) in plan.vehicles.iter().enumerate() {
            for stop in &vehicle.route.stops {
                planned[stop.order()].push((index, &stop.quantity));
            }
        }
        Self {
            prices: pricing.prices,
            max_drivers: pricing.max_drivers,
            baseline,
            wanting: (0..plan.orders.len()).filter(|&it| !shortfalls[it].is_empty()).collect(),
            shortfalls,
            driver_factors: (0..plan.vehicles.len()).map(|it| pricing.driver_factor(it)).collect(),
            least_driving: (0..plan.vehicles.len())
                .map(|it| pricing.least_driving(it).get())
                .collect(),
            planned,
        }
    }

    /// Of changing a vehicle's route.
    pub fn driver_price(&self, vehicle: VehicleIndex) -> f64 {
        self.prices.changed_driver * self.driver_factors[vehicle]
    }

    /// The seconds of driving that are paid for beyond those of a vehicle's route.
    pub fn unused_driving(&self, vehicle: VehicleIndex, driving: f64) -> f64 {
        (self.least_driving[vehicle] - driving).max(0.0)
    }

    /// Whether a change to this vehicle counts towards `max_drivers`.
    pub fn is_capped(&self, vehicle: VehicleIndex) -> bool {
        self.driver_factors[vehicle] > 0.0
    }

    /// What a vehicle's present route brings to an order.
    pub fn planned(&self, order: OrderIndex, vehicle: VehicleIndex) -> Option<&'a Quantity> {
        self.planned[order].iter().find(|entry| entry.0 == vehicle).map(|entry| entry.1)
    }
}
