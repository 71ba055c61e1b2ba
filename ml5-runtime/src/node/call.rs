//! The caller's half of a `get`.

use std::sync::Arc;

use super::admission::Trust;
use super::link::Pending;
use super::route::Route;
use super::serve::run_block;
use super::{Core, Link};
use crate::bindings::Change;
use crate::code::Code;
use crate::codec::{Decoder, EXN, Encoder, Parcel, Payload, Source, result_of};
use crate::context::{Address, Bindings, Context};
use crate::exception::Exception;
use crate::handle::Handle;
use crate::observe::{self, add};
use crate::place::Place;
use crate::protocol::{Call, Outcome, Reply};
use crate::registry::CodeId;
use crate::shape::Shape;
use crate::sync::unless;
use crate::value::Value;
use crate::{BoxFuture, Error, ErrorKind, registry};

struct Get {
    context: Context,
    code: &'static Code,
    address: Address,
    captures: Vec<Value>,
    span: u64,
    /// Whether the call has been queued, after which it may have run.
    sent: bool,
}

struct Encoded {
    payload: Payload,
    signature: Shape,
    /// The node that the address stood for, if the bytes depend on that.
    target: Option<Option<Place>>,
}

pub fn get(
    context: &Context,
    code: &'static Code,
    address: Address,
    bindings: &Bindings,
    captures: Vec<Value>,
) -> BoxFuture<Result<Value, Error>> {
    let span = observe::Span::get(context, code, address.world());
    let mut get = Get {
        context: context.with_bindings(bindings),
        code,
        address,
        captures,
        span: span.number(),
        sent: false,
    };
    span.around(match context.time_left() {
        None => Box::pin(async move { get.perform().await }),
        Some(limit) => Box::pin(async move {
            if !limit.is_zero()
                && let Some(result) = unless(get.context.sleep(limit), get.perform()).await
            {
                return result;
            }
            let message: String =
                format!("the time limit ran out for the `get` at {}:{}", code.file, code.line);
            let failure = Error::not_run(ErrorKind::Deadline, message);
            Err(if get.sent { failure.after_starting() } else { failure })
        }),
    })
}

impl Get {
    async fn perform(&mut self) -> Result<Value, Error> {
        let encoded: Encoded = self.encode()?;
        let Get { context: Context { core, .. }, address, .. } = &*self;
        let (route, encoded): (Route, Encoded) = match core.ready_route(address, &encoded.payload.handles) {
            Some(route) => (route, encoded),
            // Boxing what is rare keeps every call's future small.
            None => match Box::pin(self.find_route(encoded)).await? {
                Some(found) => found,
                None => {
                    self.sent = true;
                    let captures: Vec<Value> = std::mem::take(&mut self.captures);
                    return Box::pin(run_block(self.context.clone(), self.code, captures)).await;
                }
            },
        };
        let (pending, signature): (Pending, Shape) = self.send(encoded, &route)?;
        let (result, core) = (self.finish(pending.await, &route, &signature), &self.context.core);
        core.recorder.iter().for_each(|recorder| recorder.answer(&route.target, &core.me, &result));
        result
    }

    #[inline]
    fn encode(&self) -> Result<Encoded, Error> {
        let mut encoder = Encoder::new(&self.context.core);
        let signature: Shape = encoder.captures(self.code, &self.captures)?;
        let target: Option<Option<Place>> = encoder.shows_bindings.then(|| self.address.place());
        Ok(Encoded { payload: encoder.payload, signature, target })
    }

    async fn find_route(&self, encoded: Encoded) -> Result<Option<(Route, Encoded)>, Error> {
        let code: CodeId = registry::id_of(self.code);
        let route = self.context.core.route(&self.address, &encoded.payload.handles, Some(code)).await?;
        Ok(route.map(|route| (route, encoded)))
    }

    #[inline]
    fn send<'a>(&mut self, mut encoded: Encoded, route: &'a Route) -> Result<(Pending<'a>, Shape), Error> {
        // Closures among the captures must carry the choice that has just been made.
        if encoded.target.as_ref().is_some_and(|before| before.as_ref() != Some(&route.target)) {
            encoded = self.encode()?;
        }
        self.captures = Vec::new();
        let Context { core, bindings, .. } = &self.context;
        check_handles(&encoded.payload.handles, &route.target)?;
        let call = Call {
            code: registry::id_of(self.code),
            trace: self.context.trace,
            span: self.span,
            time_limit: self.context.time_left(),
            origin: None,
            target: route.beyond(),
            bindings: bindings.select(|place| self.must_send(place, &self.address, &route.target)),
        };
        let pending: Pending = route.link.call(&call, encoded.payload)?;
        self.sent = true;
        add(&core.totals.gets_sent, 1);
        core.recorder.iter().for_each(|recorder| recorder.call(&core.me, &route.target, self.code));
        Ok((pending, encoded.signature))
    }

    /// The callee binds its own world to itself and its caller's to its caller, unless told otherwise.
    fn must_send(&self, place: &Place, address: &Address, target: &Place) -> bool {
        let me: &Place = &self.context.core.me;
        if place == target || place == me && me.world != target.world {
            return false;
        }
        let is_replaced: bool = matches!(address, Address::Replica(_)) && place.world == target.world;
        let is_withheld: bool = place.is_client() && target.is_client() && !self.lends_client();
        !(is_replaced || is_withheld)
    }

    /// Whether another client that runs this block must be told which client it runs for.
    fn lends_client(&self) -> bool {
        self.code.reads_bindings && self.code.world.is_none()
    }

    fn finish(&self, reply: Reply<Parcel>, route: &Route, signature: &Shape) -> Result<Value, Error> {
        let Context { core, bindings, .. } = &self.context;
        if !reply.changes.is_empty() {
            learn_changes(reply.changes, &route.link)
                .into_iter()
                .for_each(|change| drop(bindings.bind(change)));
        }
        let source = Source {
            core,
            author: &route.target,
            names_any_client: names_any_client(&route.target, &route.link),
            bindings,
            instances: &route.link.instances,
            allowance: core.limits.max_decoded_bytes,
        };
        let decoder = Decoder::new(source, &reply.values);
        match reply.outcome {
            Outcome::Returned => {
                decoder.value(signature, result_of(signature)).map_err(Error::after_starting)
            }
            Outcome::Raised => {
                let raised: Value = decoder.value(EXN.get(), 0).map_err(Error::after_starting)?;
                let raised: Option<Error> = Exception::of(&raised).cloned().map(Error::from);
                Err(raised.unwrap_or_else(|| crate::wire::malformed("it is no exception")).after_starting())
            }
            Outcome::UnknownCode => {
                let (Code { file, line, .. }, world) = (self.code, &route.target.world);
                let message: String = format!(
                    "the build of `{world}` does not have the block at {file}:{line}: \
                     the block, or a type that it sends, differs between the two builds"
                );
                Err(Error::not_run(ErrorKind::Version, message))
            }
            Outcome::Failed(failure) => Err(failure),
        }
    }
}

/// Whether a message from `author` that came over `link` is believed about which client it is for.
pub(super) fn names_any_client(author: &Place, link: &Link) -> bool {
    link.trust != Trust::Nobody && (*author == link.peer || !author.is_client())
}

/// No reply can say who the client is, and a client's cannot undo a choice.
pub(super) fn learn_changes(mut changes: Vec<Change>, link: &Link) -> Vec<Change> {
    let core: &Core = &link.core;
    changes.retain(|change| !change.place.is_client() && change.place.world != core.me.world);
    for change in &mut changes {
        change.place = change.place.learnt(&core.me, &link.peer);
        change.replaces = change.replaces.filter(|_| link.trust != Trust::Nobody);
    }
    changes
}

/// A handle does not outlive the connection on which its home gave it. Saying so here spares running a
/// block that can only fail. Clients' handles are let through, since one gone must not stop a broadcast.
fn check_handles(handles: &[Arc<Handle>], target: &Place) -> Result<(), Error> {
    let is_stale = |handle: &Arc<Handle>| {
        handle.home.world == target.world
            && handle.link_home().is_some_and(|link| link.dialled && link.ended.is_raised())
    };
    if !handles.iter().any(is_stale) || target.is_client() {
        return Ok(());
    }
    let message: String = format!(
        "this handle is from before `{}` restarted or its connection was lost; ask for a new one",
        target.world
    );
    Err(Error::not_run(ErrorKind::BadHandle, message))
}
