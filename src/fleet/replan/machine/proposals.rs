//! Opens and ends proposals.

use super::{Decision, Replanner};
use crate::fleet::forecast::Outlook;
use crate::fleet::replan::appraisal::{Appraisal, Appraiser};
use crate::fleet::replan::candidates::{Draft, Timed};
use crate::fleet::replan::proposal::{Approval, Offer, Review};
use crate::model::{Refusal, Schedule};

/// A dispatcher who has refused this many groups with no news between has forgotten the first.
const MAX_DECLINED: usize = 64;

impl Replanner {
    /// The proposal that is open, with its number.
    pub fn proposal(&self) -> Option<(u64, &Offer)> {
        self.state.offer.as_ref().map(|offer| (self.state.proposals, offer))
    }

    /// The fleet's schedules if an offer were carried out now, and its gain; or why it cannot be.
    pub fn outcome(
        &self,
        outlook: &Outlook,
        offer: &Offer,
    ) -> Result<(Vec<Schedule>, f64), &'static str> {
        let ((group, appraisal), mut draft) = (self.appraise(outlook, offer)?, Draft::new(outlook));
        draft.take(group);
        Ok((draft.into_schedules(), appraisal.gain()))
    }

    fn appraise(
        &self,
        outlook: &Outlook,
        offer: &Offer,
    ) -> Result<(Timed, Appraisal), &'static str> {
        let schedules = offer
            .schedules(outlook)
            .ok_or("The vans have moved on, and its routes no longer fit.")?;
        let (appraiser, vehicles) = (Appraiser::new(outlook, &self.state), offer.groups.concat());
        let appraisal = appraiser.appraise(&schedules);
        let is_better = (appraisal.served, appraisal.gain()) > (0.0, 0.0)
            || vehicles.iter().any(|&vehicle| appraiser.is_untenable(vehicle));
        if is_better { Ok((schedules, appraisal)) } else { Err("It no longer gains anything.") }
    }

    /// Opens a proposal. False if the one that is open is about as good: dispatchers need calm too.
    pub fn propose(&mut self, outlook: &Outlook, decision: &Decision) -> bool {
        let offer = Offer {
            groups: decision.groups.clone(),
            standing: outlook.plan().present_routes(),
            routes: decision.schedules.iter().map(|schedule| schedule.route.clone()).collect(),
            causes: decision.causes.clone(),
            approval: None,
        };
        if let Some(open) = &self.state.offer {
            let threshold = Appraiser::new(outlook, &self.state).threshold();
            let is_better = match [open, &offer].map(|offer| self.appraise(outlook, offer)) {
                [Ok((_, old)), Ok((_, new))] => {
                    (new.served, new.gain()) > (old.served, old.gain() + threshold)
                }
                [old, _] => old.is_err(),
            };
            if !is_better || open.approval.is_some() {
                return false;
            }
        }
        (self.state.proposals, self.state.offer) = (self.state.proposals + 1, Some(offer));
        true
    }

    pub fn approve(&mut self, number: u64, approval: Approval) -> Result<(), Refusal> {
        self.undecided("approveProposal", number)?.approval = Some(approval);
        Ok(())
    }

    pub fn refuse(&mut self, number: u64) -> Result<(), Refusal> {
        let groups = std::mem::take(&mut self.undecided("refuseProposal", number)?.groups);
        let declined = &mut self.state.declined;
        declined.extend(groups);
        declined.drain(..declined.len().saturating_sub(MAX_DECLINED));
        self.state.offer = None;
        Ok(())
    }

    fn undecided(&mut self, field: &str, number: u64) -> Result<&mut Offer, Refusal> {
        let latest = self.state.proposals;
        let remedy = match self.state.offer.as_mut().filter(|offer| offer.approval.is_none()) {
            Some(offer) if latest == number => return Ok(offer),
            Some(_) => format!("decide on proposal {latest}, which is"),
            None => "wait for the next".to_owned(),
        };
        let message = format!("{field}.proposal: {number} is not open; {remedy}");
        Err(Refusal::new("proposal_not_open", message))
    }

    /// Ends the open proposal if it is approved, or no longer holds.
    pub fn review_proposal(&mut self, outlook: &Outlook) -> Option<Review> {
        let open = self.state.offer.as_ref()?;
        let outcome = match open.approval {
            None if !outlook.needs_approval() => Err("Approval is no longer required."),
            None => Err(self.outcome(outlook, open).err()?),
            Some(_) => self.outcome(outlook, open),
        };
        let Offer { mut causes, approval, .. } = self.state.offer.take()?;
        Some(match outcome {
            Ok((schedules, gain)) => {
                let Approval { command, cause } = approval?;
                causes.push(cause);
                Review::Approved { schedules, gain, causes, command }
            }
            Err(reason) => {
                // The trouble that it was to mend is looked at again.
                causes.into_iter().for_each(|cause| self.add_cause(cause));
                Review::Withdrawn { reason, command: approval.map(|it| it.command) }
            }
        })
    }
}
