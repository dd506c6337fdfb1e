//! The shape of `src`, as docs/architecture.md describes it. Test code is exempt from every rule.

mod circles;
mod fleet;
mod methods;
mod modules;
mod parse;
mod resolve;

fn assert_no_faults(faults: &[String]) {
    assert!(faults.is_empty(), "\n{}\n", faults.join("\n"));
}
