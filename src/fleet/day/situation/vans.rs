//! Applies fixes and reports, and passes on what a tracker concludes from them.

use super::Situation;
use crate::fleet::input::{Delivered, DropReason, Fix, Loaded, Receipt};
use crate::fleet::ledger::{Delivery, Loading, open_stranded_load};
use crate::fleet::output::Activity;
use crate::fleet::tracking::{Finding, Progress, Run, Sender, Stand, Tracker};
use crate::model::{Location, LocationIndex, Moment, OrderIndex, Refusal, Seconds, VehicleIndex};

impl Situation {
    /// Gives what the fix has shown, or why it is dropped.
    pub fn take_fix(
        &mut self,
        (vehicle, sender): (VehicleIndex, Sender),
        fix: Fix,
        receipt: Receipt,
    ) -> Result<Result<Vec<Finding>, DropReason>, Refusal> {
        let area = self.area.ok_or_else(|| {
            let message = "position: the plan's locations have no positions to track against; \
                           add `position` to them, or send reports alone";
            Refusal::new("no_positions", message)
        })?;
        if let Some(reason) = area.screen(fix.position)? {
            return Ok(Err(reason));
        }
        let findings =
            self.track(vehicle, |tracker, context| tracker.take_fix(context, sender, fix));
        if let Ok(findings) = &findings {
            self.take_findings(vehicle, findings);
            self.track(vehicle, Tracker::locate);
            self.forecasts.outdate(vehicle, Some(receipt));
        }
        Ok(findings)
    }

    fn take_findings(&mut self, vehicle: VehicleIndex, findings: &[Finding]) {
        let mut has_returned_goods = false;
        for &finding in findings {
            match finding {
                Finding::Made { order, start } => self.ledger.infer_delivery(vehicle, order, start),
                Finding::Retracted(order) => {
                    has_returned_goods |= self.ledger.retract_delivery(vehicle, order)
                }
                Finding::Finished { order, took: Some(took), parked_at: Some(place), .. } => {
                    self.travel.learn_service(vehicle, self.ledger.terms(order), took, place);
                }
                Finding::Run(run) => {
                    self.travel.learn_run(vehicle, run, self.is_shared(vehicle, run))
                }
                Finding::Stretch(stretch) => self.travel.learn_stretch(stretch),
                Finding::MovedOff(time) => self.ledger.end_hold(vehicle, time),
                Finding::Finished { .. } | Finding::OutOfOrder(_) | Finding::Stalled => {}
            }
        }
        let is_unfit = self.ledger.van(vehicle).is_out_of_service()
            || !self.ledger.van(vehicle).expired.is_empty();
        if has_returned_goods
            || (is_unfit && findings.iter().any(|it| matches!(it, Finding::Retracted(_))))
        {
            self.trim_routes();
        }
        if findings.iter().any(|it| matches!(it, Finding::Made { .. } | Finding::Retracted(_))) {
            self.trim_unless_carried(vehicle);
        }
    }

    fn trim_unless_carried(&mut self, vehicle: VehicleIndex) {
        if !self.ledger.can_carry(vehicle) {
            self.trim_routes();
        }
    }

    /// Whether another vehicle has yet to drive this leg. Any slowdown costs a search its fastest
    /// look-ups, so none is laid that nobody needs.
    fn is_shared(&self, vehicle: VehicleIndex, run: Run) -> bool {
        self.ledger.vehicles().filter(|&other| other != vehicle).any(|other| {
            let van = self.ledger.view(other);
            let doors =
                van.facts.route.stops.iter().map(|stop| van.plan.orders[stop.order()].location);
            let origins = [self.trackers[other].progress().origin(van.slots)]
                .into_iter()
                .chain(doors.clone());
            origins.zip(doors).any(|leg| leg == (run.from, run.to))
        })
    }

    /// Gives how far behind a sender's clock is, when that has just become plain.
    pub fn note_fix_date(
        &mut self,
        (vehicle, sender): (VehicleIndex, Sender),
        dated: Moment,
        is_dropped: bool,
    ) -> Option<Seconds> {
        self.trackers[vehicle].note_fix_date(sender, dated, self.now, is_dropped)
    }

    /// The same for the report of a delay, which is lost if it ended before it came.
    pub fn note_delay_date(
        &mut self,
        (vehicle, sender): (VehicleIndex, Sender),
        dated: Moment,
        until: Moment,
    ) -> Option<Seconds> {
        self.trackers[vehicle].note_report_date(
            sender,
            dated,
            self.now,
            dated < until && until < self.now,
        )
    }

    /// Applies a driver's word. Gives what follows, and the news if it differs from the plan.
    pub fn deliver(
        &mut self,
        vehicle: VehicleIndex,
        report: &Delivered,
        revision: Option<u64>,
        time: Moment,
    ) -> Result<(Vec<Finding>, Option<String>), Refusal> {
        let delivery = self.ledger.check_delivery(vehicle, report, revision, time)?;
        let Delivery { order, start, was_inferred, .. } = delivery;
        let findings = self
            .track(vehicle, |it, context| it.confirm(context, order, [start, time], was_inferred));
        self.take_findings(vehicle, &findings);
        let news = self.ledger.deliver(&delivery);
        for &(other, order) in delivery.undone.iter().filter(|&&it| it != (vehicle, delivery.order))
        {
            self.trackers[other].forget(order);
            self.forecasts.outdate(other, None);
        }
        self.track(vehicle, Tracker::locate);
        self.trim_unless_carried(vehicle);
        Ok((findings, news))
    }

    /// The same for the report of loading.
    pub fn load(
        &mut self,
        vehicle: VehicleIndex,
        report: &Loaded,
        revision: Option<u64>,
        time: Moment,
    ) -> Result<(Vec<Finding>, Option<String>), Refusal> {
        let is_at_door = |call| self.trackers[vehicle].visits_at_door().any(|it| it.order == call);
        let loading = Loading::check(&self.ledger, vehicle, report, revision, is_at_door)?;
        let (call, was_inferred) = (loading.call(), loading.was_inferred());
        let start = time - self.ledger.terms(call).service_time;
        let findings = self
            .track(vehicle, |it, context| it.confirm(context, call, [start, time], was_inferred));
        self.take_findings(vehicle, &findings);
        let news = loading.book(&mut self.ledger);
        if time >= self.ledger.van(vehicle).state_reported_at {
            self.ledger.end_hold(vehicle, time);
        }
        self.track(vehicle, Tracker::locate);
        self.trim_unless_carried(vehicle);
        Ok((findings, news))
    }

    /// A place to which other vans can be sent, for one that has got this far.
    fn meeting_place(&mut self, vehicle: VehicleIndex, reached: Progress) -> LocationIndex {
        let is_on_the_way = reached.share.is_some() || reached.turn.is_some();
        // The mean of a stand's fixes is nearer the truth than where the van would have got to.
        let stand = self.trackers[vehicle].state().stand.filter(Stand::is_still);
        match stand.map(|it| it.position).or(reached.position).filter(|_| is_on_the_way) {
            Some(position) => {
                let label = format!("Van {}", self.ledger.name_of(vehicle));
                self.ledger.add_location(Location {
                    label,
                    position: Some(position),
                    ..Location::default()
                })
            }
            None => reached
                .goal
                .filter(|_| reached.share() > 0.5)
                .map_or(reached.from, |goal| goal.location),
        }
    }

    /// An order is cancelled or put anew, so no tracker may revise what it has booked for it.
    pub(super) fn forget_visits(&mut self, order: OrderIndex) {
        for vehicle in self.ledger.vehicles() {
            // A van that is at the door has not handed anything over that anybody knows of.
            if self.trackers[vehicle].visits_under_way().any(|visit| visit.order == order) {
                self.ledger.retract_delivery(vehicle, order);
            }
            self.trackers[vehicle].forget(order);
            self.aim(vehicle);
        }
    }

    /// Holds a vehicle until a time, or with None takes it out. False if newer word stands.
    pub fn hold(&mut self, vehicle: VehicleIndex, time: Moment, until: Option<Moment>) -> bool {
        let is_news = time >= self.ledger.van(vehicle).state_reported_at;
        if is_news {
            let reached = self.progress_at(vehicle, time);
            self.trackers[vehicle].hold(reached);
            if until.is_some_and(|until| until <= time) {
                self.trackers[vehicle].release(time);
            }
            let has_just_broken_down = until.is_none() && !self.ledger.van(vehicle).broken_down;
            self.ledger.hold(vehicle, time, until);
            if has_just_broken_down && self.ledger.plan().policy.transfer_time.is_some() {
                let place = self.meeting_place(vehicle, reached);
                open_stranded_load(&mut self.ledger, vehicle, place);
                self.follow_ledger();
            }
        }
        is_news
    }

    /// Takes a driver's word that a break began at `time`.
    pub fn begin_break(
        &mut self,
        vehicle: VehicleIndex,
        id: Option<&str>,
        time: Moment,
    ) -> Result<(), Refusal> {
        let entry = &self.ledger.plan().vehicles[vehicle];
        let index = self.trackers[vehicle].state().breaks.named(&entry.breaks, id)?;
        let reached = self.progress_at(vehicle, time);
        self.trackers[vehicle].begin_break(entry, reached, index, time, true);
        Ok(())
    }

    /// A report has been taken.
    pub fn note_report(
        &mut self,
        vehicle: VehicleIndex,
        id: String,
        time: Moment,
        receipt: Receipt,
    ) {
        self.trackers[vehicle].hear(time);
        self.ledger.remember_report(vehicle, id);
        self.forecasts.outdate(vehicle, Some(receipt));
    }

    /// Gives whether the van is silent, if that is news.
    pub fn note_silence(&mut self, vehicle: VehicleIndex) -> Option<bool> {
        let is_silent = self.forecasts.all()[vehicle].activity == Activity::Silent;
        self.trackers[vehicle].set_silent(is_silent).then_some(is_silent)
    }
}
