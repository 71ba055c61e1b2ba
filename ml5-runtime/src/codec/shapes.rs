//! Shapes that peers send, and bounds on what they may cost.

use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};

use crate::base::sync::lock;
use crate::base::wire::malformed;
use crate::base::{Error, ErrorKind};
use crate::machine::code::Code;
use crate::machine::shape::{Kind, Shape, weight};
use crate::machine::value::Value;

pub(super) const MAX_SHAPE_TEXT: usize = 64 * 1024;

const CACHED_INSTANCES: usize = 8;
const MAX_CACHED_TEXT: usize = 2048;
/// The memory of all the plans that are kept for one peer.
const MAX_PLAN_BYTES: usize = 16 << 20;
/// The least that a node of a shape takes in memory. It is paid before the text is parsed.
const NODE_BYTES: usize = 128;

const OVER_BUDGET: &str = "the values received take too much memory";

/// The decoder adds which limit it was.
#[cold]
pub(super) fn over_budget() -> Error {
    Error::not_run(ErrorKind::Limit, OVER_BUDGET)
}

pub(super) fn is_over_budget(error: &Error) -> bool {
    error.kind() == ErrorKind::Limit && error.describe() == OVER_BUDGET
}

fn charge(budget: &mut usize, bytes: usize) -> Result<(), Error> {
    *budget = budget.checked_sub(bytes).ok_or_else(over_budget)?;
    Ok(())
}

fn invalid() -> Error {
    malformed("a type's description is not valid")
}

pub(super) fn parse(text: &str, budget: &mut usize) -> Result<Shape, Error> {
    charge(budget, text.len())?;
    let deposit = text.bytes().filter(|byte| *byte == b';').count() * NODE_BYTES;
    charge(budget, deposit)?;
    let shape = Shape::parse(text).ok_or_else(invalid)?;
    charge(
        budget,
        shape
            .nodes()
            .iter()
            .map(weight)
            .sum::<usize>()
            .saturating_sub(deposit),
    )?;
    Ok(shape)
}

/// A type argument, or the type of an exception's payload.
pub(super) fn parse_closed(text: &str, budget: &mut usize) -> Result<Shape, Error> {
    let shape = if text.len() <= MAX_SHAPE_TEXT {
        parse(text, budget)?
    } else {
        return Err(invalid());
    };
    if shape
        .nodes()
        .iter()
        .any(|node| matches!(node.kind, Kind::Param(_)))
    {
        Err(invalid())
    } else {
        Ok(shape)
    }
}

pub(super) fn instantiate(
    signature: &Shape,
    arguments: &[Shape],
    budget: &mut usize,
) -> Result<Shape, Error> {
    // Each mention of a variable becomes a copy of its argument's root.
    for node in signature.nodes().iter().filter(|_| !arguments.is_empty()) {
        let argument = if let Kind::Param(index) = node.kind {
            arguments.get(index)
        } else {
            None
        };
        charge(budget, weight(argument.map_or(node, Shape::node)))?;
    }
    charge(
        budget,
        arguments.iter().flat_map(Shape::nodes).map(weight).sum(),
    )?;
    Ok(signature.instantiate(arguments))
}

/// A piece of code at particular types.
#[derive(Clone)]
pub(super) struct Instance {
    pub type_arguments: Vec<Value>,
    pub signature: Shape,
}

/// What is kept of one peer's types.
#[derive(Default)]
pub struct Instances {
    /// The instances of polymorphic code that it sent last.
    latest: Mutex<Vec<(&'static Code, Vec<u8>, Instance)>>,
    /// What has been spent on plans to keep.
    plan_bytes: AtomicUsize,
}

impl Instances {
    /// Has `make` make a plan to keep, unless there is no room for that.
    pub(super) fn pay_for_plan<T>(
        &self,
        make: impl FnOnce(&mut usize) -> Result<T, Error>,
    ) -> Option<Result<T, Error>> {
        let room = MAX_PLAN_BYTES.saturating_sub(self.plan_bytes.load(Ordering::Relaxed));
        let mut left = room;
        let plan = make(&mut left);
        self.plan_bytes.fetch_add(room - left, Ordering::Relaxed);
        (!plan.as_ref().is_err_and(is_over_budget)).then_some(plan)
    }

    pub(super) fn find(&self, code: &'static Code, text: &[u8]) -> Option<Instance> {
        let cached = lock(&self.latest);
        let found = cached
            .iter()
            .find(|(known, known_text, _)| std::ptr::eq(*known, code) && known_text == text);
        found.map(|(_, _, instance)| instance.clone())
    }

    pub(super) fn remember(&self, code: &'static Code, text: &[u8], instance: &Instance) {
        if text.len() <= MAX_CACHED_TEXT {
            let mut cached = lock(&self.latest);
            cached.truncate(CACHED_INSTANCES - 1);
            cached.insert(0, (code, text.to_vec(), instance.clone()));
        }
    }
}
