//! The road engine and the trace collector, set up in unusual ways.
