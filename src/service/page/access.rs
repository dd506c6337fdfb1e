//! What the sender of a request may see and do.

use std::collections::BTreeSet;
use std::sync::Arc;

#[derive(Clone, Debug, PartialEq)]
pub struct Access {
    may_act: bool,
    /// None: all of them.
    fleets: Option<Arc<BTreeSet<String>>>,
}

impl Access {
    pub const FULL: Self = Self { may_act: true, fleets: None };

    pub fn new(may_act: bool, fleets: Option<BTreeSet<String>>) -> Self {
        Self { may_act, fleets: fleets.map(Arc::new) }
    }

    pub fn may_act(&self) -> bool {
        self.may_act
    }

    pub fn covers(&self, fleet: &str) -> bool {
        self.fleets.as_ref().is_none_or(|fleets| fleets.contains(fleet))
    }

    pub fn covers_all(&self) -> bool {
        self.fleets.is_none()
    }
}
