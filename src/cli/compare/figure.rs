//! Figures 3 and 4: two schemes side by side, as one SVG.

use std::collections::{BTreeSet, HashSet};

use unicode_width::UnicodeWidthStr;

use super::layout::Layout;
use super::marks::{self, Service};
use super::scheme::Scheme;
use crate::cli::svg::{self, INK, escape, text};
use crate::cli::table::is_late;
use crate::model::{LocationIndex, Plan, Point, Schedule, Score};

/// In pixels: a panel's width, the room around its map, and the room above and below all panels.
const PANEL: f64 = 620.0;
const MARGIN: f64 = 50.0;
const HEADER: f64 = 60.0;
const FOOTER: f64 = 64.0;
/// With more orders than this, labels would hide the routes. Names then show on hovering.
const MAX_LABELLED: usize = 50;
const LABELLED_RADIUS: f64 = 10.0;
const CENTRED: &str = r#"text-anchor="middle""#;
/// Keeps a label readable where a leg runs through it.
const HALO: &str = r#"stroke="white" stroke-width="3" paint-order="stroke""#;

pub fn draw(plan: &Plan, schemes: &[Scheme; 2]) -> String {
    let layout = Layout::of(plan);
    let bottom = HEADER + 2.0 * MARGIN + layout.extent.north * (PANEL - 2.0 * MARGIN);
    let (width, height) = (2.0 * PANEL, (bottom + FOOTER).ceil());
    let mut parts = vec![
        svg::opening_tag(width, height),
        "<title>Disruption recovery and global rescheduling</title>".to_owned(),
        format!(r#"<rect width="{width}" height="{height}" fill="white"/>"#),
        format!(
            r##"<path d="M{PANEL},16V{bottom:.0}M16,{bottom:.0}H{}" stroke="#ddd"/>"##,
            width - 16.0
        ),
    ];
    for (scheme, left) in schemes.iter().zip([0.0, PANEL]) {
        let panel = Panel { plan, layout: &layout, scheme, left };
        parts.extend([panel.heading(), panel.legs(), panel.customers(), panel.fleet()].concat());
    }
    parts.extend(legend(bottom + 22.0, layout.is_map));
    parts.retain(|part| !part.is_empty());
    parts.join("\n") + "\n</svg>"
}

fn pixel(east: f64, north: f64) -> Point {
    Point { east, north }
}

struct Panel<'a> {
    plan: &'a Plan,
    layout: &'a Layout,
    scheme: &'a Scheme,
    left: f64,
}

impl Panel<'_> {
    fn at(&self, location: LocationIndex) -> Point {
        let (point, extent) = (self.layout.points[location], self.layout.extent);
        let side = PANEL - 2.0 * MARGIN;
        pixel(
            self.left + MARGIN + side * (point.east + (1.0 - extent.east) / 2.0),
            HEADER + MARGIN + side * (extent.north - point.north),
        )
    }

    fn customer_count(&self) -> usize {
        self.plan.orders.iter().filter(|order| !order.is_call()).count()
    }

    fn is_labelled(&self) -> bool {
        self.customer_count() <= MAX_LABELLED
    }

    fn radius(&self) -> f64 {
        let crowded = (45.0 / (self.customer_count() as f64).sqrt()).max(1.5);
        if self.is_labelled() { LABELLED_RADIUS } else { crowded }
    }

    fn heading(&self) -> Vec<String> {
        let Scheme { title, algorithm, recovery } = self.scheme;
        let Score { unserved, dissatisfaction, cost, changes } = recovery.score;
        let mut score = format!("F1 {dissatisfaction:.4} · F2 {cost:.1} · F3 {changes}");
        if unserved > 0.0 {
            score = format!("unserved {unserved:.1} · {score}");
        }
        let (middle, bold) = (self.left + PANEL / 2.0, format!(r#"{CENTRED} font-weight="bold""#));
        vec![
            text(pixel(middle, 26.0), 18.0, &bold, &format!("{title} ({algorithm})")),
            text(pixel(middle, 52.0), 14.0, CENTRED, &score),
        ]
    }

    fn legs(&self) -> Vec<String> {
        let mut arrows = Vec::new();
        let place = |order: usize| self.plan.orders[order].location;
        for (index, vehicle) in self.plan.vehicles.iter().enumerate() {
            let present: HashSet<_> = vehicle.route.legs().collect();
            for leg in self.scheme.recovery.schedules[index].route.legs() {
                let Some(to) = leg.1.map(place).or(vehicle.end) else { continue };
                let ends = [leg.0.map_or(vehicle.start, place), to].map(|end| self.at(end));
                let is_new = !present.contains(&leg);
                let arrow = marks::leg(ends, self.radius(), svg::colour(index), is_new);
                // All ways home meet in one place, and at full strength would hide the rest.
                let is_last = leg.1.is_none();
                arrows.push(if is_last {
                    format!(r#"<g opacity="0.35">{arrow}</g>"#)
                } else {
                    arrow
                });
            }
        }
        arrows
    }

    fn services(&self) -> Vec<Service> {
        let (orders, recovery) = (&self.plan.orders, &self.scheme.recovery);
        let mut services = vec![Service::Done; orders.len()];
        for (stop, start) in recovery.schedules.iter().flat_map(Schedule::visits) {
            let service = &mut services[stop.order()];
            let late = *service == Service::Late || is_late(orders[stop.order()].lateness(start));
            *service = if late { Service::Late } else { Service::OnTime };
        }
        recovery.unserved.iter().for_each(|(order, _)| services[*order] = Service::Unserved);
        services
    }

    fn customers(&self) -> Vec<String> {
        let (visits, services) = (self.scheme.visits(self.plan), self.services());
        let (orders, below) = (self.plan.orders.iter().enumerate(), format!("{CENTRED} {HALO}"));
        let marks = orders.filter(|(_, order)| !order.is_call()).map(|(index, order)| {
            let at = self.at(order.location);
            let (mark, ink) =
                marks::customer(at, self.radius(), services[index], visits[index] > 1);
            let label = match (self.is_labelled(), order.id.width() <= 2) {
                (false, _) => String::new(),
                (true, true) => text(at, 11.0, &format!(r#"{CENTRED} fill="{ink}""#), &order.id),
                (true, false) => text(pixel(at.east, at.north + 22.0), 11.0, &below, &order.id),
            };
            format!("<g><title>{}</title>{mark}{label}</g>", escape(&order.id))
        });
        marks.collect()
    }

    fn fleet(&self) -> Vec<String> {
        let vehicles = &self.plan.vehicles;
        let sources = self.plan.orders.iter().filter(|it| it.is_call()).map(|it| it.location);
        let depots: BTreeSet<_> =
            vehicles.iter().filter_map(|vehicle| vehicle.end).chain(sources).collect();
        let mut parts: Vec<_> =
            depots.into_iter().map(|depot| marks::depot(self.at(depot), self.radius())).collect();
        let mut labelled = HashSet::new();
        for (index, vehicle) in vehicles.iter().enumerate() {
            let (mut at, colour) = (self.at(vehicle.start), svg::colour(index));
            // A vehicle at a customer sits on the rim, and leaves the name in sight.
            let is_under = |place| self.at(place).minus(at).length() < LABELLED_RADIUS;
            if self.is_labelled() && self.plan.orders.iter().any(|order| is_under(order.location)) {
                at = pixel(at.east + 11.0, at.north - 11.0);
            }
            let mut mark = marks::vehicle(at, self.radius(), colour);
            if self.is_labelled() && labelled.insert(vehicle.start) {
                let style = format!(r#"{CENTRED} {HALO} fill="{colour}" font-weight="bold""#);
                mark += &text(pixel(at.east, at.north - 14.0), 12.0, &style, &vehicle.id);
            }
            parts.push(format!("<g><title>{}</title>{mark}</g>", escape(&vehicle.id)));
        }
        parts
    }
}

fn legend(y: f64, is_map: bool) -> Vec<String> {
    let customer = |at, service, split| marks::customer(at, 7.0, service, split).0;
    let leg = |at: Point, is_new| {
        marks::leg([pixel(at.east - 24.0, y), pixel(at.east + 18.0, y)], 7.0, INK, is_new)
    };
    let entries: [(&str, &dyn Fn(Point) -> String); 9] = [
        ("vehicle", &|at| marks::vehicle(at, LABELLED_RADIUS, svg::colour(0))),
        ("depot", &|at| marks::depot(at, 8.0)),
        ("on time", &|at| customer(at, Service::OnTime, false)),
        ("late", &|at| customer(at, Service::Late, false)),
        ("split", &|at| customer(at, Service::OnTime, true)),
        ("unserved", &|at| customer(at, Service::Unserved, false)),
        ("done", &|at| customer(at, Service::Done, false)),
        ("leg as planned", &|at| leg(at, false)),
        ("changed leg", &|at| leg(at, true)),
    ];
    let (mut x, mut parts) = (130.0, Vec::new());
    for (name, mark) in entries {
        parts.extend([mark(pixel(x, y)), text(pixel(x + 16.0, y), 13.0, "", name)]);
        x += 62.0 + 7.0 * name.len() as f64;
    }
    let mut note = "Colours tell vehicles apart. Legs back to a depot are pale.".to_owned();
    if !is_map {
        note += " Positions are missing, so distances stand for travel times.";
    }
    parts.push(text(pixel(PANEL, y + 26.0), 12.0, &format!(r##"{CENTRED} fill="#666""##), &note));
    parts
}
