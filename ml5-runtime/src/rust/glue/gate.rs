//! Asking a node's interceptors before a `#[world]` function runs.

use crate::base::{BoxFuture, Error};
use crate::machine::baggage::Question;
use crate::machine::code::{BodyEntry, Origin};
use crate::machine::value::Value;
use crate::machine::{self, Machine, Step};

/// For a function that does not wait. If there is anything to ask, this does so and then enters `call` again.
#[inline]
pub fn ask_first(
    machine: &mut Machine,
    origin: &'static Origin,
    call: BodyEntry,
    bindings: &Value,
    arguments: &mut [Value],
) -> Option<Step> {
    let question = machine.context().question(origin.function?)?;
    Some(call_after(question, machine, call, bindings, arguments))
}

#[cold]
fn call_after(
    question: Question,
    machine: &mut Machine,
    call: BodyEntry,
    bindings: &Value,
    arguments: &mut [Value],
) -> Step {
    let mut arguments: Vec<_> = arguments.iter_mut().map(Value::take).collect();
    let (context, bindings) = (machine.context().clone(), bindings.clone());
    machine.wait(Box::pin(async move {
        question.await?;
        machine::run(context, |machine| call(machine, &bindings, &mut arguments)).await
    }))
}

#[cold]
pub(super) fn run_after<T: 'static>(
    question: Question,
    body: BoxFuture<Result<T, Error>>,
) -> BoxFuture<Result<T, Error>> {
    Box::pin(async move {
        question.await?;
        body.await
    })
}
