//! Runs compiled code as a future.

use std::future::poll_fn;
use std::task::{Context as Task, Poll, ready};

use super::{Machine, REFUELS_PER_TURN, Reason, Saved, SentGet, Step, Stop, stack_position};

use crate::base::platform::yield_turn;
use crate::base::{BoxFuture, Error};
use crate::machine::context::Context;
use crate::machine::exception::Builtin;
use crate::machine::value::{UNIT, Value};

const RESUMPTIONS_PER_TURN: u32 = REFUELS_PER_TURN * 20;

/// What suspended code waits for.
pub(crate) enum Wait {
    /// The usual case of a `get`, which is not worth a box.
    Reply(SentGet),
    Future(BoxFuture<Result<Value, Error>>),
}

/// Calls `entry`, then resumes whatever it suspends until it has a result.
pub async fn run(
    context: Context,
    entry: impl FnOnce(&mut Machine) -> Step,
) -> Result<Value, Error> {
    let mut machine = Machine::new(context);
    if let Some(result) = machine.settle(entry) {
        return result;
    }
    machine.resume().await
}

impl Machine {
    /// Calls `entry`, and gives its result unless it has been suspended.
    #[inline]
    pub(crate) fn settle(
        &mut self,
        entry: impl FnOnce(&mut Machine) -> Step,
    ) -> Option<Result<Value, Error>> {
        self.stack_base = stack_position();
        match entry(self) {
            Ok(value) => Some(Ok(value)),
            Err(Stop) if self.is_raising() => self.take_raised().map(Err),
            Err(Stop) => None,
        }
    }

    pub(crate) fn awaits_reply(&self) -> bool {
        matches!(self.reason, Reason::Waiting(Wait::Reply(_)))
    }

    /// Goes on with what has been suspended until it has a result.
    #[inline]
    pub(crate) fn resume(&mut self) -> impl Future<Output = Result<Value, Error>> {
        poll_fn(|task| self.poll_resume(task))
    }

    fn poll_resume(&mut self, task: &mut Task) -> Poll<Result<Value, Error>> {
        let saved = &mut Saved::default();
        let (mut step, mut resumptions) = (Err(Stop), 0);
        loop {
            let mut outcome = match (step, &mut self.reason) {
                (Ok(value), _) => Ok(value),
                (_, Reason::Raised(_)) => self.take_raised().map_or(Ok(UNIT), Err),
                _ if self.frames.len() > self.context.max_recursion() => {
                    Err(Builtin::StackOverflow.bare().into())
                }

                (_, Reason::Waiting(Wait::Reply(get))) => {
                    ready!(self.context.host.poll_reply(get, task))
                }
                (_, Reason::Waiting(Wait::Future(future))) => ready!(future.as_mut().poll(task)),
                (_, Reason::TurnOver) => {
                    self.reason = Reason::Waiting(after_yielding(Ok(UNIT)));
                    step = Err(Stop);
                    continue;
                }
                (_, Reason::DeepStack | Reason::None) => Ok(UNIT),
            };
            self.set_reason(Reason::None);
            // Returning through a deep stack spends no fuel, but must not starve other tasks either.
            resumptions += 1;
            if resumptions == RESUMPTIONS_PER_TURN {
                self.reason = Reason::Waiting(after_yielding(outcome));
                step = Err(Stop);
                continue;
            }
            let Some(resume) = self.frames.pop(outcome.as_mut().ok(), saved) else {
                return Poll::Ready(outcome);
            };
            if let Err(error) = outcome {
                self.reason = Reason::Raised(error);
            }
            self.stack_base = stack_position();
            step = resume(self, saved);
            saved.variables.clear();
        }
    }

    pub(super) fn take_raised(&mut self) -> Option<Error> {
        if !self.is_raising() {
            return None;
        }
        match std::mem::replace(&mut self.reason, Reason::None) {
            Reason::Raised(error) => Some(error),
            _ => None,
        }
    }
}

#[cold]
fn after_yielding(outcome: Result<Value, Error>) -> Wait {
    Wait::Future(Box::pin(async move {
        yield_turn().await;
        outcome
    }))
}
