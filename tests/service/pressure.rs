//! Many fleets in trouble at once.
