//! The plain words in alerts, updates and refusals. They give spans and no times of day, since
//! a plan has no time zone.

use super::{Cause, Objection, Obstruction, Revision, RouteNotice, WindowRisk};
use crate::model::{
    Effect, Moment, OrderIndex, Plan, Product, Quantity, Reasons, RouteChange, Seconds, Stop,
    UnixTime, VehicleIndex,
};

/// Of a user's text within a sentence: enough for an address.
const MAX_NAME_CHARS: usize = 120;
/// Of the causes that a driver is given as the reason. More would not be read at the wheel.
const MAX_REASONS: usize = 2;
/// Of the packed orders in one sentence. The stop itself lists them all.
const MAX_ORDERS_NAMED: usize = 12;

/// A user's text, on one line and cut to length.
pub fn name(text: &str) -> String {
    let plain = text.chars().map(|letter| if letter.is_control() { ' ' } else { letter });
    let cut = (text.chars().count() > MAX_NAME_CHARS).then_some('…');
    plain.take(MAX_NAME_CHARS).chain(cut).collect()
}

pub fn quoted(text: &str) -> String {
    format!("\"{}\"", name(text))
}

pub fn moment(time: UnixTime) -> String {
    let time = time.get();
    jiff::Timestamp::from_second(time as i64)
        .map_or_else(|_| format!("{time} s after 1970"), |it| it.to_string())
}

pub fn span(length: Seconds) -> String {
    let seconds = length.get();
    let minutes = (seconds / 60.0).round() as u64;
    match (minutes / 60, minutes % 60) {
        (0, 0) => format!("{seconds:.0} s"),
        (0, minutes) => format!("{minutes} min"),
        (hours, 0) => format!("{hours} h"),
        (hours, minutes) => format!("{hours} h {minutes} min"),
    }
}

pub fn goods(plan: &Plan, quantity: &Quantity) -> String {
    let parts = quantity
        .iter()
        .map(|(product, units)| format!("{units} {}", name(&plan.products[product].id)));
    if quantity.is_empty() { "nothing".to_owned() } else { parts.collect::<Vec<_>>().join(", ") }
}

/// Goods at a source, of which the packed ones go by their orders.
pub fn loads(plan: &Plan, quantity: &Quantity) -> String {
    let mut orders: Vec<_> =
        quantity.iter().filter_map(|it| plan.products[it.0].packed_for()).collect();
    orders.dedup();
    let named =
        orders.iter().take(MAX_ORDERS_NAMED).map(|it| name(it)).collect::<Vec<_>>().join(", ");
    let packed = match orders.len() {
        0 => return goods(plan, quantity),
        1 => format!("order {named}"),
        2..=MAX_ORDERS_NAMED => format!("orders {named}"),
        all => format!("orders {named} and {} more", all - MAX_ORDERS_NAMED),
    };
    match quantity.of_kind(&plan.products, Product::is_shared) {
        shared if shared.is_empty() => packed,
        shared => format!("{} and {packed}", goods(plan, &shared)),
    }
}

/// What a driver does at a stop that has these goods, as a clause.
fn task(plan: &Plan, order: OrderIndex, quantity: &Quantity) -> String {
    let (given, taken) = (quantity.handed_over(&plan.products), quantity.collected(&plan.products));
    match plan.source_at(order).map(|source| &plan.sources[source]) {
        Some(source) if source.is_vehicle => {
            format!("fetch {} from van {}", loads(plan, quantity), name(&source.id))
        }
        Some(_) if quantity.is_empty() => "leave what you have collected".to_owned(),
        Some(_) => format!("load {}", loads(plan, quantity)),
        None if taken.is_empty() => format!("deliver {}", goods(plan, &given)),
        None if given.is_empty() => format!("collect {}", goods(plan, &taken)),
        None => format!("deliver {} and collect {}", goods(plan, &given), goods(plan, &taken)),
    }
}

/// What a driver does at a stop, as a sentence. None: it is a plain delivery.
pub fn instruction(plan: &Plan, stop: &Stop) -> Option<String> {
    (!is_delivery(plan, stop.order(), stop.goods())).then(|| {
        let mut words = task(plan, stop.order(), stop.goods()) + ".";
        words[..1].make_ascii_uppercase();
        words
    })
}

fn is_delivery(plan: &Plan, order: OrderIndex, quantity: &Quantity) -> bool {
    !plan.orders[order].is_call() && quantity.collected(&plan.products).is_empty()
}

/// An order with its address, where it has one.
pub fn stop(plan: &Plan, order: OrderIndex) -> String {
    let order = &plan.orders[order];
    match plan.network.locations[order.location].label.as_str() {
        "" => name(&order.id),
        label => format!("{} ({})", name(&order.id), name(label)),
    }
}

pub fn at_risk(plan: &Plan, risk: &WindowRisk) -> String {
    let (order, van) = (stop(plan, risk.order), name(&plan.vehicles[risk.vehicle].id));
    let outlook = match risk.predicted_start - risk.window_end {
        late if late > Seconds::ZERO => format!("will probably be {} late", span(late)),
        _ => format!("has a {:.0}% chance of being late", 100.0 * risk.probability),
    };
    format!("Order {order} is at risk: van {van} {outlook}.")
}

pub fn safe(plan: &Plan, risk: &WindowRisk) -> String {
    let (order, van) = (stop(plan, risk.order), name(&plan.vehicles[risk.vehicle].id));
    format!("Order {order} is safe again: van {van} is in time.")
}

pub fn out_of_order(plan: &Plan, vehicle: VehicleIndex, order: OrderIndex) -> String {
    let (van, order) = (name(&plan.vehicles[vehicle].id), stop(plan, order));
    format!("Van {van} has left its planned order: it has served {order} before earlier stops.")
}

pub fn clock_behind(plan: &Plan, vehicle: VehicleIndex, behind: Seconds) -> String {
    let (van, behind) = (name(&plan.vehicles[vehicle].id), span(behind));
    format!(
        "The clock of van {van} seems to be {behind} slow, so its positions and delays cannot be used. Correct the time on its device."
    )
}

pub fn outdated_breakdown(plan: &Plan, vehicle: VehicleIndex, early: Seconds) -> String {
    let (van, early) = (name(&plan.vehicles[vehicle].id), span(early));
    format!(
        "A breakdown of van {van} is dated {early} before its last report of a delay, and so does not count. If it is true, correct the sender's clock and report it again."
    )
}

pub fn unserved(plan: &Plan, order: OrderIndex, quantity: &Quantity, reasons: Reasons) -> String {
    let (given, taken) = (quantity.handed_over(&plan.products), quantity.collected(&plan.products));
    if given.is_empty() {
        let (order, goods) = (stop(plan, order), goods(plan, &taken));
        return format!("Order {order} has {goods}, which no van is to collect: {reasons}.");
    }
    let (order, goods) = (stop(plan, order), goods(plan, &given));
    format!("Order {order} lacks {goods}, which no van is to deliver: {reasons}.")
}

pub fn unacknowledged(plan: &Plan, notice: &RouteNotice, waited: Seconds) -> String {
    let van = name(&plan.vehicles[notice.vehicle].id);
    let stakes = match notice.orders.as_slice() {
        [] => String::new(),
        [order] => format!(" Order {} may be served twice or never.", stop(plan, *order)),
        orders => format!(" {} orders may be served twice or never.", orders.len()),
    };
    format!(
        "Van {van} has not acknowledged its route for {}.{stakes} Call the driver.",
        span(waited)
    )
}

pub fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

/// What a revision gains and costs: orders lost or rescued first, then lateness, drivers and driving.
pub fn summary(revision: &Revision) -> String {
    let (impact, mut words) = (revision.impact, String::new());
    for (orders, fate) in [
        (impact.orders_lost, "delivers less than is owed to"),
        (impact.orders_rescued, "finds a van for"),
    ] {
        if orders > 0 {
            words += &format!("It {fate} {}. ", count(orders, "order"));
        }
    }
    let more = if impact.extra_driving < Seconds::ZERO { "less" } else { "more" };
    words += &format!(
        "Late orders go from {} to {}, and lateness from {} to {}. It changes {}, for {} {more} driving.",
        impact.late_orders_before,
        impact.late_orders_after,
        span(revision.lateness_before),
        span(revision.lateness_after),
        count(revision.updates.len(), "route"),
        span(impact.extra_driving.abs()),
    );
    if impact.expected_gain > Seconds::ZERO {
        let gain = span(impact.expected_gain);
        words += &format!(" With the risks counted, it gains {gain} beyond what it costs.");
    }
    words
}

pub fn left_alone(plan: &Plan, order: OrderIndex, objection: Objection, now: Moment) -> String {
    let why = match objection {
        Objection::NoGoods => "no other van that may serve it has the goods".to_owned(),
        Objection::NoWay => {
            "no way was found to serve it sooner without more harm to others".to_owned()
        }
        Objection::TooDear { saves, costs } => format!(
            "the best way saves {saves:.0} min of lateness, and costs {costs:.0} min in driving and changes"
        ),
        Objection::TooManyDrivers => {
            "the best way changes more drivers than one revision may".to_owned()
        }
        Objection::Waiting { until } => {
            format!("a change can still be made in {}, and may not be needed", span(until - now))
        }
        Objection::Refused => {
            "the change that would help was refused, or its route was set by hand".to_owned()
        }
    };
    format!("Order {} is left as it is: {why}.", stop(plan, order))
}

pub fn delivery(
    plan: &Plan,
    vehicle: VehicleIndex,
    order: OrderIndex,
    quantity: &Quantity,
    (short, reason): (&Quantity, &str),
) -> String {
    let (van, order) = (name(&plan.vehicles[vehicle].id), stop(plan, order));
    let remark = if short.is_empty() {
        "off its route".to_owned()
    } else {
        format!("{} short", goods(plan, short))
    };
    format!(
        "Van {van} delivered {} to {order}, {remark}{}.",
        goods(plan, &quantity.handed_over(&plan.products)),
        aside(reason)
    )
}

/// A driver's own words, to follow a clause.
pub fn aside(text: &str) -> String {
    if text.is_empty() { String::new() } else { format!(" ({})", name(text)) }
}

/// As it begins a sentence.
pub fn plan(id: &str) -> String {
    if id.is_empty() { "The plan".to_owned() } else { format!("Plan {}", name(id)) }
}

/// An incident, or with no obstruction its end, and what it means to the van that it hits hardest.
pub fn incident(
    plan: &Plan,
    id: &str,
    obstruction: Option<&Obstruction>,
    worst: Option<(VehicleIndex, Seconds)>,
) -> String {
    let Some(obstruction) = obstruction else { return format!("Incident {} is over.", name(id)) };
    let kind = if obstruction.effect == Effect::Closed { "A closure" } else { "A jam" };
    let what = name(if obstruction.description.is_empty() { id } else { &obstruction.description });
    match worst {
        Some((vehicle, loss)) if loss > Seconds::ZERO => {
            format!(
                "{kind} ({what}) holds up van {} by {}.",
                name(&plan.vehicles[vehicle].id),
                span(loss)
            )
        }
        _ => format!("{kind} ({what}) has eased."),
    }
}

pub fn change(plan: &Plan, change: &RouteChange) -> String {
    match change {
        RouteChange::Removed { order } => format!("Skip {}.", stop(plan, *order)),
        RouteChange::Added { order, quantity } if !is_delivery(plan, *order, quantity) => {
            format!("New stop at {}: {}.", stop(plan, *order), task(plan, *order, quantity))
        }
        RouteChange::Resized { order, before, after }
            if ![before, after].iter().all(|it| is_delivery(plan, *order, it)) =>
        {
            let [before, after] = [before, after].map(|it| task(plan, *order, it));
            format!("At {}, {after}. You were to {before}.", stop(plan, *order))
        }
        RouteChange::Added { order, quantity } => {
            format!("New stop: deliver {} to {}.", goods(plan, quantity), stop(plan, *order))
        }
        RouteChange::Resized { order, before, after } => {
            format!(
                "At {}, deliver {} instead of {}.",
                stop(plan, *order),
                goods(plan, after),
                goods(plan, before)
            )
        }
        RouteChange::Amended { order } => {
            format!("The address, the times or the note of {} have changed.", stop(plan, *order))
        }
        RouteChange::Reordered => "Your stops come in a new order.".to_owned(),
        RouteChange::Rerouted { to: Some(order), .. } => {
            format!("Take another road to {}.", stop(plan, *order))
        }
        RouteChange::Rerouted { to: None, .. } => "Take another road back.".to_owned(),
    }
}

/// Why a driver's route changed: that van's own troubles first.
pub fn reason(causes: &[Cause], vehicle: VehicleIndex) -> String {
    let mut causes: Vec<&Cause> = causes.iter().collect();
    causes.sort_by_key(|cause| cause.vehicle != Some(vehicle));
    causes
        .iter()
        .take(MAX_REASONS)
        .map(|cause| cause.message.as_str())
        .collect::<Vec<_>>()
        .join(" ")
}
