//! The callee's half of a `get`, and passing calls on to other nodes.

mod get_body;
mod intercepted;
mod job;
mod quota;

use std::mem::take;
use std::sync::Arc;
use std::sync::atomic::Ordering;

use super::admission::Trust;
use super::call::{learn_changes, names_any_client};
use super::{Core, Link};
use crate::base::limits::exceeded;
use crate::base::linking::{RELAYING, SERVING};
use crate::base::{Error, ErrorKind};
use crate::codec::{Decoder, Meaning, Parcel, Payload, Source};
use crate::machine::baggage::Baggage;
use crate::machine::bindings::{Address, Bindings, Contacts};
use crate::machine::code::Code;
use crate::machine::context::Context;
use crate::machine::handle::Tie;
use crate::machine::registry::{self, About, Registered};
use crate::machine::{Arrival, Machine};
use crate::node::observe::{self, add};
use crate::protocol::{Call, CallId, Contact, Definition, MAX_WORLDS, Outcome, Reply, WATCH};
use get_body::Served;
pub(super) use get_body::enter_body;
pub(super) use intercepted::{INTERCEPTING, Intercepting};
pub(super) use job::Flush;
use job::Job;
use quota::QuotaShare;
#[cfg(not(target_family = "wasm"))]
pub(super) use quota::reserve;

/// Runs, relays or refuses a call that has just arrived.
pub(super) fn start(
    link: &Arc<Link>,
    id: CallId,
    call: &mut Call,
    definition: &Arc<Definition>,
    parcel: Result<Parcel, Error>,
    flush: Flush,
) {
    let accept = || {
        if !RELAYING.is_on()
            && let Some(target) = call
                .target
                .as_ref()
                .filter(|target| **target != link.core.me)
        {
            return Err(dead_end(link, definition, target));
        } else if !SERVING.is_on() {
            return Err(unknown(definition));
        }
        let mut share = QuotaShare::new(link, definition.id != WATCH);
        check_load(link, call.trace).map_err(Outcome::Failed)?;
        if call.names_nodes() {
            vet(&mut share, call).map_err(Outcome::Failed)?;
        }
        if RELAYING.is_on()
            && let Some(target) = call.target.take()
        {
            let relay = |parcel| {
                relay(
                    share,
                    id,
                    target,
                    (definition.clone(), take(call)),
                    parcel,
                    flush,
                )
            };
            return parcel.and_then(relay).map_err(Outcome::Failed);
        }
        let Some(&Meaning {
            found: Some(registered),
            is_same,
            ..
        }) = Meaning::of(definition)
        else {
            return Err(unknown(definition));
        };
        let theirs = (!is_same).then_some(&**definition);
        parcel
            .and_then(|parcel| execute(share, id, (registered, theirs), call, parcel, flush))
            .map_err(Outcome::Failed)
    };
    if let Err(refusal) = accept() {
        add(&link.core.totals.gets_refused, 1);
        observe::refused(link, definition, &refusal);
        link.reply(id, &mut refusal.into());
    }
}

/// The answer of a node whose only peer asks it to pass a call on, or to say when it has lost the target.
fn dead_end(link: &Link, definition: &Definition, target: &Contact) -> Outcome {
    match definition.id {
        WATCH => Outcome::Returned,
        _ => Outcome::Failed(link.core.no_route(target)),
    }
}

#[cold]
fn unknown(definition: &Definition) -> Outcome {
    match About::read(definition.id, &definition.about) {
        Ok(about) if !registry::has_crate(about.crate_name) => Outcome::UnknownCrate,
        _ => Outcome::UnknownCode,
    }
}

#[inline]
fn check_load(link: &Link, trace: u64) -> Result<(), Error> {
    let core = &link.core;
    if link.calls_running() > core.limits.max_running_calls {
        let what = format!(
            "`{}` is running too many calls from this peer",
            core.me.world
        );
        return Err(exceeded(
            &what,
            "max_running_calls",
            core.limits.max_running_calls,
        ));
    }
    // What is running may need nested calls in order to finish.
    if core.draining.is_raised() && !link.with_session(|session| session.is_part_of(trace)) {
        return Err(core.shutting_down());
    }
    Ok(())
}

/// Checks what the peer says about other nodes, and restates it from this node's side.
#[inline(never)]
fn vet(share: &mut QuotaShare, call: &mut Call) -> Result<(), Error> {
    let (link, me) = (&share.link, &share.link.core.me);
    call.origin = call
        .origin
        .take()
        .map(|origin| origin.learnt(me, &link.peer))
        .filter(|origin| *origin != link.peer);
    if let Some(origin) = call
        .origin
        .as_ref()
        .filter(|origin| !link.trust.covers(&origin.world))
    {
        let (world, peer) = (&origin.world, &link.peer.world);
        return Err(refused(format!(
            "`{}` does not let this `{peer}` speak for `{world}`; see `Admission::relaying`",
            me.world
        )));
    }
    call.target = call
        .target
        .take()
        .filter(|target| target != me)
        .map(|target| target.beyond(me));
    for contact in &mut call.bindings {
        *contact = contact.learnt(me, &link.peer);
    }
    // A client may name one other: the one on whose behalf it is being called.
    if link.trust == Trust::Nobody {
        let mut clients = call
            .bindings
            .iter_mut()
            .filter(|contact| contact.is_client());
        if let Some(client) = clients.next().filter(|client| **client != link.peer)
            && !link.with_session(|session| session.has_lent(client.id))
        {
            *client = Contact::barred();
        }
        clients.for_each(|another| *another = Contact::barred());
    }
    share.hold(
        call.bindings
            .iter()
            .chain(&call.origin)
            .chain(&call.target)
            .map(Contact::footprint)
            .sum(),
    )
}

#[inline]
fn execute(
    mut share: QuotaShare,
    id: CallId,
    (registered, theirs): (&'static Registered, Option<&Definition>),
    call: &mut Call,
    parcel: Parcel,
    flush: Flush,
) -> Result<(), Error> {
    let (link, code) = (&share.link, registered.code);
    let (core, origin) = (&link.core, call.origin.take());
    let caller = origin.as_ref().unwrap_or(&link.peer);
    let (from, here) = (&*caller.world, &*core.me.world);
    if !code.is_get() || code.world.is_some_and(|world| world != here) {
        return Err(refused(format!(
            "that is not a block which runs at `{here}`"
        )));
    } else if !registered.is_open_to(from) {
        return Err(refused(match code.is_open_function() {
            true => format!("{} is not open to `{from}`", code.label()),
            false => format!("the program never sends that block from `{from}`"),
        }));
    }
    let bindings = complete_bindings(&mut call.bindings, code, caller, &core.me);
    let source = Source {
        me: &core.me,
        limits: &core.limits,
        author: caller,
        names_any_client: names_any_client(caller, link),
        bindings: &bindings,
        instances: &link.instances,
        allowance: core
            .limits
            .max_decoded_bytes
            .saturating_sub(link.decoded.load(Ordering::Relaxed)),
    };
    let (captures, signature, memory) = Decoder::new(source, &parcel).captures(code, theirs)?;
    // A large buffer among the captures can be reused once they alone hold it.
    parcel.recycle();
    let memory = memory + call.metadata.size();
    let mut context = Context {
        host: core.clone(),
        bindings,
        deadline: None,
        arrival: Some(Arrival {
            link: link.clone(),
            origin,
            memory,
        }),
        baggage: Baggage::of(take(&mut call.metadata)),
        trace: call.trace,
    };
    if let Some(limit) = call.time_limit {
        context = context.with_deadline_after(limit);
    }
    let span = observe::Span::serve(&context, code, call.span);
    share.hold(memory)?;
    let mut served = Some(Served {
        machine: Machine::new(context),
        code,
        captures,
        signature,
        span,
        describes_result: theirs.is_some(),
    });
    let core = &share.link.core;
    let future = match &core.interceptors.served {
        Some((chain, through)) => served
            .take()
            .map(|served| (through.serve)(chain.clone(), served)),
        None => {
            add(&core.totals.gets_served, 1);
            None
        }
    };
    let job = Job {
        served,
        future,
        share,
        time_limit: call.time_limit,
        code_index: Some(registered.index),
    };
    job.launch(id, call.trace, flush);
    Ok(())
}

/// Code that is typed at a named world takes that name to mean the node it is on, whatever the caller says.
#[inline]
fn complete_bindings(
    sent: &mut Vec<Contact>,
    code: &Code,
    caller: &Contact,
    me: &Contact,
) -> Bindings {
    let mut contacts = Contacts::new();
    if !sent.is_empty() {
        sent.retain(|contact| code.world != Some(&contact.world));
        // The bindings must still fit in a call, or a peer could make this node break the protocol with another.
        sent.truncate(MAX_WORLDS - 2);
        contacts.extend(take(sent));
    }
    for implied in [me, caller] {
        if !contacts.iter().any(|contact| contact.plays(&implied.world)) {
            contacts.push(implied.clone());
        }
    }
    Bindings::served(contacts)
}

/// Passes a call on without decoding it, so that a relay needs neither the block nor its types.
#[inline(never)]
fn relay(
    mut share: QuotaShare,
    id: CallId,
    target: Contact,
    (definition, mut call): (Arc<Definition>, Call),
    parcel: Parcel,
    flush: Flush,
) -> Result<(), Error> {
    let (core, time_limit, trace) = (share.link.core.clone(), call.time_limit, call.trace);
    check_relayed(&parcel, &core)?;
    call.origin.get_or_insert_with(|| share.link.peer.clone());
    share.hold(
        parcel.bytes.len()
            + definition.about.len()
            + call.metadata.size()
            + parcel
                .handles
                .iter()
                .map(|handle| handle.home.footprint())
                .sum::<usize>(),
    )?;
    let interceptors = core.interceptors.served.as_ref();
    let interceptors = interceptors.filter(|_| definition.id != WATCH);
    let forward = Forward {
        from: share.link.clone(),
        target,
        definition,
        call,
        parcel,
    };
    let future = match interceptors {
        Some((chain, through)) => (through.relay)(chain.clone(), forward),
        None => Box::pin(async move { forward.run().await.unwrap_or_else(Reply::failed) }),
    };
    let job = Job {
        served: None,
        future: Some(future),
        share,
        time_limit,
        code_index: None,
    };
    job.launch(id, trace, flush);
    Ok(())
}

/// A call that is to be passed on.
struct Forward {
    from: Arc<Link>,
    target: Contact,
    definition: Arc<Definition>,
    call: Call,
    parcel: Parcel,
}

impl Forward {
    async fn run(self) -> Result<Reply<Payload>, Error> {
        let Forward {
            from,
            target,
            definition,
            mut call,
            parcel,
        } = self;
        let core = from.core.clone();
        if definition.id == WATCH {
            core.gone(&Address::Node(target)).await;
            return Ok(Outcome::Returned.into());
        }
        let route = core
            .route_to(target)
            .await?
            .ok_or_else(|| refused("it needs no relay".into()))?;
        call.target = route.beyond();
        let count = || add(&core.totals.gets_relayed, 1);
        let pending = route
            .link
            .clone()
            .call(&definition, &call, &mut parcel.into(), count)?;
        let Reply {
            outcome,
            changes,
            values,
        } = pending.await;
        check_relayed(&values, &core).map_err(Error::after_starting)?;
        Ok(Reply {
            outcome,
            changes: learn_changes(changes, &route.link),
            values: values.into(),
        })
    }
}

/// Passing a handle on vouches for it.
pub(super) fn check_relayed(parcel: &Parcel, core: &Core) -> Result<(), Error> {
    if parcel
        .handles
        .iter()
        .any(|handle| matches!(handle.tie, Tie::Invalid))
    {
        let message = format!("`{}` has no such handle for this peer", core.me.world);
        return Err(Error::not_run(ErrorKind::BadHandle, message));
    }
    Ok(())
}

#[cold]
fn refused(message: String) -> Error {
    Error::not_run(ErrorKind::Refused, message)
}
