//! Where in the streams a plan's day begins and ends.

use std::collections::{BTreeMap, HashMap, HashSet, VecDeque};

use super::cursor::Cursor;
use super::entries::{fetch, fetch_with, recorded_input, recorded_output};
use crate::fleet::{Input, Receipt};
use crate::model::{Refusal, UnixTime};
use crate::service::Event;
use crate::service::bus::Bus;
use crate::service::error::Error;
use crate::service::system::off_async_threads;
use crate::wire::proto::alert;
use crate::wire::recording::{self, Arrival, Direction, Entry, Succession};

/// How many plans a refusal offers to choose from: a week's.
const PLANS_NAMED: usize = 7;

pub enum Extent {
    /// From the first version of the latest plan, through all its amendments.
    LatestPlan,
    /// From the plan with this id, through any that follow it under the same id, to the next.
    Plan(String),
    All,
}

#[derive(Default)]
pub struct Bounds {
    /// The input sequence after which the day begins.
    pub after: u64,
    /// An output sequence that is before the day's first.
    pub outputs_after: u64,
    outcomes: Outcomes,
    first: Option<AcceptedPlan>,
    next: Option<AcceptedPlan>,
}

/// A plan that began a day.
#[derive(Clone)]
struct AcceptedPlan {
    id: String,
    receipt: Receipt,
    /// When its first revision was stored. A service that lags decides on the old plan until then.
    announced: Option<UnixTime>,
}

/// What the service said of its inputs.
#[derive(Default)]
struct Outcomes {
    refused: HashSet<u64>,
    announced: HashMap<u64, UnixTime>,
    expired: Vec<(String, UnixTime)>,
    /// Where each revision is stored.
    revisions: Vec<Receipt>,
}

impl Bounds {
    pub async fn find(bus: &Bus, fleet: &str, extent: &Extent) -> Result<Self, Error> {
        let wanted = match extent {
            Extent::All => return Ok(Self::default()),
            Extent::LatestPlan => None,
            Extent::Plan(id) => Some(id),
        };
        let outcomes = Outcomes::read(bus, fleet).await?;
        let plans = accepted_plans(bus, fleet, &outcomes).await?;
        let last = plans.iter().rposition(|plan| wanted.is_none_or(|id| plan.id == *id));
        let last = last.ok_or_else(|| no_such_plan(fleet, wanted, &plans))?;
        let amended = plans[..last].iter().rev().take_while(|plan| Some(&plan.id) == wanted);
        let first = plans[last - amended.count()].clone();
        let earlier = outcomes.revisions.iter().rfind(|it| it.time < first.receipt.time);
        Ok(Self {
            after: first.receipt.sequence - 1,
            outputs_after: earlier.map_or(0, |revision| revision.sequence),
            outcomes,
            first: Some(first),
            next: plans.get(last + 1).cloned(),
        })
    }

    pub async fn earlier_incidents(
        &self,
        bus: &Bus,
        fleet: &str,
    ) -> Result<VecDeque<Entry>, Error> {
        let Some(first) = &self.first else { return Ok(VecDeque::new()) };
        incidents_before(bus, fleet, first.receipt, &self.outcomes).await
    }

    /// As far as can be told without a message's body.
    pub fn may_hold(&self, direction: Direction, receipt: Receipt) -> bool {
        let (first, next) = (self.first.as_ref(), self.next.as_ref());
        match direction {
            Direction::In => next.is_none_or(|next| receipt.sequence < next.receipt.sequence),
            Direction::Out => {
                first.is_none_or(|first| receipt.time >= first.receipt.time)
                    && next.and_then(|next| next.announced).is_none_or(|end| receipt.time < end)
            }
        }
    }

    pub fn holds(&self, entry: &Entry) -> bool {
        let Some(first) = &self.first else { return true };
        if entry.direction == Direction::In || first.announced.is_some_and(|at| entry.time >= at) {
            return true;
        }
        match recorded_output(entry) {
            Event::Alert(alert) => alert.plan == first.id,
            Event::Revision(revision) => revision.plan == first.id && first.announced.is_none(),
            Event::Rejection(rejection) => rejection.input_sequence > self.after,
            _ => first.announced.is_none(),
        }
    }
}

impl Outcomes {
    async fn read(bus: &Bus, fleet: &str) -> Result<Self, Error> {
        let mut outcomes = Self::default();
        let mut cursor = Cursor::open(bus, &bus.outputs, bus.prefix.output(fleet, "*"), 0).await?;
        while let Some(message) = cursor.next().await? {
            let (rest, time) = (bus.prefix.split(&message.subject).1, message.receipt.time);
            let payload = bus.unpack(message.headers.as_ref(), &message.body).await?;
            match payload.and_then(|payload| Event::read(rest, &payload)) {
                Ok(Event::Rejection(rejection)) => {
                    outcomes.refused.insert(rejection.input_sequence);
                }
                Ok(Event::Revision(revision)) => {
                    outcomes.revisions.push(message.receipt);
                    if let Some(sequence) = recording::announced(&revision) {
                        outcomes.announced.entry(sequence).or_insert(time);
                    }
                }
                Ok(Event::Alert(alert)) => {
                    if let Some(alert::Kind::IncidentExpired(notice)) = alert.kind {
                        outcomes.expired.push((notice.incident, time));
                    }
                }
                _ => {}
            }
        }
        Ok(outcomes)
    }
}

/// A plan that was refused, sent again or amended begins no day.
async fn accepted_plans(
    bus: &Bus,
    fleet: &str,
    outcomes: &Outcomes,
) -> Result<Vec<AcceptedPlan>, Error> {
    let mut cursor = Cursor::open(bus, &bus.inputs, bus.prefix.input(fleet, "plan"), 0).await?;
    let (mut accepted, mut plans) = (Vec::new(), Succession::default());
    while let Some(message) = cursor.next().await? {
        let entry = fetch_with(bus, Direction::In, &message, Entry::with_bytes).await?;
        let receipt = message.receipt;
        let announced = outcomes.announced.get(&receipt.sequence).copied();
        if let Ok(Some(Input::Plan(plan))) = off_async_threads(|| recorded_input(&entry, None))
            && !outcomes.refused.contains(&receipt.sequence)
            && plans.take(plan.clone(), announced.is_some()) == Arrival::Begins
        {
            accepted.push(AcceptedPlan { id: plan.id.clone(), receipt, announced });
        }
    }
    Ok(accepted)
}

/// The news that cleared an incident is kept too, since it outranks older news that comes again.
async fn incidents_before(
    bus: &Bus,
    fleet: &str,
    plan: Receipt,
    outcomes: &Outcomes,
) -> Result<VecDeque<Entry>, Error> {
    let mut cursor = Cursor::open(bus, &bus.inputs, bus.prefix.input(fleet, "incident"), 0).await?;
    let mut latest: BTreeMap<String, ((UnixTime, bool), Entry)> = BTreeMap::new();
    while let Some(message) = cursor.next().await?.filter(|it| it.receipt.sequence < plan.sequence)
    {
        let entry = fetch(bus, Direction::In, &message).await?;
        if let Ok(Some(Input::Incident(news) | Input::SharedIncident(news))) =
            recorded_input(&entry, None)
            && !outcomes.refused.contains(&entry.sequence)
        {
            let rank = (news.time, news.obstruction.is_none());
            if latest.get(&news.id).is_none_or(|(current, _)| *current <= rank) {
                latest.insert(news.id, (rank, entry));
            }
        }
    }
    for (id, time) in &outcomes.expired {
        if latest.get(id).is_some_and(|(_, entry)| (entry.time..plan.time).contains(time)) {
            latest.remove(id);
        }
    }
    let mut entries: Vec<Entry> = latest.into_values().map(|(_, entry)| entry).collect();
    entries.sort_by_key(|entry| entry.sequence);
    Ok(entries.into())
}

fn no_such_plan(fleet: &str, wanted: Option<&String>, plans: &[AcceptedPlan]) -> Refusal {
    let latest: Vec<_> = plans.iter().rev().take(PLANS_NAMED).map(|plan| &plan.id).collect();
    let message = match wanted.filter(|_| !plans.is_empty()) {
        Some(id) => format!("--plan: {fleet} has no stored plan {id:?}; give one of {latest:?}"),
        None => format!(
            "the broker holds no plan of {fleet}; check the fleet's name, \
             or use `record --all` for whatever it does hold"
        ),
    };
    Refusal::new("no_plan", message)
}
