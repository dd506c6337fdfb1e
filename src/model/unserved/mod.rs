//! Says why goods go undelivered.
//!
//! A reason is never a guess. It comes from one way in which one vehicle could bring more, and
//! names every rule that stands in that way, so lifting those rules makes the order servable.

mod reason;
#[cfg(test)]
mod tests;
mod trial;

use self::trial::Trial;
use super::{Cargo, Misfit, OrderIndex, Plan, Quantity, Schedule, Source, Stop, VehicleIndex};

pub use reason::{Reason, Reasons};

/// The legs that are timed for all orders together, which is some tens of milliseconds' work.
/// Each order gets an even share, and at least one vehicle is tried for each of its products.
const LEGS: usize = 200_000;
/// What trying a vehicle with no other stops counts for: there and back, on closed and open roads.
const LEGS_PER_VEHICLE: usize = 4;

/// The reasons for each of the `unserved` parts, given one schedule for each vehicle.
pub fn explain_unserved(
    plan: &Plan,
    schedules: &[Schedule],
    unserved: &[(OrderIndex, Quantity)],
) -> Vec<Reasons> {
    if unserved.is_empty() {
        return Vec::new();
    }
    let explainer = Explainer::new(plan, schedules);
    let legs = LEGS / unserved.len();
    let found = unserved.iter().map(|(order, left)| explainer.explain(*order, left, legs));
    found.map(|reasons| reasons.and_if(reasons.is_empty(), Reason::NotPlanned)).collect()
}

struct Explainer<'a> {
    plan: &'a Plan,
    schedules: &'a [Schedule],
    /// For each vehicle, what is on board and meant for nobody.
    spare: Vec<Quantity>,
    /// For each product, the vehicles that have any, from the most to spare to the least.
    carriers: Vec<Vec<VehicleIndex>>,
    /// For each order, the vehicles that stop there, with the stop's place.
    visitors: Vec<Vec<(VehicleIndex, usize)>>,
    /// With what these routes leave of their stock, and a call at each.
    sources: Vec<(Source, Option<OrderIndex>)>,
}

impl<'a> Explainer<'a> {
    fn new(plan: &'a Plan, schedules: &'a [Schedule]) -> Self {
        let mut spare = Vec::new();
        let mut carriers = vec![Vec::new(); plan.products.len()];
        let mut visitors = vec![Vec::new(); plan.orders.len()];
        for (index, (vehicle, schedule)) in plan.vehicles.iter().zip(schedules).enumerate() {
            let loads = schedule.route.stops.iter().map(|stop| &stop.loads);
            let carried: Quantity = loads.chain([&vehicle.load]).sum();
            spare.push(carried.minus(&schedule.route.quantity()));
            vehicle.load.iter().for_each(|(product, _)| carriers[product].push(index));
            for (place, stop) in schedule.route.stops.iter().enumerate() {
                visitors[stop.order()].push((index, place));
            }
        }
        for (product, carriers) in carriers.iter_mut().enumerate() {
            carriers.sort_by_key(|&vehicle| std::cmp::Reverse(spare[vehicle].get(product)));
        }
        let calls = plan.calls().into_iter().map(|calls| calls.first().copied());
        let sources = plan
            .sources_after(schedules.iter().map(|it| &it.route))
            .into_iter()
            .zip(calls)
            .collect();
        Self { plan, schedules, spare, carriers, visitors, sources }
    }

    fn explain(&self, index: OrderIndex, left: &Quantity, legs: usize) -> Reasons {
        let order = &self.plan.orders[index];
        let units: Vec<Quantity> =
            left.iter().map(|(product, _)| Quantity::of(product, 1)).collect();
        let is_carried = |goods: &Quantity| {
            let handed_over = goods.handed_over(&self.plan.products);
            self.holders(index, &handed_over).next().is_some()
                || self.supplies(goods).next().is_some()
        };
        if order.indivisible
            && *left == order.demand
            && (is_carried(left) || !units.iter().all(is_carried))
        {
            return self.nearest_miss(index, left, legs);
        }
        let each = units.iter().map(|unit| self.nearest_miss(index, unit, legs / units.len()));
        each.fold(Reasons::default(), Reasons::and).and_if(order.indivisible, Reason::Indivisible)
    }

    /// The vehicles that have these goods on board, beyond what they bring to the order already.
    fn holders(&self, order: OrderIndex, goods: &Quantity) -> impl Iterator<Item = VehicleIndex> {
        let product = goods.iter().next().map(|(product, _)| product);
        let carriers = product.into_iter().flat_map(|product| &self.carriers[product]);
        carriers.copied().filter(move |&vehicle| self.holds(vehicle, order, goods))
    }

    fn holds(&self, vehicle: VehicleIndex, order: OrderIndex, goods: &Quantity) -> bool {
        let (load, stops) =
            (&self.plan.vehicles[vehicle].load, &self.schedules[vehicle].route.stops);
        match self.place_of(vehicle, order) {
            Some(place) => load.minus(&stops[place].quantity).covers(goods),
            None => load.covers(goods),
        }
    }

    fn place_of(&self, vehicle: VehicleIndex, order: OrderIndex) -> Option<usize> {
        self.visitors[order].iter().find(|visit| visit.0 == vehicle).map(|visit| visit.1)
    }

    /// The least that keeps any one vehicle from bringing these goods.
    fn nearest_miss(&self, order: OrderIndex, goods: &Quantity, legs: usize) -> Reasons {
        let (products, handed_over) = (&self.plan.products, goods.handed_over(&self.plan.products));
        let fetched = self.nearest_fetch(order, goods, legs);
        let is_carried = self.holders(order, &handed_over).next().is_some();
        let is_stocked =
            self.plan.sources.iter().any(|it| it.offer(products, &handed_over) == handed_over);
        let carried = match fetched {
            Some(found) if !is_carried => return found,
            None if !is_carried && is_stocked && !self.spare.is_empty() => {
                return Reason::StockPromised.into();
            }
            _ => self.nearest_carrier(order, (goods, &handed_over), legs),
        };
        fetched.filter(|found| found.distance() < carried.distance()).unwrap_or(carried)
    }

    /// A call at each source that has these goods left. None stands for goods that are only collected.
    fn supplies(&self, goods: &Quantity) -> impl Iterator<Item = Option<OrderIndex>> {
        let wanted = goods.handed_over(&self.plan.products);
        let collected = wanted.is_empty().then_some(None);
        let has_all = move |(source, call): &&(Source, Option<_>)| {
            call.is_some()
                && !wanted.is_empty()
                && source.offer(&self.plan.products, &wanted) == wanted
        };
        self.sources.iter().filter(has_all).map(|(_, call)| *call).chain(collected)
    }

    /// The least that keeps any one vehicle from fetching these goods. None: no source has them.
    fn nearest_fetch(
        &self,
        order: OrderIndex,
        goods: &Quantity,
        mut legs: usize,
    ) -> Option<Reasons> {
        let mut best: Option<Reasons> = None;
        for call in self.supplies(goods) {
            for (index, (vehicle, schedule)) in
                self.plan.vehicles.iter().zip(self.schedules).enumerate()
            {
                let found = Trial { plan: self.plan, vehicle, schedule, order, goods, call }
                    .obstacles(&mut legs)
                    .and_if(!self.plan.may_serve(index, order), Reason::NotAllowed)
                    .and_if(!self.has_room(index, order, goods, call), Reason::NoCapacity);
                best = best.filter(|it| it.distance() <= found.distance()).or(Some(found));
                legs = legs.saturating_sub(LEGS_PER_VEHICLE);
                if legs == 0 || found.is_empty() {
                    return best;
                }
            }
        }
        best
    }

    /// Whether these goods fit once the vehicle has made its other stops.
    fn has_room(
        &self,
        index: VehicleIndex,
        order: OrderIndex,
        goods: &Quantity,
        call: Option<OrderIndex>,
    ) -> bool {
        let (vehicle, products) = (&self.plan.vehicles[index], &self.plan.products);
        if vehicle.capacity.is_empty() {
            return true;
        }
        let mut cargo = Cargo::new(self.plan, &vehicle.capacity, vehicle.load.clone());
        self.schedules[index].route.stops.iter().for_each(|stop| _ = cargo.serve(stop));
        let loading = call.map(|call| Stop::call(call, goods.handed_over(products), 0));
        let mut stops = loading.into_iter().chain([Stop::delivery(order, goods.clone(), 0)]);
        stops.all(|stop| cargo.serve(&stop) != Err(Misfit::LacksRoom))
    }

    /// The same for goods that a vehicle has on board. `all` has those too that are to be collected.
    fn nearest_carrier(
        &self,
        order: OrderIndex,
        (all, goods): (&Quantity, &Quantity),
        mut legs: usize,
    ) -> Reasons {
        let is_carried = self.holders(order, goods).next().is_some();
        let fleet = 0..self.spare.len();
        let is_able = |&vehicle: &usize| {
            fleet.contains(&vehicle) && (!is_carried || self.holds(vehicle, order, goods))
        };
        let named = self.plan.orders[order].allowed_vehicles.iter().copied().filter(is_able);
        let anyone = fleet.clone().take_while(|_| !is_carried);
        let mut best: Option<Reasons> = None;
        for vehicle in named.chain(self.holders(order, goods)).chain(anyone) {
            let stock = Reasons::default()
                .and_if(!is_carried, Reason::NoStock)
                .and_if(is_carried && !self.spare[vehicle].covers(goods), Reason::StockPromised);
            let is_nearer = |found: Reasons| best.is_none_or(|it| found.distance() < it.distance());
            if is_nearer(stock) {
                let found = (stock.and(self.obstacles(vehicle, order, goods, &mut legs))).and_if(
                    all != goods && !self.has_room(vehicle, order, all, None),
                    Reason::NoCapacity,
                );
                best = if is_nearer(found) { Some(found) } else { best };
            }
            legs = legs.saturating_sub(LEGS_PER_VEHICLE);
            if legs == 0 || best == Some(stock) {
                break;
            }
        }
        best.unwrap_or(Reason::NoVehicle.into())
    }

    /// What keeps a vehicle from bringing these goods, if it had them to spare.
    fn obstacles(
        &self,
        index: VehicleIndex,
        order: OrderIndex,
        goods: &Quantity,
        legs: &mut usize,
    ) -> Reasons {
        let (plan, schedule) = (self.plan, &self.schedules[index]);
        let vehicle = &plan.vehicles[index];
        match self.place_of(index, order) {
            Some(place) if place < vehicle.locked_stops => Reason::StopLocked.into(),
            Some(place) => {
                let start = schedule.starts.get(place);
                let is_stale = start.is_some_and(|&start| start > vehicle.use_by_of(goods));
                Reasons::default().and_if(is_stale, Reason::PastUseBy)
            }
            None => Trial { plan, vehicle, schedule, order, goods, call: None }
                .obstacles(legs)
                .and_if(!plan.may_serve(index, order), Reason::NotAllowed),
        }
    }
}
