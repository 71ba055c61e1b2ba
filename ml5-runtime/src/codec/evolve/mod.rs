//! Reading values that another build wrote at its own version of a type.
//!
//! Values carry no names, so that names cost nothing per call. Instead each side describes its types
//! once on a connection. If the descriptions differ, the receiver makes a *plan* from the two, and with
//! it rewrites each message as this build would have written it. The usual decoders then check and read
//! the result, so a wrong plan cannot make a value of the wrong type.

mod meaning;
mod pass;
mod plan;
mod planner;
mod skip;
mod translate;

pub use meaning::{Meaning, Part, plan_for};
pub use plan::{Plan, Sides};
pub use translate::translate;
