//! The state that compiled ML5 functions share while they run.
//!
//! Compiled functions are plain Rust functions. To wait, or when the native stack has grown deep,
//! they return [`Stop`] and each saves its live variables on the way out; the driver resumes them
//! later from the heap. A tail call saves nothing, which is why it takes constant stack.

pub(crate) mod baggage;
pub(crate) mod bindings;
mod calls;
pub mod code;
pub mod context;
mod driver;
pub mod exception;
mod frames;
pub(crate) mod handle;
mod host;
pub mod lists;
pub mod prelude;
pub(crate) mod registry;
mod seal;
pub mod shape;
pub(crate) mod stream;
pub mod value;
mod view;

pub(crate) use driver::Wait;
pub use driver::run;
pub use frames::{Fresh, Point, Resume, Saved, Start};
pub(crate) use host::{Arrival, Host, HostLink, SentGet};

use crate::base::{BoxFuture, Error};
use crate::machine::context::Context;
use crate::machine::exception::{Builtin, Exception};
use crate::machine::value::{UNIT, Value};
use frames::Frames;

/// The function did not return a value. The machine holds the reason.
pub struct Stop;

pub type Step<T = Value> = Result<T, Stop>;

/// The work between two looks at the stack, in calls of small functions.
const FUEL: i32 = 200;
/// How many refuellings pass before other tasks get a turn.
const REFUELS_PER_TURN: u32 = 500;
/// The native stack that ML5 code may use before its frames move to the heap.
const NATIVE_STACK_BYTES: usize = 192 * 1024;

enum Reason {
    None,
    Raised(Error),
    Waiting(Wait),
    DeepStack,
    TurnOver,
}

// Keeps the fuel first. Every call spends some, and processors are quicker with a short offset.
#[repr(C)]
pub struct Machine {
    fuel: i32,
    refuels: u32,
    stack_base: usize,
    reason: Reason,
    frames: Frames,
    context: Context,
    /// How many tasks are waiting for this one, one inside another.
    pub(crate) task_depth: u32,
}

impl Machine {
    #[inline]
    pub(crate) fn new(context: Context) -> Machine {
        Machine {
            fuel: FUEL,
            refuels: 0,
            stack_base: 0,
            reason: Reason::None,
            frames: Frames::default(),
            context,
            task_depth: 0,
        }
    }

    pub fn context(&self) -> &Context {
        &self.context
    }

    /// Paid before a call or a loop's next turn. `cost` grows with the function's frame. If this
    /// returns true, the function must stop.
    #[inline]
    pub fn spend(&mut self, cost: i32) -> bool {
        self.fuel -= cost;
        self.fuel < 0 && self.refuel().is_err()
    }

    #[cold]
    #[inline(never)]
    fn refuel(&mut self) -> Step<()> {
        self.fuel = FUEL;
        self.refuels += 1;
        if self.refuels >= REFUELS_PER_TURN {
            self.refuels = 0;
            return Err(self.stop(Reason::TurnOver));
        }
        // WebAssembly's call stack cannot be measured.
        if cfg!(target_family = "wasm") || self.native_stack_used() > NATIVE_STACK_BYTES {
            return Err(self.stop(Reason::DeepStack));
        }
        Ok(())
    }

    #[inline]
    fn native_stack_used(&self) -> usize {
        stack_position().abs_diff(self.stack_base)
    }

    /// An upper bound. Each call on the native stack takes a byte of it or, in WebAssembly, some of one tank's fuel.
    #[inline]
    fn most_calls_pending(&self) -> usize {
        self.frames.len() + self.native_stack_used() + FUEL as usize
    }

    fn stop(&mut self, reason: Reason) -> Stop {
        self.set_reason(reason);
        Stop
    }

    /// Cancels the `get` that the machine was waiting for, if that is still unanswered.
    #[inline]
    fn set_reason(&mut self, reason: Reason) {
        if let Reason::Waiting(Wait::Reply(get)) = &mut self.reason
            && get.call.is_some()
        {
            self.context.host.cancel(get);
        }
        self.reason = reason;
    }

    #[cold]
    pub fn fail(&mut self, error: impl Into<Error>) -> Stop {
        self.stop(Reason::Raised(error.into()))
    }

    #[cold]
    pub fn raise(&mut self, exception: &Value) -> Stop {
        match Exception::of(exception) {
            Some(exception) => self.fail(exception.clone()),
            None => crate::machine::value::mistyped(Stop),
        }
    }

    #[cold]
    #[inline(never)]
    pub(crate) fn raise_builtin(&mut self, exception: Builtin) -> Stop {
        self.fail(exception.bare())
    }

    /// Turns an error into a raised exception.
    pub fn check<T>(&mut self, result: Result<T, Error>) -> Step<T> {
        result.map_err(|error| self.fail(error))
    }

    /// Stops, so that the future's output becomes the result of the current call.
    pub fn wait(&mut self, future: BoxFuture<Result<Value, Error>>) -> Step {
        Err(self.stop(Reason::Waiting(Wait::Future(future))))
    }

    /// Whether the stop in progress is an exception, as opposed to a suspension.
    #[inline]
    pub fn is_raising(&self) -> bool {
        matches!(self.reason, Reason::Raised(_))
    }

    /// Ends the exception in progress and gives it to a handler.
    pub fn catch(&mut self) -> Value {
        self.take_raised()
            .map_or_else(|| crate::machine::value::mistyped(UNIT), Error::into_value)
    }

    /// Records a function that has been stopped, unless by an exception: how to go on, from which
    /// [`Point`], and with which variables.
    #[cold]
    pub fn save(&mut self, resume: Resume, point: Point, variables: &mut [Value]) -> Stop {
        if !self.is_raising() {
            self.frames.save(resume, point, variables);
        }
        Stop
    }
}

impl Drop for Machine {
    #[inline]
    fn drop(&mut self) {
        self.set_reason(Reason::None);
    }
}

#[inline(never)]
pub(crate) fn stack_position() -> usize {
    let marker: u8 = 0;
    std::ptr::from_ref(std::hint::black_box(&marker)).addr()
}
