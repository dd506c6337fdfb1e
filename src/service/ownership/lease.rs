//! One lease for each instance, from which all work out the same owner for every fleet.
//!
//! A lease for each fleet would cost thousands of writes a second. A lease only keeps instances out
//! of each other's way: where two disagree, the fence lets one of them commit.

use std::time::{Duration, Instant};

use tokio::sync::watch;

use crate::service::Error;
use crate::service::commit::Log;

/// With a renewal's wait and a claim, a dead instance is replaced within 5 s.
pub const LEASE_LIFETIME: Duration = Duration::from_secs(3);
const RENEWAL_INTERVAL: Duration = Duration::from_millis(500);
/// After this long without a renewal, others may soon take the instance for dead.
const TRUSTED_FOR: Duration = Duration::from_secs(2);
/// Who joins waits this long before it claims: for the others to hand its share over, or after an
/// outage for them to renew.
const SETTLING: Duration = Duration::from_millis(900);

/// The instances that hold leases, as one of them last saw it.
#[derive(Clone, Debug)]
pub struct Membership {
    pub me: String,
    /// Sorted. Empty before the first renewal, and then never without `me`.
    members: Vec<String>,
    /// When the last renewal that succeeded was begun.
    renewed: Option<Instant>,
    /// Set while it has lately joined.
    settles_at: Option<Instant>,
    /// Counts the times that its lease may have run out.
    pub(super) lapses: u64,
}

impl Membership {
    pub fn of(me: String) -> Self {
        Self { me, members: Vec::new(), renewed: None, settles_at: None, lapses: 0 }
    }

    pub fn size(&self) -> usize {
        self.members.len()
    }

    /// By rendezvous hashing, so an instance that comes or goes moves only its own share.
    pub fn assigns_me(&self, fleet: &str) -> bool {
        self.members.iter().max_by_key(|member| weight(member, fleet)) == Some(&self.me)
    }

    pub(super) fn lets_me_claim(&self, fleet: &str, now: Instant) -> bool {
        self.is_trusted(now) && self.settles_at.is_none() && self.assigns_me(fleet)
    }

    pub fn is_trusted(&self, now: Instant) -> bool {
        self.renewed.is_some_and(|renewed| now - renewed < TRUSTED_FOR)
    }

    /// True if that is news to the fleets.
    fn update(&mut self, mut members: Vec<String>, began: Instant, now: Instant) -> bool {
        members.push(self.me.clone());
        members.sort();
        members.dedup();
        let has_lapsed = !self.is_trusted(now);
        let has_settled = self.settles_at.take_if(|time| began >= *time).is_some();
        if has_lapsed {
            self.lapses += 1;
            let has_company = members.len().max(self.members.len()) > 1;
            self.settles_at = has_company.then_some(now + SETTLING);
        }
        self.renewed = Some(began);
        let before = std::mem::replace(&mut self.members, members);
        has_lapsed || has_settled || before != self.members
    }
}

/// Every version has to agree on it, or two would fight over a fleet. It is FNV-1a, finished as
/// in SplitMix64 since names often differ only in their last letter.
fn weight(member: &str, fleet: &str) -> u64 {
    let bytes = member.bytes().chain([0]).chain(fleet.bytes());
    let hash = bytes.fold(0xcbf2_9ce4_8422_2325, |hash: u64, byte| {
        (hash ^ u64::from(byte)).wrapping_mul(0x0100_0000_01b3)
    });
    let hash = (hash ^ (hash >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let hash = (hash ^ (hash >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    hash ^ (hash >> 31)
}

pub async fn renew_lease(
    log: &impl Log,
    membership: &watch::Sender<Membership>,
) -> Result<(), Error> {
    let (me, began) = (membership.borrow().me.clone(), log.now());
    let members = log.lease(&me).await?;
    membership.send_if_modified(|membership| {
        let size = membership.size();
        let is_news = membership.update(members, began, log.now());
        if membership.size() != size {
            tracing::info!(instances = membership.size(), "sharing the fleets");
        }
        is_news
    });
    Ok(())
}

/// Renews until it is dropped.
pub async fn keep_lease(
    log: &impl Log,
    membership: &watch::Sender<Membership>,
    on_failure: impl Fn(&Error),
) {
    loop {
        log.sleep(RENEWAL_INTERVAL).await;
        if let Err(error) = renew_lease(log, membership).await {
            on_failure(&error);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn share(me: &str, members: &[&str]) -> Vec<usize> {
        let members = members.iter().map(|&member| member.to_owned()).collect();
        let membership = Membership { members, ..Membership::of(me.to_owned()) };
        (0..600).filter(|number| membership.assigns_me(&format!("fleet-{number}"))).collect()
    }

    #[test]
    fn each_instance_has_a_fair_share_and_one_that_joins_moves_only_its_own() {
        let all = ["a", "b", "c"];
        let shares = all.map(|me| share(me, &all));
        assert_eq!(shares.iter().map(Vec::len).sum::<usize>(), 600);
        assert!(shares.iter().all(|share| (160..240).contains(&share.len())));
        let before = share("a", &["a", "b"]);
        assert!(shares[0].iter().all(|fleet| before.contains(fleet)));
    }
}
