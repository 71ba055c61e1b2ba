//! Running a block for a peer.

use std::any::Any;
use std::future::poll_fn;

use std::pin::pin;
use std::task::Poll;

use crate::base::{BoxFuture, Error, ErrorKind, catch_panic};
use crate::codec::{EXN, Encoder, Payload, result_of};
use crate::machine::code::{Body, Code, Signature};
use crate::machine::context::Context;
use crate::machine::shape::Shape;
use crate::machine::value::Value;
use crate::machine::{Machine, Step, registry};
use crate::node::observe::{self, Span};
use crate::node::{Caller, Recorder};
use crate::protocol::{Contact, Outcome, Reply};

pub(super) struct Served {
    pub machine: Machine,
    pub code: &'static Code,
    pub captures: Vec<Value>,
    pub signature: Signature,
    pub span: Span,
    /// The caller's types differ, so the reply must say what this build's are.
    pub describes_result: bool,
}

impl Served {
    /// The reply, unless the block has to wait. Most do not, and so need no future.
    #[inline]
    pub(super) fn begin(&mut self) -> Option<Reply<Payload>> {
        let _inside = self.span.enter();
        let (code, context) = (self.code, self.machine.context());
        unseen_caller(context)
            .inspect(|(recorder, caller)| recorder.call(caller, context.host.me(), code));
        let run = || {
            let mut captures = std::mem::take(&mut self.captures);
            self.machine
                .settle(|machine| enter_body(machine, code, &mut captures))
        };
        let result = match catch_panic(run) {
            Ok(result) => result?,
            Err(panic) => Err(panicked(self.machine.context(), code, &*panic)),
        };
        self.span.finish(&result);
        Some(answer(
            self.machine.context(),
            &self.signature,
            self.describes_result.then_some(code),
            result,
        ))
    }

    /// What is left after [`Served::begin`] has given nothing.
    pub(super) fn rest(self) -> BoxFuture<Reply<Payload>> {
        let Served {
            mut machine,
            code,
            signature,
            mut span,
            describes_result,
            ..
        } = self;
        Box::pin(async move {
            let outcome = {
                let mut rest = pin!(machine.resume());
                poll_fn(|task| {
                    let _inside = span.enter();
                    let poll = catch_panic(|| rest.as_mut().poll(task));
                    poll.map_or_else(|panic| Poll::Ready(Err(panic)), |poll| poll.map(Ok))
                })
                .await
            };
            let context = machine.context();
            let result = outcome.unwrap_or_else(|panic| Err(panicked(context, code, &*panic)));
            span.finish(&result);
            answer(
                context,
                &signature,
                describes_result.then_some(code),
                result,
            )
        })
    }
}

#[inline]
pub(in crate::node) fn enter_body(
    machine: &mut Machine,
    code: &'static Code,
    captures: &mut [Value],
) -> Step {
    machine.require_world(code.world)?;
    let bindings = machine.bindings();
    match code.body {
        Body::Get(body) => body(machine, &bindings, captures),
        Body::Closure(_) => Err(machine.fail(super::refused("that is not a block".into()))),
    }
}

#[inline]
pub(super) fn answer(
    context: &Context,
    signature: &Shape,
    described: Option<&'static Code>,
    result: Result<Value, Error>,
) -> Reply<Payload> {
    unseen_caller(context)
        .inspect(|(recorder, caller)| recorder.answer(context.host.me(), caller, &result));
    encoded_answer(context, signature, described, result)
}

#[inline]
fn encoded_answer(
    context: &Context,
    signature: &Shape,
    described: Option<&'static Code>,
    result: Result<Value, Error>,
) -> Reply<Payload> {
    let Context { host, bindings, .. } = context;
    let mut encoder = Encoder::new(&**host);
    let (outcome, encoded) = match result {
        Ok(value) => (
            described.map_or(Outcome::Returned, |code| {
                Outcome::ReturnedAs(registry::entry_of(code).definition().clone())
            }),
            encoder.value(&value, signature, result_of(signature)),
        ),
        Err(error) => (
            Outcome::Raised,
            encoder.value(&error.after_starting().into_value(), EXN.get(), 0),
        ),
    };
    match encoded {
        Ok(()) => Reply {
            outcome,
            changes: bindings.changes(),
            values: encoder.payload,
        },
        // A Rust value that stayed whole shows only now that it cannot be converted.
        Err(range)
            if range.kind() == ErrorKind::Exception && !matches!(outcome, Outcome::Raised) =>
        {
            encoded_answer(context, signature, None, Err(range))
        }
        Err(failure) => Reply::failed(failure.after_starting()),
    }
}

/// A caller with the same recorder draws its arrows itself.
#[inline]
pub(super) fn unseen_caller(context: &Context) -> Option<(&Recorder, &Contact)> {
    let (link, caller) = Caller::borrowed(context)?;
    let recorder = link.core.recorder.as_ref()?;
    (!recorder.is_attached(caller)).then_some((recorder, caller))
}

/// A panic's text may hold secrets, so that stays in this node's log.
#[cold]
pub(super) fn panicked(context: &Context, code: &Code, panic: &(dyn Any + Send)) -> Error {
    let text = panic.downcast_ref::<String>().map(String::as_str);
    observe::panicked(
        code,
        text.or(panic.downcast_ref::<&str>().copied())
            .unwrap_or_default(),
    );
    let message = format!(
        "a function panicked at `{}`; its log has the details",
        context.world()
    );
    Error::interrupted(ErrorKind::Internal, message)
}
