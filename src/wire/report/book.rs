//! One day's orders and vans, as plans, commands and drivers' reports have left them.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::ops::Range;
use std::sync::Arc;

use super::goods::{self, Goods};
use super::inputs::{Said, Terms, Version};
use crate::fleet::Receipt;
use crate::model::UnixTime;
use crate::wire::proto::{self, command, report};
use crate::wire::unix_time;

#[derive(Default)]
pub struct Book {
    pub plan: String,
    pub start: Option<UnixTime>,
    pub amendments: usize,
    pub orders: BTreeMap<String, Account>,
    /// Each vehicle's latest driver.
    pub vans: BTreeMap<String, String>,
    /// Whether it was closed with `force`, and so may have had stops left.
    pub is_cut_short: bool,
    /// Of the latest command or report.
    pub time: Option<UnixTime>,
    /// The orders of the plan's last version.
    sent: HashMap<String, Arc<Terms>>,
    /// Each vehicle's id, by its driver.
    seats: HashMap<String, String>,
    labels: HashMap<String, String>,
    /// The ids of reports by their vehicle, and of commands.
    taken: HashSet<(Option<String>, String)>,
}

/// Each list is in the order of the log, with the time at which the broker stored each item.
#[derive(Default)]
pub struct Account {
    terms: Vec<(UnixTime, Terms)>,
    pub demands: Vec<(UnixTime, Demand)>,
    pub deliveries: Vec<(UnixTime, Delivery)>,
}

pub enum Demand {
    /// From then on, beside what it has had.
    Owed(Goods),
    /// With what it has had.
    Whole(Goods),
    Cancelled,
}

pub struct Delivery {
    pub vehicle: String,
    pub time: UnixTime,
    /// Of the route that the driver saw. 0: the latest.
    pub revision: u64,
    /// Empty: what the stop was to deliver.
    pub goods: Goods,
    pub reason: String,
}

impl Account {
    pub fn terms(&self) -> &Terms {
        self.terms_at(UnixTime::new(f64::INFINITY))
    }

    /// A window that is changed after a visit does not make that visit late.
    pub fn terms_at(&self, heard: UnixTime) -> &Terms {
        let found = self.terms.iter().rfind(|(since, _)| *since <= heard).or(self.terms.first());
        &found.expect("an account is opened with its terms").1
    }

    fn put(&mut self, heard: UnixTime, terms: Terms) {
        self.owe(heard, &terms.demand);
        self.terms.push((heard, terms));
    }

    fn owe(&mut self, heard: UnixTime, demand: &Goods) {
        let is_nothing = goods::units(demand) == 0;
        let demand = if is_nothing { Demand::Cancelled } else { Demand::Owed(demand.clone()) };
        self.demands.push((heard, demand));
    }

    /// What the sender has left alone keeps what commands have made of it. True if any has changed.
    fn amend(&mut self, heard: UnixTime, was: Option<&Terms>, new: &Terms) -> bool {
        let live = self.terms().clone();
        let is_back = was.is_none() && matches!(self.demands.last(), Some((_, Demand::Cancelled)));
        let was = was.unwrap_or(&live);
        let is_moved = was.location != new.location || live.location == new.location;
        let place = if is_moved { new } else { &live };
        let merged = Terms {
            demand: if was.demand == new.demand { &live.demand } else { &new.demand }.clone(),
            due: if was.due == new.due { live.due } else { new.due },
            service: if was.service == new.service { live.service } else { new.service },
            ..place.clone()
        };
        if merged.demand != live.demand {
            self.owe(heard, &merged.demand);
        } else if is_back {
            self.demands.push((heard, Demand::Whole(merged.demand.clone())));
        }
        let has_changed = merged != live;
        self.terms.extend(has_changed.then_some((heard, merged)));
        has_changed || is_back
    }
}

impl Book {
    /// `day` has the day's input sequences. None: its first revision is lost, so it is the last
    /// run of plans with one id and start.
    pub fn of(
        said: Vec<(Receipt, Said)>,
        day: Option<Range<u64>>,
        wanted: Option<&str>,
    ) -> Option<Self> {
        let (mut book, mut is_open) = (None::<Self>, false);
        let is_in_day =
            |it: &(Receipt, _)| day.as_ref().is_none_or(|day| day.contains(&it.0.sequence));
        for (Receipt { time: heard, .. }, said) in said.into_iter().filter(is_in_day) {
            match (said, book.as_mut().filter(|_| is_open)) {
                (Said::Plan(plan), Some(book))
                    if (&plan.id, plan.start) == (&book.plan, book.start) =>
                {
                    let has_changed = book.take_plan(heard, plan);
                    book.amendments += usize::from(has_changed);
                }
                // The service has yet to take it up.
                (Said::Plan(_), Some(_)) if day.is_some() => break,
                (Said::Plan(plan), _) => {
                    is_open = wanted.is_none_or(|id| id == plan.id);
                    if is_open {
                        let new =
                            Self { plan: plan.id.clone(), start: plan.start, ..Self::default() };
                        book.insert(new).take_plan(heard, plan);
                    }
                }
                (Said::Command(command), Some(book)) => book.take_command(heard, *command),
                (Said::Report(sender, report), Some(book)) => {
                    book.take_report(heard, &sender, *report)
                }
                (_, None) => {}
            }
        }
        book
    }

    /// True if an order or a van has changed.
    fn take_plan(&mut self, heard: UnixTime, plan: Version) -> bool {
        let (mut before, mut has_changed) = (std::mem::take(&mut self.sent), false);
        for terms in plan.orders {
            let was = before.remove(&terms.order);
            if was.as_ref() != Some(&terms) {
                self.labels.insert(terms.location.clone(), terms.label.clone());
                has_changed |= match self.orders.get_mut(&terms.order) {
                    Some(account) => account.amend(heard, was.as_deref(), &terms),
                    None => {
                        self.put(heard, Terms::clone(&terms));
                        true
                    }
                };
            }
            self.sent.insert(terms.order.clone(), terms);
        }
        before.keys().for_each(|order| self.cancel(heard, order));
        for (vehicle, driver) in plan.vans {
            has_changed |= self.seat(vehicle, driver);
        }
        has_changed || !before.is_empty()
    }

    fn put(&mut self, heard: UnixTime, terms: Terms) {
        self.orders.entry(terms.order.clone()).or_default().put(heard, terms);
    }

    fn cancel(&mut self, heard: UnixTime, order: &str) {
        if let Some(account) = self.orders.get_mut(order) {
            account.demands.push((heard, Demand::Cancelled));
        }
    }

    /// True if that is news. A driver whom a command has moved stays there when the plan comes again.
    fn seat(&mut self, vehicle: String, driver: String) -> bool {
        let driver = if driver.is_empty() { vehicle.clone() } else { driver };
        let is_news = self.vans.insert(vehicle.clone(), driver.clone()).as_ref() != Some(&driver);
        if is_news {
            self.seats.insert(driver, vehicle);
        }
        is_news
    }

    fn take_command(&mut self, heard: UnixTime, command: proto::Command) {
        if !self.taken.insert((None, command.id)) {
            return;
        }
        self.note_time(command.time.map(unix_time));
        match command.kind {
            Some(command::Kind::PutOrder(proto::PutOrder { order: Some(order), location })) => {
                self.labels.extend(location.map(|it| (it.id, it.label)));
                let label = self.labels.get(&order.location).map_or("", String::as_str);
                self.put(heard, Terms::of(&order, label));
            }
            Some(command::Kind::CancelOrder(cancel)) => self.cancel(heard, &cancel.order),
            Some(command::Kind::AddVehicle(proto::AddVehicle { vehicle: Some(van), .. })) => {
                self.seats.insert(van.driver.clone(), van.id.clone());
                self.seat(van.id, van.driver);
            }
            Some(command::Kind::ClosePlan(close)) => self.is_cut_short |= close.force,
            _ => {}
        }
    }

    fn take_report(&mut self, heard: UnixTime, sender: &str, report: proto::Report) {
        let vehicle = self.vans.get_key_value(sender).map(|it| it.0).or(self.seats.get(sender));
        let (Some(vehicle), Some(time)) = (vehicle.cloned(), report.time.map(unix_time)) else {
            return;
        };
        if !self.taken.insert((Some(vehicle.clone()), report.id)) {
            return;
        }
        self.note_time(Some(time));
        if let Some(report::Kind::Delivered(delivered)) = report.kind
            && let Some(account) = self.orders.get_mut(&delivered.order)
        {
            let proto::Delivered { quantity, collected, reason, .. } = delivered;
            let goods = goods::with_collected(&quantity, &collected);
            let delivery = Delivery { vehicle, time, revision: report.revision, goods, reason };
            account.deliveries.push((heard, delivery));
        }
    }

    fn note_time(&mut self, time: Option<UnixTime>) {
        self.time = self.time.into_iter().chain(time).reduce(UnixTime::max);
    }
}
