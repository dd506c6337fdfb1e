//! Keeps each van's latest forecast, until news or time overtakes it.

use crate::fleet::forecast::Forecast;
use crate::fleet::input::Receipt;
use crate::model::{Moment, Seconds, Vehicle, VehicleIndex};

#[derive(Clone, Default)]
pub struct Forecasts {
    latest: Vec<Forecast>,
    ages: Vec<Age>,
}

#[derive(Clone, Default)]
struct Age {
    /// None: there has been news since.
    made_at: Option<Moment>,
    /// False until alerts have been raised for it.
    is_examined: bool,
    /// The first input about this vehicle that no decision has yet been taken on.
    input: Option<Receipt>,
}

impl Forecasts {
    pub fn add(&mut self, vehicle: &Vehicle) {
        self.latest.push(Forecast::blank(vehicle));
        self.ages.push(Age::default());
    }

    pub fn all(&self) -> &[Forecast] {
        &self.latest
    }

    pub fn set(&mut self, vehicle: VehicleIndex, forecast: Forecast, now: Moment) {
        self.latest[vehicle] = forecast;
        (self.ages[vehicle].made_at, self.ages[vehicle].is_examined) = (Some(now), false);
    }

    pub fn outdate(&mut self, vehicle: VehicleIndex, input: Option<Receipt>) {
        let age = &mut self.ages[vehicle];
        (age.made_at, age.input) = (None, age.input.or(input));
    }

    pub fn is_older_than(&self, vehicle: VehicleIndex, age: Seconds, now: Moment) -> bool {
        self.ages[vehicle].made_at.is_none_or(|made| now - made > age)
    }

    /// The vehicles whose forecasts have yet to be looked at for alerts.
    pub fn unexamined(&self) -> Vec<VehicleIndex> {
        (0..self.ages.len()).filter(|&vehicle| !self.ages[vehicle].is_examined).collect()
    }

    pub fn mark_examined(&mut self) {
        self.ages.iter_mut().for_each(|age| age.is_examined = true);
    }

    pub fn take_inputs(&mut self) -> Vec<Option<Receipt>> {
        self.ages.iter_mut().map(|age| age.input.take()).collect()
    }
}
