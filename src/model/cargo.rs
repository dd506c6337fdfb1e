//! What a vehicle carries as it goes along a route.

use super::{Plan, Product, Quantity, Route, Size, Source, Stop};

/// Walks a route, one stop at a time. It knows nothing of times, or of what others take from a source.
#[derive(Clone)]
pub struct Cargo<'a> {
    plan: &'a Plan,
    capacity: &'a Size,
    on_board: Quantity,
}

/// Why a stop cannot be made as it is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Misfit {
    LacksGoods,
    LacksRoom,
}

impl<'a> Cargo<'a> {
    pub fn new(plan: &'a Plan, capacity: &'a Size, on_board: Quantity) -> Self {
        Self { plan, capacity, on_board }
    }

    pub fn on_board(&self) -> &Quantity {
        &self.on_board
    }

    /// Makes a stop as far as the goods go. One that takes nothing on needs no room, so a vehicle
    /// that a count has shown to be too full may still deliver.
    pub fn serve(&mut self, stop: &Stop) -> Result<(), Misfit> {
        let products = &self.plan.products;
        let (given, taken) = (stop.quantity.handed_over(products), self.taken_on(stop));
        let had_all = self.on_board.covers(&given);
        self.on_board = self.unloaded(stop, &given);
        self.on_board.add(&taken);
        match () {
            () if !had_all => Err(Misfit::LacksGoods),
            () if !taken.is_empty() && !self.holds(&self.on_board) => Err(Misfit::LacksRoom),
            () => Ok(()),
        }
    }

    /// As much of a stop as there are goods and room for.
    pub fn fit(&self, stop: &Stop) -> Stop {
        let mut quantity = stop.quantity.handed_over(&self.plan.products).capped_by(&self.on_board);
        let taken = self.room_for(self.unloaded(stop, &quantity), &self.taken_on(stop));
        if stop.is_call() {
            return Stop { loads: taken, ..stop.clone() };
        }
        quantity.add(&taken);
        Stop { quantity, ..stop.clone() }
    }

    /// Whether a stop delivers, collects, loads or unloads anything.
    pub fn is_of_use(&self, stop: &Stop) -> bool {
        !stop.goods().is_empty() || self.unloaded(stop, &stop.quantity) != self.on_board
    }

    /// Lets each stop at a source that `is_open`, by its place, load what the stops up to the next
    /// need and that source has. Gives what the route still delivers and never has on board.
    pub fn fill(
        mut self,
        route: &mut Route,
        sources: &mut [Source],
        is_open: impl Fn(usize) -> bool,
    ) -> Quantity {
        let (products, mut lacking) = (&self.plan.products, Quantity::default());
        for place in 0..route.stops.len() {
            if let Some(source) = self.plan.source_at(route.stops[place].order()) {
                if is_open(place) {
                    let trip = route.stops[place + 1..].iter().take_while(|stop| !stop.is_call());
                    let needed = trip.map(|stop| &stop.quantity).sum::<Quantity>();
                    let needed = needed.handed_over(products).minus(&self.on_board);
                    route.stops[place].loads = sources[source].offer(products, &needed);
                }
                sources[source].take(products, &route.stops[place].loads);
            }
            let stop = &route.stops[place];
            lacking.add(&stop.quantity.handed_over(products).minus(&self.on_board));
            let _as_far_as_it_goes = self.serve(stop);
        }
        lacking
    }

    fn taken_on(&self, stop: &Stop) -> Quantity {
        if stop.is_call() {
            stop.loads.clone()
        } else {
            stop.quantity.collected(&self.plan.products)
        }
    }

    /// What is left once these goods are handed over, or at a source the collected ones.
    fn unloaded(&self, stop: &Stop, given: &Quantity) -> Quantity {
        match self.plan.source_at(stop.order()).map(|source| &self.plan.sources[source]) {
            Some(source) if !source.is_vehicle => self.on_board.handed_over(&self.plan.products),
            _ => self.on_board.minus(given),
        }
    }

    fn holds(&self, goods: &Quantity) -> bool {
        goods.exceeds(&self.plan.products, self.capacity).is_none()
    }

    /// The part of `wanted` that fits beside `on_board`. A packed order fits whole or not at all.
    fn room_for(&self, mut on_board: Quantity, wanted: &Quantity) -> Quantity {
        let fits =
            |on_board: &Quantity, more: &Quantity| self.holds(&[on_board, more].into_iter().sum());
        if wanted.is_empty() || self.capacity.is_empty() || fits(&on_board, wanted) {
            return wanted.clone();
        }
        let (products, mut taken) = (&self.plan.products, Quantity::default());
        for (product, units) in wanted.iter() {
            let part = match products[product].packed_for() {
                _ if taken.get(product) > 0 => continue,
                Some(order) => {
                    let whole =
                        wanted.of_kind(products, |it: &Product| it.packed_for() == Some(order));
                    Some(whole).filter(|whole| fits(&on_board, whole)).unwrap_or_default()
                }
                None => {
                    let bits = (0..u32::BITS - units.leading_zeros()).rev().map(|bit| 1 << bit);
                    let is_room =
                        |most: u32| most <= units && fits(&on_board, &Quantity::of(product, most));
                    let most = bits
                        .fold(0, |most, bit| if is_room(most | bit) { most | bit } else { most });
                    Quantity::of(product, most)
                }
            };
            on_board.add(&part);
            taken.add(&part);
        }
        taken
    }
}
