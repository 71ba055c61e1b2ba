//! The callee's half of a `get`, and passing calls on to other nodes.

mod job;

use std::pin::pin;
use std::sync::Arc;
use std::sync::atomic::Ordering;

use super::admission::Trust;
use super::call::{learn_changes, names_any_client};
use super::route::Route;
use super::{Core, Link};
use crate::bindings::{MAX_WORLDS, Places};
use crate::code::{Body, Code};
use crate::codec::{Decoder, EXN, Encoder, Parcel, Payload, Source, result_of};
use crate::context::{Address, Bindings, Caller, Context};
use crate::handle::Tie;
use crate::limits::exceeded;
use crate::observe::{self, add};
use crate::place::Place;
use crate::protocol::{Call, CallId, Outcome, Reply, WATCH};
use crate::registry::Registered;
use crate::shape::Shape;
use crate::value::{Object, Value};
use crate::{Error, ErrorKind, machine};
use job::{Job, Ticket, catch_panic};

/// Runs, relays or refuses a call that has just arrived.
pub(super) fn start(
    link: &Arc<Link>,
    id: CallId,
    mut call: Call,
    registered: Option<&'static Registered>,
    parcel: Result<Parcel, Error>,
) {
    let trace: u64 = call.trace;
    let prepare = || {
        let mut ticket = Ticket::new(link, call.code != WATCH);
        vet(link, &mut call)?;
        ticket
            .hold(call.bindings.iter().chain(&call.origin).chain(&call.target).map(Place::footprint).sum())?;
        match (call.target.clone(), registered) {
            (Some(target), _) => relay(ticket, target, call, parcel?).map(Some),
            (None, Some(registered)) => execute(ticket, registered, call, &parcel?).map(Some),
            (None, None) => Ok(None),
        }
    };
    let refusal: Outcome = match prepare() {
        Ok(Some(job)) => return job.launch(id, trace),
        Ok(None) => Outcome::UnknownCode,
        Err(refusal) => Outcome::Failed(refusal),
    };
    add(&link.core.totals.gets_refused, 1);
    observe::refused(link, &refusal);
    link.reply(id, refusal.into());
}

/// Checks what the peer says about other nodes, and restates it from this node's side.
fn vet(link: &Link, call: &mut Call) -> Result<(), Error> {
    let (core, me): (&Core, &Place) = (&link.core, &link.core.me);
    if link.calls_running() > core.limits.max_running_calls {
        let what: String = format!("`{}` is running too many calls from this peer", me.world);
        return Err(exceeded(&what, "max_running_calls", core.limits.max_running_calls));
    }
    // What is running may need nested calls in order to finish.
    if core.draining.is_raised() && !link.with_session(|session| session.is_part_of(call.trace)) {
        return Err(core.shutting_down());
    }
    call.origin =
        call.origin.take().map(|origin| origin.learnt(me, &link.peer)).filter(|origin| *origin != link.peer);
    if let Some(origin) = call.origin.as_ref().filter(|origin| !link.trust.covers(&origin.world)) {
        let (world, peer): (&str, &str) = (&origin.world, &link.peer.world);
        return Err(refused(format!(
            "`{}` does not let this `{peer}` speak for `{world}`; see `Admission::relaying`",
            me.world
        )));
    }
    call.target = call.target.take().filter(|target| target != me).map(|target| target.beyond(me));
    for place in &mut call.bindings {
        *place = place.learnt(me, &link.peer);
    }
    // A client may name one other: the one on whose behalf it is being called.
    if link.trust == Trust::Nobody {
        let mut clients = call.bindings.iter_mut().filter(|place| place.is_client());
        if let Some(client) = clients.next().filter(|client| **client != link.peer)
            && !link.with_session(|session| session.has_lent(client.id))
        {
            *client = Place::barred();
        }
        clients.for_each(|another| *another = Place::barred());
    }
    Ok(())
}

fn execute(
    mut ticket: Ticket,
    registered: &'static Registered,
    call: Call,
    parcel: &Parcel,
) -> Result<Job, Error> {
    let (link, code): (&Arc<Link>, &'static Code) = (&ticket.link, registered.code);
    let (core, caller) = (&link.core, Caller { link: link.clone(), origin: call.origin });
    let (from, here): (&str, &str) = (caller.world(), &core.me.world);
    if !matches!(code.body, Body::Block(_)) || code.world.is_some_and(|world| world != here) {
        return Err(refused(format!("that is not a block which runs at `{here}`")));
    } else if !registered.is_open_to(from) {
        return Err(refused(format!("the program never sends that block from `{from}`")));
    }
    let bindings: Bindings = complete_bindings(call.bindings, code, caller.place(), &core.me);
    let source = Source {
        core,
        author: caller.place(),
        names_any_client: names_any_client(caller.place(), link),
        bindings: &bindings,
        instances: &link.instances,
        allowance: core.limits.max_decoded_bytes.saturating_sub(link.decoded.load(Ordering::Relaxed)),
    };
    let (captures, signature, memory): (Vec<Value>, Shape, usize) =
        Decoder::new(source, parcel).captures(code)?;
    add(&core.totals.gets_served, 1);
    let mut context =
        Context { core: core.clone(), bindings, deadline: None, caller: Some(caller), trace: call.trace };
    if let Some(limit) = call.time_limit {
        context = context.with_time_limit(limit);
    }
    let span = observe::Span::serve(&context, code, call.span);
    ticket.hold(memory)?;
    let future = span.around(Box::pin(answer(context, code, captures, signature)));
    Ok(Job { ticket, future, time_limit: call.time_limit, block: Some(registered.index) })
}

/// Code that is typed at a named world takes that name to mean the node it is on, whatever the caller says.
fn complete_bindings(mut sent: Vec<Place>, code: &Code, caller: &Place, me: &Place) -> Bindings {
    let mut places = Places::new();
    if !sent.is_empty() {
        sent.retain(|place| code.world != Some(&place.world));
        // The bindings must still fit in a call, or a peer could make this node break the protocol with another.
        sent.truncate(MAX_WORLDS - 2);
        places.extend(sent);
    }
    for implied in [me, caller] {
        if !places.iter().any(|place| place.world == implied.world) {
            places.push(implied.clone());
        }
    }
    Bindings::served(places)
}

async fn answer(
    context: Context,
    code: &'static Code,
    captures: Vec<Value>,
    signature: Shape,
) -> Reply<Payload> {
    let (core, bindings): (Arc<Core>, Bindings) = (context.core.clone(), context.bindings.clone());
    // A caller with the same recorder draws these arrows itself.
    let unseen = core.recorder.as_ref().zip(context.caller.as_ref().map(Caller::place));
    let unseen =
        unseen.filter(|(recorder, caller)| !recorder.is_attached(caller)).map(|(r, c)| (r, c.clone()));
    unseen.iter().for_each(|(recorder, caller)| recorder.call(caller, &core.me, code));
    let result: Result<Value, Error> =
        catch_panic(&core, code, pin!(run_block(context, code, captures))).await;
    unseen.iter().for_each(|(recorder, caller)| recorder.answer(&core.me, caller, &result));
    let encoder = Encoder::new(&core);
    let (outcome, values) = match result {
        Ok(value) => (Outcome::Returned, encoder.value(&value, &signature, result_of(&signature))),
        Err(error) => (Outcome::Raised, encoder.value(&error.after_starting().into_value(), EXN.get(), 0)),
    };
    match values {
        Ok(values) => Reply { outcome, changes: bindings.changes(), values },
        Err(failure) => Reply::failed(failure.after_starting()),
    }
}

pub(super) fn run_block(
    context: Context,
    code: &'static Code,
    mut captures: Vec<Value>,
) -> impl Future<Output = Result<Value, Error>> {
    machine::run(context, move |machine| {
        machine.require_world(code.world)?;
        let bindings: Value = Object::Bindings(machine.context().bindings.clone()).into();
        match code.body {
            Body::Block(block) => block(machine, &bindings, &mut captures),
            Body::Closure(_) => Err(machine.fail(refused("that is not a block".into()))),
        }
    })
}

/// Passes a call on without decoding it, so that a relay needs neither the block nor its types.
fn relay(mut ticket: Ticket, target: Place, mut call: Call, parcel: Parcel) -> Result<Job, Error> {
    let (core, time_limit) = (ticket.link.core.clone(), call.time_limit);
    check_relayed(&parcel, &core)?;
    call.origin.get_or_insert_with(|| ticket.link.peer.clone());
    ticket.hold(
        parcel.bytes.len() + parcel.handles.iter().map(|handle| handle.home.footprint()).sum::<usize>(),
    )?;
    let forward = async move {
        if call.code == WATCH {
            core.gone(&Address::Node(target)).await;
            return Ok(Outcome::Returned.into());
        }
        let route: Route = core.route_to(target).await?.ok_or_else(|| refused("it needs no relay".into()))?;
        call.target = route.beyond();
        let pending = route.link.call(&call, parcel.into())?;
        add(&core.totals.gets_relayed, 1);
        let Reply { outcome, changes, values } = pending.await;
        check_relayed(&values, &core).map_err(Error::after_starting)?;
        Ok(Reply { outcome, changes: learn_changes(changes, &route.link), values: values.into() })
    };
    let future = Box::pin(async move { forward.await.unwrap_or_else(Reply::failed) });
    Ok(Job { ticket, future, time_limit, block: None })
}

/// Passing a handle on vouches for it.
fn check_relayed(parcel: &Parcel, core: &Core) -> Result<(), Error> {
    if parcel.handles.iter().any(|handle| matches!(handle.tie, Tie::Invalid)) {
        let message: String = format!("`{}` has no such handle for this peer", core.me.world);
        return Err(Error::not_run(ErrorKind::BadHandle, message));
    }
    Ok(())
}

fn refused(message: String) -> Error {
    Error::not_run(ErrorKind::Refused, message)
}
