//! What the code that the macros write calls, to get from Rust into ML5 and back.

mod borrowed;
mod changes;
mod externs;
mod fakes;
mod gate;
mod given;
mod instances;
mod mistakes;
mod outcome;
mod worlds;

use std::pin::pin;
use std::task::Poll;

pub use crate::base::hash_name;
pub use borrowed::{Crosses, Share};
pub use changes::{OtherPart, Part, leaves_self, leaves_state};
pub use externs::{Argument, Pass, Return, returned};
pub use fakes::{Fake, Replaceable, fake, fake_of, new_fake};
pub use gate::ask_first;
pub use given::{Giving, Lend, give, give_shape, needing_equality};
pub use instances::{Instantiates, WithoutRustType, instance, type_argument};
pub use mistakes::{Broken, IsEmpty, IsShared, LacksTarget, Targets, broken, undeclared, unmarked};
pub use outcome::{
    IfMobile, IfSerde, IsError, NotError, Outcome, ResultParts, error_of, outcome, settle,
};
pub use worlds::{OpenTo, WorldMarked};
pub(super) use worlds::{birth, mark_of, named_world};

use super::ambient::CONTEXT;
pub use super::ambient::{Awaitable, Awaits};
use super::compiled::Compiled;
pub use super::compiled::{Entry, Given};
use super::convert::{Conversion, Converted, FromValue};
pub use super::inject::Inject;
use crate::base::{BoxFuture, Error, ErrorKind, World, catch_panic};
use crate::machine::bindings::{Address, Bindings};
use crate::machine::code::{Code, Function, Origin};
use crate::machine::context::Context;
use crate::machine::shape::Hole;
use crate::machine::value::{Object, Value};
use crate::machine::{self, Machine, Step};
use crate::rust::{Addr, Io, Mobile};

/// The world of code that runs at every world. Errors show its path, which is why it is here.
pub struct AnyWorld;

#[diagnostic::do_not_recommend]
impl World for AnyWorld {
    const NAME: &'static str = "any";
}

pub(super) fn address_of<W: World>(context: &Context) -> Address {
    named_world::<W>().map_or_else(|| context.here(), |world| context.bindings().address(world))
}

/// The hidden argument for a world variable that Rust instantiates with `W`.
pub fn address<W: World>(machine: &Machine) -> Value {
    Object::Address(address_of::<W>(machine.context())).into()
}

/// Implemented by the key of a function or exception. `Marker` satisfies the orphan rule.
pub trait Provides<Marker> {
    /// The Rust types of a Rust function's result and of its parameters.
    const TYPES: &'static [Hole] = &[];

    fn origin() -> &'static Origin;

    /// Only a function has this.
    fn call(machine: &mut Machine, _bindings: &Value, _arguments: &mut [Value]) -> Step {
        Err(machine.fail(internal(Self::origin().name)))
    }

    /// Only an exception has this.
    fn exception_id() -> i64 {
        -1
    }
}

pub(super) fn computation<W, T: 'static>(
    entry: impl FnOnce(&mut Machine) -> Step + Send + 'static,
    from_value: fn(Value, Conversion<'_>) -> Converted<T>,
) -> Io<W, T> {
    Io::from_context(move |context| {
        Box::pin(
            async move { from_value(machine::run(context, entry).await?, Conversion::default()) },
        )
    })
}

/// Runs compiled ML5 code.
#[inline]
pub fn block<W, C: FromValue<T>, T: 'static>(
    entry: Entry,
    arguments: impl IntoIterator<Item = Given>,
) -> Io<W, T> {
    let mut compiled = Compiled::new(entry);
    arguments
        .into_iter()
        .for_each(|argument| compiled.give(argument));
    Io::from_compiled(compiled, C::from_value)
}

/// Runs a Rust-level `get`.
pub fn get<Here, There: World, T: Mobile>(
    code: &'static Code,
    target: Option<Addr<There>>,
    captures: impl FnOnce(Conversion<'_>) -> Converted<Vec<Value>> + Send + 'static,
) -> Io<Here, T> {
    let entry = move |machine: &mut Machine| {
        let target = match target {
            Some(target) => Object::Address(target.address).into(),
            None => address::<There>(machine),
        };
        let captures = captures(Conversion::under(machine.context().bindings()));
        let (mut captures, bindings) = (machine.check(captures)?, machine.bindings());
        machine.get(code, &target, &bindings, &mut captures)
    };
    computation(entry, T::Via::from_value)
}

/// Calls Rust code that does not wait.
#[inline]
pub fn call<W: World>(
    machine: &mut Machine,
    bindings: &Value,
    name: &'static str,
    body: impl FnOnce(&Context, &Bindings) -> Converted,
) -> Step {
    machine.require_world(named_world::<W>())?;
    let outcome = guard(name, || {
        body(machine.context(), machine.bindings_of(bindings))
    });
    machine.check(outcome)
}

/// Calls Rust code that gives an `Io`, and waits for that.
pub fn call_io<W: World, T: 'static>(
    machine: &mut Machine,
    bindings: &Value,
    name: &'static str,
    begin: impl FnOnce() -> Converted<Io<W, T>>,
    to_value: fn(T, Conversion<'_>) -> Converted,
) -> Step {
    machine.require_world(named_world::<W>())?;
    let context = machine
        .context()
        .with_bindings(machine.bindings_of(bindings));
    wait_for(machine, context, name, begin, to_value)
}

pub(super) fn wait_for<W, T: 'static>(
    machine: &mut Machine,
    context: Context,
    name: &'static str,
    begin: impl FnOnce() -> Converted<Io<W, T>>,
    to_value: fn(T, Conversion<'_>) -> Converted,
) -> Step {
    let io: Io<W, T> = machine.check(guard(name, begin))?;
    let io: Io<(), T> = io.at_any_world();
    machine.wait(Box::pin(guard_future(name, async move {
        let bindings = context.bindings().clone();
        to_value(io.start(context).await?, Conversion::under(&bindings))
    })))
}

/// The body of a `#[world]` function, which can await computations and cannot unwind.
pub(super) fn located<T>(
    function: &'static Function,
    context: Context,
    body: impl Future<Output = Result<T, Error>> + Send + 'static,
) -> BoxFuture<Result<T, Error>>
where
    T: 'static,
{
    let question = context.question(function);
    let body = Box::pin(guard_future(function.label, CONTEXT.scope(context, body)));
    match question {
        None => body,
        Some(question) => gate::run_after(question, body),
    }
}

pub(super) async fn guard_future<T>(
    name: &'static str,
    body: impl Future<Output = Result<T, Error>>,
) -> Result<T, Error> {
    let mut body = pin!(body);
    std::future::poll_fn(|task| {
        guard(name, || Ok(body.as_mut().poll(task))).unwrap_or_else(|error| Poll::Ready(Err(error)))
    })
    .await
}

#[inline]
fn guard<T>(name: &'static str, body: impl FnOnce() -> Result<T, Error>) -> Result<T, Error> {
    match catch_panic(body) {
        Ok(outcome) => outcome,
        Err(panic) => Err(panicked(name, &*panic)),
    }
}

#[cold]
pub(crate) fn panicked(name: &str, panic: &(dyn std::any::Any + Send)) -> Error {
    let text = panic.downcast_ref::<String>().map(String::as_str);
    let text = text
        .or(panic.downcast_ref::<&str>().copied())
        .unwrap_or("no message");
    crate::base::log::failure(name, "panicked", &text);
    internal(name)
}

pub fn internal(name: &str) -> Error {
    Error::interrupted(
        ErrorKind::Internal,
        format!("{name} failed; its node has logged why"),
    )
}

pub fn away_from_home(what: &str) -> Error {
    Error::interrupted(
        ErrorKind::BadHandle,
        format!("this {what} lives on another node"),
    )
}

/// What running code that this build leaves out gives.
pub fn left_out(name: &str) -> Error {
    Error::not_run(
        ErrorKind::Refused,
        format!("{name} was left out of this build by a Cargo feature or ML5_WORLDS"),
    )
}

pub fn left_out_io<W, T: 'static>(name: &'static str) -> Io<W, T> {
    Io::immediate(move |_| Err(left_out(name)))
}
