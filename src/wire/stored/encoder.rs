//! Encodes a large fleet's state again and again, at little more than the cost of what has changed.
//!
//! Protobuf reads messages that follow each other as one, with their lists joined. So the long lists
//! are written in runs, each as a fleet that has nothing else, and a run that is as it was keeps its bytes.

use std::collections::BTreeMap;
use std::mem::take;

use prost::Message;

use super::convert::Stored;
use super::fleet::encode_fleet;
use super::record::{Copied, encode_state};
use super::schema;
use crate::fleet::State;
use crate::fleet::state::{Account, Foretold, SentEta, TrackerState, VanFacts};

/// A fleet with fewer orders is encoded in a few milliseconds, which is not worth the memory.
const LARGE_FLEET_ORDERS: usize = 2_000;
/// Either is some kilobytes, beside a run's own dozen bytes.
const VANS_IN_A_RUN: usize = 16;
const ORDERS_IN_A_RUN: usize = 128;

#[derive(Default)]
pub struct StateEncoder {
    vans: Runs<Vec<VanFacts>>,
    trackers: Runs<Vec<TrackerState>>,
    accounts: Runs<Vec<Account>>,
    etas: Runs<BTreeMap<usize, SentEta>>,
    scores: Runs<BTreeMap<usize, Foretold>>,
}

/// Each run as it last was, with its bytes.
struct Runs<T>(Vec<(T, Vec<u8>)>);

impl StateEncoder {
    /// The result decodes as that of [`encode_state`] does.
    pub fn encode(&mut self, mut state: State, copied: &Copied) -> Vec<u8> {
        let day = state.day.as_mut().filter(|day| day.ledger.accounts.len() >= LARGE_FLEET_ORDERS);
        let Some(day) = day else {
            *self = Self::default();
            return encode_state(&state, copied);
        };
        let orders = day.ledger.accounts.len();
        let in_ledger = |ledger| schema::Day { ledger: Some(ledger), ..Default::default() };
        let in_notify = |notify| schema::Day { notify: Some(notify), ..Default::default() };
        self.vans.update(cut_list(take(&mut day.ledger.vans), VANS_IN_A_RUN), |vans| {
            in_ledger(schema::Ledger { vans: vans.store(), ..Default::default() })
        });
        self.trackers.update(cut_list(take(&mut day.trackers), VANS_IN_A_RUN), |trackers| {
            schema::Day { trackers: trackers.store(), ..Default::default() }
        });
        self.accounts.update(cut_list(take(&mut day.ledger.accounts), ORDERS_IN_A_RUN), |run| {
            in_ledger(schema::Ledger { accounts: run.store(), ..Default::default() })
        });
        self.etas.update(cut_by_order(take(&mut day.notify.etas), orders), |etas| {
            in_notify(schema::Notify { etas: etas.store(), ..Default::default() })
        });
        self.scores.update(cut_by_order(take(&mut day.notify.scores.orders), orders), |orders| {
            let scores = Some(schema::Scores { orders: orders.store() });
            in_notify(schema::Notify { scores, ..Default::default() })
        });
        let rest = encode_fleet(&state);
        let fleet = [&*rest].into_iter().chain(self.runs()).collect::<Vec<_>>().concat();
        schema::CommitState { fleet, copied_incidents: copied.clone() }.encode_to_vec()
    }

    fn runs(&self) -> impl Iterator<Item = &[u8]> {
        let of_vans = self.vans.bytes().chain(self.trackers.bytes());
        of_vans.chain(self.accounts.bytes()).chain(self.etas.bytes()).chain(self.scores.bytes())
    }
}

impl<T> Default for Runs<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<T: PartialEq> Runs<T> {
    fn update(&mut self, runs: Vec<T>, store: impl Fn(&T) -> schema::Day) {
        let mut earlier = take(&mut self.0).into_iter();
        let renew = |run: T| {
            earlier.next().filter(|(was, _)| *was == run).unwrap_or_else(|| {
                let fleet = schema::Fleet { day: Some(store(&run)), ..Default::default() };
                (run, fleet.encode_to_vec())
            })
        };
        self.0 = runs.into_iter().map(renew).collect();
    }

    fn bytes(&self) -> impl Iterator<Item = &[u8]> {
        self.0.iter().map(|(_, bytes)| bytes.as_slice())
    }
}

fn cut_list<T>(list: Vec<T>, length: usize) -> Vec<Vec<T>> {
    let (count, mut items) = (list.len().div_ceil(length), list.into_iter());
    (0..count).map(|_| items.by_ref().take(length).collect()).collect()
}

/// An order stays in its run whichever others come and go, so that patches stay short too.
fn cut_by_order<T>(mut map: BTreeMap<usize, T>, orders: usize) -> Vec<BTreeMap<usize, T>> {
    let firsts = (0..orders).step_by(ORDERS_IN_A_RUN).rev();
    let mut runs: Vec<_> = firsts.map(|first| map.split_off(&first)).collect();
    runs.reverse();
    runs
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use serde_json::{Value, json};

    use super::super::{decode_state, make_patch};
    use super::*;
    use crate::fleet::{Fleet, Input, Receipt, Settings};
    use crate::wire::{decode, read_plan};

    fn large_state() -> State {
        let order = |id| json!({"id": format!("o{id}"), "location": "shop", "demand": {"milk": 1}});
        let van = |van: usize| {
            let stops = (20 * van..20 * van + 20).map(|id| json!({"order": format!("o{id}")}));
            let route = json!({"stops": stops.collect::<Value>()});
            json!({"id": format!("v{van}"), "startLocation": "shop", "route": route})
        };
        let plan = json!({
            "startTime": "2026-01-05T08:00:00Z", "products": [{"id": "milk"}],
            "locations": [{"id": "shop", "position": {"latitude": 52, "longitude": 5}}],
            "orders": (0..2020).map(order).collect::<Value>(),
            "vehicles": (0..101).map(van).collect::<Value>(),
        });
        let plan = read_plan(decode(plan.to_string().as_bytes(), None).unwrap().0).unwrap();
        let (mut fleet, receipt) =
            (Fleet::new(Settings::default()), Receipt::new(1, plan.start_time));
        fleet.apply(Input::Plan(Arc::new(plan)), receipt).unwrap();
        fleet.review();
        fleet.state()
    }

    #[test]
    fn the_state_comes_back_whole_and_only_the_runs_that_changed_are_encoded_again() {
        let (mut encoder, mut state) = (StateEncoder::default(), large_state());
        let copied = Copied::from([("jam".to_owned(), 7)]);
        let first = encoder.encode(state.clone(), &copied);
        assert_eq!(decode_state(&first), Ok((state.clone(), copied.clone())));
        let addresses: Vec<_> = encoder.runs().map(<[u8]>::as_ptr).collect();

        let day = state.day.as_mut().unwrap();
        day.ledger.vans[100].frozen = true;
        day.ledger.revision += 1;
        assert!(day.notify.etas.remove(&3).is_some());
        day.notify.scores.orders.entry(2019).or_default().is_warned = true;
        let second = encoder.encode(state.clone(), &copied);
        assert_eq!(decode_state(&second), Ok((state, copied)));
        let kept = encoder.runs().zip(&addresses).filter(|(run, was)| run.as_ptr() == **was);
        assert!(kept.count() >= addresses.len() - 3);
        assert!(make_patch(&first, &second).len() < 400);
    }
}
