//! The caller's half of a `get`.

mod intercepted;
mod sent;

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

pub(super) use intercepted::{Intercepting, intercepted};
use sent::Sent;
pub(super) use sent::{cancel, learn_changes, names_any_client, poll_reply, raised};

use super::link::WEIGHTY_BYTES;
use super::route::Route;
use super::serve::enter_body;
use super::{Core, Link};
use crate::base::linking::{DEADLINES, IN_BROWSER, OBJECTS, SERVING};
use crate::base::sync::unless;
use crate::base::{BoxFuture, Error, ErrorKind};
use crate::codec::{Encoder, Payload};
use crate::machine::bindings::{Address, Bindings};
use crate::machine::code::{Code, Signature};
use crate::machine::context::Context;
use crate::machine::handle::Handle;
use crate::machine::value::Value;
use crate::machine::{self, SentGet, Wait, registry};
use crate::node::observe::{self, add};
use crate::protocol::{Call, Contact};

type Answer = Result<Value, Error>;

/// A `get` that has not been sent yet.
pub(super) struct Get<'a> {
    core: &'a Core,
    context: &'a Context,
    code: &'static Code,
    address: &'a Address,
    bindings: &'a Bindings,
    captures: &'a [Value],
    span: u64,
}

/// Sends a block at once if it `is_eager` and has a connection, or else when the result is polled.
pub(super) fn get(
    core: &Core,
    context: &Context,
    code: &'static Code,
    address: &Address,
    bindings: &Bindings,
    captures: &[Value],
    is_eager: bool,
) -> Wait {
    let span = observe::Span::get(context, code, address.world());
    let get = Get {
        core,
        context,
        code,
        address,
        bindings,
        captures,
        span: span.number(),
    };
    if let Some((chain, through)) = &core.interceptors.made {
        return Wait::Future(through(chain.clone(), &get, span));
    }
    let wait = get
        .begin(is_eager)
        .unwrap_or_else(|failure| Wait::Future(Box::pin(std::future::ready(Err(failure)))));
    if !span.is_recorded() {
        return wait;
    }
    Wait::Future(span.around(as_future(wait)))
}

fn as_future(wait: Wait) -> BoxFuture<Answer> {
    match wait {
        Wait::Reply(sent) => Box::pin(Sent(sent)),
        Wait::Future(future) => future,
    }
}

impl Get<'_> {
    #[inline]
    fn begin(&self, is_eager: bool) -> Result<Wait, Error> {
        let (core, code, limit) = (self.core, self.code, self.context.time_left());
        if limit == Some(Duration::ZERO) {
            return Err(too_late(code));
        }
        let mut encoder = Encoder::new(core);
        let signature = encoder.captures(code, self.captures)?;
        let assumed = (OBJECTS.is_on() && encoder.shows_bindings).then(|| self.address.contact());
        let ready = || {
            core.ready_route(
                self.address,
                &encoder.payload.handles,
                self.context.arrival.as_ref(),
            )
        };
        // A page is smaller without this short cut.
        let never_waits = !IN_BROWSER && encoder.payload.bytes.len() < WEIGHTY_BYTES;
        let Some(route) = (is_eager && never_waits).then(ready).flatten() else {
            return Ok(Wait::Future(self.after_routing(
                encoder.payload,
                signature,
                assumed,
                limit,
            )));
        };
        let sent = self.send(&mut encoder.payload, signature, assumed, route)?;
        let Some(limit) = limit.filter(|_| DEADLINES.is_on()) else {
            return Ok(Wait::Reply(sent));
        };
        let (sent, alarm) = (Sent(sent), self.context.sleep(limit));
        Ok(Wait::Future(Box::pin(async move {
            unless(alarm, sent)
                .await
                .unwrap_or_else(|| Err(too_late(code).after_starting()))
        })))
    }

    /// Waits for a way to the address, which may turn out to be this node, and for the call's turn.
    #[inline(never)]
    fn after_routing(
        &self,
        mut payload: Payload,
        signature: Signature,
        assumed: Assumed,
        limit: Option<Duration>,
    ) -> BoxFuture<Answer> {
        let (context, address) = (
            self.context.with_bindings(self.bindings),
            self.address.clone(),
        );
        let (captures, code, span) = (self.captures.to_vec(), self.code, self.span);
        let timed = limit
            .filter(|_| DEADLINES.is_on())
            .map(|limit| (context.sleep(limit), Arc::new(AtomicBool::new(false))));
        let has_started = timed.as_ref().map(|(_, has_started)| has_started.clone());
        let work = Box::pin(async move {
            let id = registry::entry_of(code).name.id;
            let core = Core::of(&context)?;
            let route = core.route(&address, &payload.handles, Some(id)).await?;
            let nested = (SERVING.is_on() && context.arrival.is_some()).then_some(context.trace);
            let _turn = match (&route, payload.bytes.len()) {
                (Some(route), bytes @ WEIGHTY_BYTES..) => {
                    Some(route.link.turn_to_call(bytes, nested).await)
                }
                _ => None,
            };
            if let Some(has_started) = has_started {
                has_started.store(true, Ordering::Relaxed);
            }
            let Some(route) = route else {
                drop(payload);
                return run_here(context, code, captures).await;
            };
            let (context, address, bindings) = (&context, &address, &context.bindings);
            let get = Get {
                core: &core,
                context,
                code,
                address,
                bindings,
                captures: &captures,
                span,
            };
            let sent = Sent(get.send(&mut payload, signature, assumed, route)?);
            drop((payload, captures));
            sent.await
        });
        let Some((alarm, has_started)) = timed else {
            return work;
        };
        Box::pin(async move {
            unless(alarm, work).await.unwrap_or_else(|| {
                let failure = too_late(code);
                Err(if has_started.load(Ordering::Relaxed) {
                    failure.after_starting()
                } else {
                    failure
                })
            })
        })
    }

    #[cfg_attr(not(target_family = "wasm"), inline(always))]
    fn send(
        &self,
        payload: &mut Payload,
        signature: Signature,
        assumed: Assumed,
        route: Route,
    ) -> Result<SentGet, Error> {
        let Get {
            core,
            context: Context { trace, .. },
            code,
            bindings,
            ..
        } = *self;
        // Closures among the captures must carry the choice that has just been made.
        if OBJECTS.is_on() && assumed.is_some_and(|before| before.as_ref() != Some(&route.target)) {
            *payload = self.encode_again()?;
        }
        if OBJECTS.is_on() && !payload.handles.is_empty() {
            check_handles(&payload.handles, &route.target)?;
        }
        let call = Call {
            trace: *trace,
            span: self.span,
            time_limit: self.context.time_left(),
            origin: None,
            target: route.beyond(),
            metadata: self.context.metadata_for(&route.target),
            bindings: bindings.select(|contact| self.must_send(contact, &route.target)),
        };
        let Route { link, target } = route;
        let id = link.send_call(
            registry::entry_of(code).definition(),
            &call,
            payload,
            || {
                add(&core.totals.gets_sent, 1);
                core.recorder
                    .iter()
                    .for_each(|recorder| recorder.call(&core.me, &target, code));
            },
        )?;
        Ok(SentGet {
            link,
            call: Some(id),
            target,
            code,
            bindings: bindings.clone(),
            signature,
        })
    }

    #[inline(never)]
    fn encode_again(&self) -> Result<Payload, Error> {
        let mut encoder = Encoder::new(self.core);
        encoder.captures(self.code, self.captures)?;
        Ok(encoder.payload)
    }

    /// The callee binds its own world to itself and its caller's to its caller, unless told otherwise.
    #[inline]
    fn must_send(&self, contact: &Contact, target: &Contact) -> bool {
        let me = &self.core.me;
        if contact == target || contact == me && !me.plays(&target.world) {
            return false;
        }
        let is_replaced =
            matches!(self.address, Address::Replica(_)) && contact.world == target.world;
        let is_withheld = contact.is_client() && target.is_client() && !self.lends_client();
        !(is_replaced || is_withheld)
    }

    /// Whether another client that runs this block must be told which client it runs for.
    fn lends_client(&self) -> bool {
        self.code.reads_bindings && self.code.world.is_none()
    }
}

/// Runs a block whose address has turned out to be this node.
fn run_here(context: Context, code: &'static Code, mut captures: Vec<Value>) -> BoxFuture<Answer> {
    if !SERVING.is_on() {
        return Box::pin(std::future::ready(Err(crate::rust::glue::left_out(
            &code.label(),
        ))));
    }
    Box::pin(machine::run(context, move |machine| {
        enter_body(machine, code, &mut captures)
    }))
}

/// The node that the address stood for when the captures were encoded, if their bytes depend on that.
type Assumed = Option<Option<Contact>>;

#[cold]
fn too_late(code: &Code) -> Error {
    let message = format!(
        "the time limit ran out for the `get` at {}:{}",
        code.file, code.line
    );
    Error::not_run(ErrorKind::Deadline, message)
}

/// A handle does not outlive the connection on which its home gave it. Saying so here spares running a
/// block that can only fail. Clients' handles are let through, since one gone must not stop a broadcast.
fn check_handles(handles: &[Arc<Handle>], target: &Contact) -> Result<(), Error> {
    let is_stale = |handle: &Arc<Handle>| {
        handle.home.world == target.world
            && Link::to_home_of(handle).is_some_and(|link| link.dialled && link.ended.is_raised())
    };
    if !handles.iter().any(is_stale) || target.is_client() {
        return Ok(());
    }
    let message = format!(
        "this handle is from before `{}` restarted or its connection was lost; ask for a new one",
        target.world
    );
    Err(Error::not_run(ErrorKind::BadHandle, message))
}
