//! What this build makes of a peer's definition of some code.

use std::sync::{Arc, OnceLock};

use super::{Plan, Sides};
use crate::base::linking::{DATA, OBJECTS, SERVING};
use crate::base::show::Quoted;
use crate::base::wire::malformed;
use crate::base::{Error, ErrorKind};
use crate::codec::result_of;
use crate::codec::shapes::{self, Instances, over_budget};
use crate::machine::code::Code;
use crate::machine::registry::{self, About, Registered};
use crate::machine::shape::{Kind, Shape};
use crate::protocol::Definition;

#[derive(Default)]
pub struct Meaning {
    pub found: Option<&'static Registered>,
    /// Whether the peer's types for it are this build's.
    pub is_same: bool,
    /// For each [`Part`].
    plans: [OnceLock<Result<Arc<Plan>, Error>>; 2],
    /// The address of the copy of the code that they are for. Another may decode into other Rust types.
    planned_for: OnceLock<usize>,
}

/// What a message carries of a signature.
#[derive(Clone, Copy, PartialEq)]
pub enum Part {
    Captures,
    Result,
}

impl Meaning {
    #[inline]
    pub fn of(definition: &Definition) -> Option<&Meaning> {
        definition
            .meaning
            .get_or_init(|| Box::new(Meaning::new(definition)))
            .downcast_ref()
    }

    #[inline(never)]
    fn new(Definition { id, about, .. }: &Definition) -> Meaning {
        if !SERVING.is_on() {
            return Meaning::default();
        } else if about.is_empty() {
            return Meaning {
                found: registry::find(*id, None),
                is_same: true,
                ..Meaning::default()
            };
        }
        let Ok(about) = About::read(*id, about) else {
            return Meaning::default();
        };
        let found = registry::find(*id, Some(&about));
        Meaning {
            found,
            is_same: found.is_some_and(|found| found.has_types_of(&about)),
            ..Meaning::default()
        }
    }

    /// The plan for messages with this definition. Those that a connection has room for are made once.
    /// Any other is made for each message, and paid for from its `budget`.
    pub fn plan(
        definition: &Definition,
        part: Part,
        (code, ours): (&Code, &Shape),
        sides: Sides,
        kept: &Instances,
        budget: &mut usize,
    ) -> Result<Arc<Plan>, Error> {
        let make = |budget: &mut usize| {
            let about = About::read(definition.id, &definition.about)?;
            plan_for(&about, part, (code, ours), sides, budget).map(Arc::new)
        };
        let copy = std::ptr::from_ref(code).addr();
        let may_keep = |meaning: &&Meaning| {
            code.type_params == 0 && *meaning.planned_for.get_or_init(|| copy) == copy
        };
        let Some(meaning) = Meaning::of(definition).filter(may_keep) else {
            return make(budget);
        };
        let slot = &meaning.plans[part as usize];
        if let Some(plan) = slot.get() {
            return plan.clone();
        }
        match kept.pay_for_plan(make) {
            Some(plan) => slot.get_or_init(|| plan).clone(),
            None => make(budget),
        }
    }
}

/// The plan from a peer's signature for `code` to `ours`, which is this build's.
pub fn plan_for(
    about: &About,
    part: Part,
    (code, ours): (&Code, &Shape),
    sides: Sides,
    budget: &mut usize,
) -> Result<Plan, Error> {
    let label = code.label();
    if about.type_params != code.type_params as u64 {
        let message = format!(
            "{label} has {} type variables at `{}`, but {} at `{}`",
            about.type_params, sides.theirs, code.type_params, sides.ours
        );
        return Err(Error::not_run(ErrorKind::Version, message));
    }
    let theirs = described(about, ours.arguments(), budget)?;
    let result = |from: &Shape, to: &Shape, budget: &mut usize| {
        let plan = Plan::new(
            &from.at(result_of(from)),
            &to.at(result_of(to)),
            &format!("the result of {label}"),
            budget,
        );
        plan.ok_or_else(over_budget)
    };
    if part == Part::Result || !OBJECTS.is_on() {
        return result(&theirs, ours, budget);
    }
    // It is better not to run at all than to give a result that the caller cannot read.
    if code.is_get()
        && let Some(mismatch) = result(ours, &theirs, budget)?.certain_failure()
    {
        return Err(mismatch.error(Sides {
            theirs: sides.ours,
            ours: sides.theirs,
        }));
    }
    Plan::for_captures(&theirs, ours, code.captures, &label, budget).ok_or_else(over_budget)
}

/// A peer's signature, at these types.
pub(super) fn described(
    about: &About,
    arguments: &[Shape],
    budget: &mut usize,
) -> Result<Shape, Error> {
    if about.description.starts_with('#') {
        let label = Quoted(about.label);
        let message = format!(
            "the types of {label} differ between the two builds, and are too large to compare"
        );
        return Err(Error::not_run(ErrorKind::Version, message));
    }
    let signature = shapes::parse(about.description, budget)?;
    if !matches!(signature.node().kind, Kind::Tuple | Kind::Record(_)) {
        return Err(malformed("a type's description is not valid"));
    }
    match DATA.is_on() {
        true => shapes::instantiate(&signature, arguments, budget),
        false => Ok(signature),
    }
}
