//! Runs compiled code as a future.

use super::{Machine, REFUELS_PER_TURN, Reason, Saved, Step, Stop, stack_position};
use crate::Error;
use crate::context::Context;
use crate::exception::Builtin;
use crate::platform::yield_turn;
use crate::value::{UNIT, Value};

/// Calls `entry`, then resumes whatever it suspends until it has a result.
pub async fn run(context: Context, entry: impl FnOnce(&mut Machine) -> Step) -> Result<Value, Error> {
    let mut machine = Machine::new(context);
    let mut saved = Saved::default();
    let mut step: Step = entry(&mut machine);
    let mut resumptions: u32 = 0;
    loop {
        let mut outcome: Result<Value, Error> = match step {
            Ok(value) => Ok(value),
            Err(Stop) => match std::mem::replace(&mut machine.reason, Reason::None) {
                Reason::Raised(error) => Err(error),
                _ if machine.frames.len() > machine.context.max_recursion() => {
                    Err(Builtin::StackOverflow.bare().into())
                }
                Reason::Waiting(future) => future.await,
                Reason::TurnOver => {
                    yield_turn().await;
                    Ok(UNIT)
                }
                Reason::DeepStack | Reason::None => Ok(UNIT),
            },
        };
        let Some(resume) = machine.frames.pop(outcome.as_mut().ok(), &mut saved) else {
            return outcome;
        };
        // Returning through a deep stack spends no fuel, but must not starve other tasks either.
        resumptions = resumptions.wrapping_add(1);
        if resumptions.is_multiple_of(REFUELS_PER_TURN * 20) {
            yield_turn().await;
        }
        machine.reason = outcome.map_or_else(Reason::Raised, |_| Reason::None);
        machine.stack_base = stack_position();
        step = resume(&mut machine, &mut saved);
        saved.variables.clear();
    }
}
