//! Two builds of one program: what they must agree on, and what becomes of the rest. `.ci/builds` runs
//! real pairs of builds; here the other build is played by hand, or by a model.

mod bytes;
mod descriptions;
mod identifiers;
mod maps;
mod peer;
mod random;
#[allow(dead_code)]
#[path = "../network/support/raw.rs"]
mod raw;
mod refusals;
