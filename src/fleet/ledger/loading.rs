//! Books what drivers report of loading, and makes a source of a van that has broken down.

use super::account::Account;
use super::{Ledger, stocks};
use crate::fleet::input::Loaded;
use crate::fleet::wording::{self, quoted};
use crate::model::{
    Call, LocationIndex, Order, OrderIndex, Quantity, Refusal, Source, SourceIndex, Stop,
    VehicleIndex, Window,
};

/// How often one route may fetch from a van that has broken down. It seldom takes more than one.
const CALLS_AT_A_VAN: usize = 4;

/// A driver's report that the books can take.
pub struct Loading {
    vehicle: VehicleIndex,
    source: SourceIndex,
    call: OrderIndex,
    goods: Quantity,
    /// What the driver was to load, and has not.
    not_found: Quantity,
    /// What GPS has booked for this stop already.
    inferred: Option<Quantity>,
}

impl Loading {
    /// Works out what a report means, or why it cannot be true. It changes nothing.
    pub fn check(
        ledger: &Ledger,
        vehicle: VehicleIndex,
        report: &Loaded,
        revision: Option<u64>,
        is_at_door: impl Fn(OrderIndex) -> bool,
    ) -> Result<Self, Refusal> {
        let (plan, van) = (&ledger.plan, ledger.van(vehicle));
        let source = plan.sources.iter().position(|it| it.id == report.source);
        let source = source.filter(|_| report.source != plan.vehicles[vehicle].id).ok_or_else(|| {
            let message = format!(
                "loaded.source: {} is neither a source of the plan nor another van that has broken down; give the source of one of the route's stops",
                quoted(&report.source)
            );
            Refusal::new("unknown_source", message)
        })?;
        let is_there = |stop: &&Stop| plan.source_at(stop.order()) == Some(source);
        let planned = van.told_route().stops.iter().find(is_there);
        // Once the van has left and the next stop there has its turn, the report is of that one.
        let is_due = planned.is_some() && planned == van.told_route().stops.first();
        let mut booked = van.inferred.iter().map(|it| &it.stop).filter(is_there);
        let at_door = booked.clone().find(|stop| is_at_door(stop.order()));
        let inferred = at_door.or(booked.next_back().filter(|_| !is_due));
        let former = || van.former_stops.iter().map(|it| &it.stop).rfind(is_there);
        let stop = inferred.or(planned).or_else(former);
        // The report may have crossed a revision of this stop on its way.
        let told = stop.map(|stop| {
            let mut former = van.former_stops.iter().filter(|it| it.stop.kind == stop.kind);
            let seen = revision.and_then(|seen| former.find(|it| seen < it.revision));
            &seen.map_or(stop, |it| &it.stop).loads
        });
        let goods = match told {
            _ if !(report.quantity.is_empty() && report.orders.is_empty()) => {
                listed(ledger, report)?
            }
            Some(loads) => loads.clone(),
            None => {
                let message = format!(
                    "loaded.source: this vehicle has no stop at {}; give `quantity` or `orders` to report loading that was not planned",
                    quoted(&report.source)
                );
                return Err(Refusal::new("not_on_route", message));
            }
        };
        let not_found = told.map(|told| told.minus(&goods)).unwrap_or_default();
        let call = stop.map(Stop::order).or_else(|| plan.calls()[source].first().copied());
        let inferred = inferred.map(|stop| stop.loads.clone());
        let loading =
            Self { vehicle, source, call: call.unwrap_or_default(), goods, not_found, inferred };
        loading.require_goods(ledger).map(|()| loading)
    }

    fn require_goods(&self, ledger: &Ledger) -> Result<(), Refusal> {
        let (plan, booked) = (&ledger.plan, self.inferred.clone().unwrap_or_default());
        let more = self.goods.minus(&booked);
        let missing = more.minus(&plan.sources[self.source].offer(&plan.products, &more));
        let gone = booked.minus(&self.goods).minus(&ledger.van(self.vehicle).on_board);
        let (code, problem) = match () {
            () if !missing.is_empty() => (
                "more_than_in_stock",
                format!("the source lacks {}", wording::loads(plan, &missing)),
            ),
            () if !gone.is_empty() => (
                "more_than_on_board",
                format!(
                    "it leaves out {}, which the van has since delivered",
                    wording::loads(plan, &gone)
                ),
            ),
            () => return Ok(()),
        };
        Err(Refusal::new(code, format!("loaded: {problem}; report what was taken on")))
    }

    pub fn call(&self) -> OrderIndex {
        self.call
    }

    pub fn was_inferred(&self) -> bool {
        self.inferred.is_some()
    }

    /// Applies the driver's word. Gives the news, if it differs from what was planned.
    pub fn book(self, ledger: &mut Ledger) -> Option<String> {
        let Self { vehicle, source, call, goods, not_found, inferred } = self;
        let van = &mut ledger.state.vans[vehicle];
        van.former_stops.retain(|former| former.stop.order() != call);
        let (booked, expected) = match inferred {
            Some(booked) => {
                let place = van.inferred.iter().rposition(|it| it.stop.order() == call);
                place.into_iter().for_each(|place| _ = van.inferred.remove(place));
                (booked.clone(), Some(booked))
            }
            None => {
                stocks::unload(&ledger.plan, &mut ledger.state, (vehicle, source));
                (Quantity::default(), ledger.strike(vehicle, call).map(|(_, stop)| stop.loads))
            }
        };
        stocks::put_back(&ledger.plan, &mut ledger.state, (vehicle, source), &booked.minus(&goods));
        stocks::take(&ledger.plan, &mut ledger.state, (vehicle, source), &goods.minus(&booked));
        stocks::write_off(&ledger.plan, &mut ledger.state, source, &not_found);
        ledger.restock();
        (expected.as_ref() != Some(&goods)).then(|| {
            let (van, place) = (ledger.name_of(vehicle), wording::stop(&ledger.plan, call));
            let goods = wording::loads(&ledger.plan, &goods);
            format!("Van {van} has loaded {goods} at {place}, which is not as planned.")
        })
    }
}

/// The goods that a report names.
fn listed(ledger: &Ledger, report: &Loaded) -> Result<Quantity, Refusal> {
    let mut goods = ledger.goods_named("loaded.quantity", &report.quantity, |it| it.is_shared())?;
    for id in &report.orders {
        let owed = ledger.order_named(id).map(|order| &ledger.account(order).owed);
        let packed =
            owed.map(|it| it.of_kind(&ledger.plan.products, |it| it.packed_for().is_some()));
        let packed = packed.filter(|it| !it.is_empty()).ok_or_else(|| {
            let message = format!(
                "loaded.orders: {} is no packed order that is still owed; give those of the stop",
                quoted(id)
            );
            Refusal::new("unknown_order", message)
        })?;
        goods.add(&packed.minus(&goods));
    }
    Ok(goods)
}

/// Lets other vans fetch the load of one that has broken down at this place, if the policy allows that.
pub fn open_stranded_load(ledger: &mut Ledger, vehicle: VehicleIndex, place: LocationIndex) {
    let Some(length) = ledger.plan.policy.transfer_time else { return };
    let id = ledger.plan.vehicles[vehicle].id.clone();
    let known = ledger.state.sources.iter().position(|it| it.is_vehicle && it.id == id);
    let source = known.unwrap_or(ledger.state.sources.len());
    let call =
        |number| Order::for_call(&id, Call { source, number }, place, (Window::ALWAYS, length));
    if known.is_some() {
        for (number, order) in ledger.plan.calls().swap_remove(source).into_iter().enumerate() {
            ledger.set_terms(order, call(number));
        }
    } else {
        ledger.state.sources.push(Source { id: id.clone(), is_vehicle: true, ..Source::default() });
        for order in (0..CALLS_AT_A_VAN).map(call) {
            ledger.state.put_orders.insert(ledger.plan.orders.len(), order.clone());
            ledger.state.accounts.push(Account::new(&order));
            ledger.plan.orders.push(order);
        }
    }
    ledger.restock();
}
