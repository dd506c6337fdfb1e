//! Approval mode: a search's gains wait, as a proposal, for the dispatcher's word.
//!
//! What is merely a fact does not wait: a stop that is no longer owed or on board comes off at once.

use serde::{Deserialize, Serialize};

use super::day::Day;
use super::{Cause, CommandResult, Output, Proposal, ProposalState, wording};
use crate::model::{Moment, Refusal, Route, Schedule, VehicleIndex, carry_on};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Approval {
    /// The dispatcher's choice for this plan. None: the service's setting holds.
    pub required: Option<bool>,
    /// The number of the fleet's latest proposal.
    pub count: u64,
    open: Option<Offer>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Offer {
    /// Each group of vehicles that trade with each other.
    groups: Vec<Vec<VehicleIndex>>,
    /// For each vehicle, the route that it had and the one that it would get.
    standing: Vec<Route>,
    routes: Vec<Route>,
    causes: Vec<Cause>,
    /// The command that approved it. It is carried out in the next review, which comes only once
    /// all inputs are read, and so judges it on the present.
    approved_by: Option<(String, Cause)>,
}

impl Approval {
    pub fn after(previous: &Self) -> Self {
        Self { count: previous.count, ..Self::default() }
    }

    /// The number of the proposal that is open.
    pub fn open(&self) -> Option<u64> {
        self.open.as_ref().map(|_| self.count)
    }

    /// The command that has approved it and awaits its answer.
    pub fn approved_by(&self) -> Option<&str> {
        Some(&self.open.as_ref()?.approved_by.as_ref()?.0)
    }
}

impl Offer {
    fn vehicles(&self) -> Vec<VehicleIndex> {
        self.groups.concat()
    }
}

impl Day {
    pub fn needs_approval(&self) -> bool {
        self.state.approval.required.unwrap_or(self.settings.approval)
    }

    /// Opens a proposal, unless the one that is open is about as good: dispatchers need calm too.
    pub fn propose(
        &mut self,
        groups: Vec<Vec<VehicleIndex>>,
        offer: &[Schedule],
        causes: Vec<Cause>,
    ) {
        if let Some(open) = &self.state.approval.open {
            let vehicles = [open.vehicles(), groups.concat()].concat();
            let holds = self.judge(open).is_ok_and(|held| !self.improves(&held, offer, &vehicles));
            if holds || open.approved_by.is_some() {
                return;
            }
            self.end_proposal(ProposalState::Withdrawn, "A better proposal takes its place.");
        }
        let routes = offer.iter().map(|schedule| schedule.route.clone()).collect();
        let standing = self.live.present_routes();
        let approval = &mut self.state.approval;
        approval.count += 1;
        approval.open = Some(Offer { groups, standing, routes, causes, approved_by: None });
        self.outputs.extend(self.open_proposal().map(|open| Output::Proposal(Box::new(open))));
    }

    /// The open proposal as it would work out now. None too if events have just overtaken it.
    pub fn open_proposal(&self) -> Option<Proposal> {
        let open = self.state.approval.open.as_ref()?;
        let offer = self.judge(open).ok()?;
        let draft = self.draft(&self.standing(), offer, &carry_on(&self.live), open.causes.clone());
        Some(Proposal {
            number: self.state.approval.count,
            time: Moment::new(self.state.now),
            state: ProposalState::Open,
            message: wording::gain(&draft),
            draft: Some(draft),
        })
    }

    pub fn approve(&mut self, number: u64, command: String, cause: Cause) -> Result<(), Refusal> {
        self.undecided("approveProposal", number)?.approved_by = Some((command, cause));
        Ok(())
    }

    pub fn refuse(&mut self, number: u64) -> Result<(), Refusal> {
        let groups = self.undecided("refuseProposal", number)?.groups.clone();
        self.state.agenda.decline(groups);
        self.end_proposal(ProposalState::Refused, "The dispatcher has refused it.");
        Ok(())
    }

    fn undecided(&mut self, field: &str, number: u64) -> Result<&mut Offer, Refusal> {
        let Approval { count, open, .. } = &mut self.state.approval;
        let remedy = match open {
            Some(offer) if offer.approved_by.is_none() && *count != number => {
                format!("decide on proposal {count}, which is")
            }
            Some(offer) if offer.approved_by.is_none() => return Ok(offer),
            _ => "wait for the next".to_owned(),
        };
        let message = format!("{field}.proposal: {number} is not open; {remedy}");
        Err(Refusal::new("proposal_not_open", message))
    }

    /// Publishes the open proposal if it is approved, and withdraws it if it no longer holds.
    pub fn review_proposal(&mut self) {
        if self.state.approval.approved_by().is_some() {
            self.refresh_all();
        }
        let Some(open) = &self.state.approval.open else { return };
        let verdict = match self.judge(open) {
            _ if !self.needs_approval() && open.approved_by.is_none() => {
                Err("Approval is no longer required.")
            }
            Ok(_) if open.approved_by.is_none() => return,
            verdict => verdict,
        };
        let Offer { mut causes, approved_by, .. } = open.clone();
        let number = self.state.approval.count;
        let outcome = match verdict {
            Ok(offer) => {
                causes.extend(approved_by.clone().map(|(_, cause)| cause));
                let baseline = carry_on(&self.live);
                self.publish(&self.standing(), offer, &baseline, causes, Some(number));
                let message = format!("It has become revision {}.", self.state.revision);
                self.end_proposal(ProposalState::Approved, &message);
                Ok(self.state.revision)
            }
            Err(reason) => {
                self.end_proposal(ProposalState::Withdrawn, reason);
                // The trouble that it was to mend is looked at again.
                causes.into_iter().for_each(|cause| self.state.agenda.add(cause));
                let message = format!(
                    "approveProposal.proposal: events have overtaken {number}; wait for the next"
                );
                Err(Refusal::new("proposal_overtaken", message))
            }
        };
        if let Some((command, _)) = approved_by {
            self.outputs.push(Output::Result(CommandResult { command, outcome, proposal: None }));
        }
    }

    /// The fleet's schedules if the proposal were carried out now, or why it cannot be.
    fn judge(&self, open: &Offer) -> Result<Vec<Schedule>, &'static str> {
        let (standing, vehicles) = (self.standing(), open.vehicles());
        let mut routes = self.rebase(&open.standing, open.routes.clone());
        // A standby van may have joined since.
        routes.resize(standing.len(), Route::default());
        let is_as_proposed = |&vehicle: &VehicleIndex| {
            open.standing[vehicle].stops.ends_with(&standing[vehicle].route.stops)
        };
        let offer = self
            .checked(&standing, &vehicles, &routes)
            .filter(|_| vehicles.iter().all(is_as_proposed))
            .filter(|offer| self.fits_stops_made(open, offer))
            .ok_or("The vans have moved on, and its routes no longer fit.")?;
        if self.is_any_better(&standing, &offer, &vehicles) {
            Ok(offer)
        } else {
            Err("It no longer gains anything.")
        }
    }

    /// False if a van has meanwhile made a stop that the proposal gave to another, or moved.
    fn fits_stops_made(&self, open: &Offer, offer: &[Schedule]) -> bool {
        open.vehicles().into_iter().all(|vehicle| {
            let made =
                open.standing[vehicle].stops.len() - self.live.vehicles[vehicle].route.stops.len();
            open.routes[vehicle].stops.len() - offer[vehicle].route.stops.len() == made
        })
    }

    pub fn end_proposal(&mut self, state: ProposalState, message: &str) {
        self.state.approval.open = None;
        self.outputs.push(Output::Proposal(Box::new(Proposal {
            number: self.state.approval.count,
            time: Moment::new(self.state.now),
            state,
            message: message.to_owned(),
            draft: None,
        })));
    }
}
