//! Takes goods out of play once their use-by time has passed.
//!
//! They stay on the books as on board, since a report of a delivery in time may come late.

use super::day::Day;
use super::{AlertKind, Cause, CauseKind, wording};
use crate::model::{Moment, Quantity};

impl Day {
    pub fn detect_expiry(&mut self) {
        let now = self.state.now;
        for vehicle in 0..self.state.vans.len() {
            let (entry, van) = (&self.given.vehicles[vehicle], &mut self.state.vans[vehicle]);
            let passed = entry.use_by.iter().filter(|&(_, &time)| time < Moment::new(now));
            let quantity: Quantity = passed
                .filter(|&(&product, _)| van.expired.insert(product))
                .map(|(&product, _)| (product, van.on_board.get(product)))
                .collect();
            if quantity.is_empty() {
                continue;
            }
            let (goods, van) = (wording::goods(&self.live, &quantity), wording::name(&entry.id));
            let message = format!("On van {van}, {goods} passed the use-by time.");
            self.alert(AlertKind::GoodsExpired { vehicle, quantity }, message.clone());
            self.trim_routes();
            self.state.agenda.note_news(vehicle, self.state.revision);
            self.state.agenda.add(Cause::new(CauseKind::UseBy, message, Some(vehicle)));
        }
    }
}
