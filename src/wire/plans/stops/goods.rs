//! What a table's orders ask for, and the room that it takes in a van.

use std::collections::{BTreeMap, BTreeSet};

use super::header::plain;
use super::rows::{BOXES, Row};
use super::sizes::{UNITS, UNNAMED};
use crate::model::Size;
use crate::wire::faults::Quoted;
use crate::wire::plans::PlanSettings;
use crate::wire::plans::draft::{Units, add_units};
use crate::wire::plans::report::Report;
use crate::wire::{proto, timestamp};

/// The product of an order that has only a weight.
const CONSIGNMENT: &str = "consignment";

pub struct Goods<'a> {
    settings: &'a PlanSettings,
    /// The dimensions in which some van has a capacity.
    limited: BTreeSet<String>,
    /// Of one unit of each product so far.
    sizes: BTreeMap<String, Size>,
    /// The dimensions in which any order takes room.
    measured: BTreeSet<String>,
    /// Those that a column gives for deliveries.
    columns: BTreeSet<String>,
}

/// Gives a capacity that names no dimension the only one that the orders have.
pub fn name_capacities(rows: &mut [Row], report: &mut Report) {
    let stops = || rows.iter().filter(|row| !row.is_depot);
    let mut found: BTreeSet<_> = stops().flat_map(|row| row.size.keys().cloned()).collect();
    if found.is_empty() || stops().any(|row| !row.units.is_empty() || row.boxes > 0) {
        found.insert(UNITS.to_owned());
    }
    for row in rows {
        let Some(most) = row.capacity.remove(UNNAMED) else { continue };
        if found.len() > 1 {
            let choices = found.iter().map(String::as_str).collect::<Vec<_>>().join(" or ");
            let remedy = "name which, as in the title \"capacity kg\" or in --capacity 800kg";
            return report.fault("a capacity", format_args!("may be in {choices}"), remedy);
        }
        row.capacity.extend(found.first().map(|name| (name.clone(), most)));
    }
}

impl<'a> Goods<'a> {
    pub fn new(rows: &[Row], settings: &'a PlanSettings) -> Self {
        Self {
            settings,
            limited: rows.iter().flat_map(|row| row.capacity.keys().cloned()).collect(),
            sizes: BTreeMap::new(),
            measured: BTreeSet::new(),
            columns: rows.iter().flat_map(|row| row.size.keys().cloned()).collect(),
        }
    }

    pub fn limited(&self) -> impl Iterator<Item = &String> {
        self.limited.iter()
    }

    /// An order with only its goods, from all its rows.
    pub fn order(&mut self, rows: &[&Row], report: &mut Report) -> proto::Order {
        let (mut order, mut stated, mut boxes) = (proto::Order::default(), Size::new(), 0_u32);
        for row in rows {
            row.units.iter().for_each(|(id, &count)| add_units(&mut order.demand, id, count));
            row.collect.iter().for_each(|(id, &count)| add_units(&mut order.collect, id, count));
            row.size.iter().for_each(|(it, size)| *stated.entry(it.clone()).or_default() += size);
            boxes = boxes.saturating_add(row.boxes);
            self.collect_by_size(row, &mut order.collect);
        }
        stated.retain(|_, size| *size > 0.0);
        let is_counted = !order.demand.is_empty();
        if !is_counted && (boxes > 0 || !stated.is_empty()) {
            order
                .demand
                .insert(if boxes > 0 { BOXES } else { CONSIGNMENT }.to_owned(), boxes.max(1));
        } else if boxes > 0 {
            stated.insert(BOXES.to_owned(), boxes.into());
        }
        let mut size = self.size_of(&order.demand);
        let is_needed =
            |name: &String| self.limited.contains(name) && !self.covers(&order.demand, name);
        let ready = rows.iter().filter_map(|row| row.ready.start).reduce(|a, b| a.max(b));
        let asked = rows.iter().filter_map(|row| row.packed).max();
        let must = !is_counted || ready.is_some() || stated.keys().any(is_needed);
        order.packed = !order.demand.is_empty() && (must || asked.unwrap_or(self.settings.packed));
        let place = &rows[0].place;
        if order.packed && is_counted && !asked.unwrap_or(self.settings.packed) {
            report.note_at(place, "an order with a size or a ready time of its own is packed, so no other order gets its goods; with --size for each product, weights pack none");
        }
        if order.packed {
            size.extend(stated);
            (order.size, order.ready_time) = (size.clone(), ready.map(timestamp));
        }
        for name in self.columns.intersection(&self.limited).filter(|it| !size.contains_key(*it)) {
            if !order.demand.is_empty() {
                report.note_at(
                    place,
                    format_args!("with no {}, the order takes no room", Quoted(name)),
                );
            }
        }
        let collected = self.size_of(&order.collect);
        if !order.collect.is_empty() && collected.is_empty() && !self.limited.is_empty() {
            report.note_at(
                place,
                "what is collected takes no room; --size gives it some, as in --size crates=2kg",
            );
        }
        self.measured.extend(size.into_keys().chain(collected.into_keys()));
        order
    }

    /// Collected goods have no size but their products', so a weight is a count of its unit.
    fn collect_by_size(&mut self, row: &Row, collect: &mut Units) {
        for (name, &size) in row.collected_size.iter().filter(|entry| *entry.1 > 0.0) {
            let (product, unit) = if name == "m3" { ("dm3", 1e-3) } else { (name.as_str(), 1.0) };
            if !self.covers(&row.collect, name) {
                self.sizes.insert(product.to_owned(), Size::from([(name.clone(), unit)]));
                add_units(collect, product, (size / unit - 1e-9).ceil() as u32);
            }
        }
    }

    /// Of one unit, by `--size`, or as one of what a capacity counts.
    fn unit_size(&self, product: &str) -> Size {
        let is_counted = |name: &&String| *name == UNITS || plain(name) == plain(product);
        let counted = self.limited.iter().filter(is_counted).map(|name| (name.clone(), 1.0));
        let given = self.settings.sizes.iter().filter(|it| plain(&it.0) == plain(product));
        counted.chain(given.map(|it| it.1.clone())).collect()
    }

    /// Whether each of these products has a size in this dimension.
    fn covers(&self, goods: &Units, name: &str) -> bool {
        !goods.is_empty() && goods.keys().all(|product| self.unit_size(product).contains_key(name))
    }

    pub fn size_of(&mut self, goods: &Units) -> Size {
        let mut sum = Size::new();
        for (product, &count) in goods {
            if !self.sizes.contains_key(product) {
                self.sizes.insert(product.clone(), self.unit_size(product));
            }
            for (name, size) in &self.sizes[product] {
                *sum.entry(name.clone()).or_default() += size * f64::from(count);
            }
        }
        sum
    }

    /// Those that have a size. Names what was given and has no effect.
    pub fn finish(self, report: &mut Report) -> Vec<proto::Product> {
        for name in self.limited.difference(&self.measured) {
            report.note(format_args!(
                "the capacity in {} limits nothing, as no order has such a size; add that column, or --size",
                Quoted(name)
            ));
        }
        for name in self.columns.difference(&self.limited) {
            report.note(format_args!(
                "sizes in {} limit nothing, as no van has such a capacity",
                Quoted(name)
            ));
        }
        for (product, (name, _)) in &self.settings.sizes {
            if name == UNNAMED || !self.sizes.keys().any(|id| plain(id) == plain(product)) {
                let problem =
                    format_args!("{} is no product of the table, or has no unit", Quoted(product));
                report.fault("--size", problem, "give one such as milk=1.03kg");
            }
        }
        let sized = self.sizes.into_iter().filter(|(_, size)| !size.is_empty());
        sized.map(|(id, size)| proto::Product { id, size, ..Default::default() }).collect()
    }
}
