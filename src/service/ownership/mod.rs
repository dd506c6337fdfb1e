//! Which instance works on a fleet. Leases pick an owner, and the commit record is the fence.

mod assignment;
mod lease;
#[cfg(test)]
mod simulation;

pub use assignment::Assignment;
pub use lease::{LEASE_LIFETIME, Membership, keep_lease, renew_lease};
