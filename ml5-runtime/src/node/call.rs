//! The caller's half of a `get`.

use std::sync::Arc;

use super::admission::Trust;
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
    span: u64,
    /// Whether the call has been queued, after which it may have run.
    sent: bool,
}

pub fn get(
    context: &Context,
    code: &'static Code,
    address: Address,
    bindings: &Bindings,
    captures: Vec<Value>,
) -> BoxFuture<Result<Value, Error>> {
    let span = observe::Span::get(context, code, address.world());
    let mut get = Get { context: context.with_bindings(bindings), code, span: span.number(), sent: false };
    span.around(match context.time_left() {
        None => Box::pin(async move { get.perform(&address, captures).await }),
        Some(limit) => Box::pin(async move {
            if !limit.is_zero()
                && let Some(result) = unless(get.context.sleep(limit), get.perform(&address, captures)).await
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
    async fn perform(&mut self, address: &Address, captures: Vec<Value>) -> Result<Value, Error> {
        let Context { core, bindings, .. } = &self.context;
        let mut encoder = Encoder::new(core);
        let mut signature: Shape = encoder.captures(self.code, &captures)?;
        let before: Option<Option<Place>> = encoder.shows_bindings.then(|| address.place());
        let code: CodeId = registry::id_of(self.code);
        let route: Route = match core.ready_route(address, &encoder.payload.handles) {
            Some(route) => route,
            None => match Box::pin(core.route(address, &encoder.payload.handles, Some(code))).await? {
                Some(route) => route,
                None => {
                    self.sent = true;
                    return Box::pin(run_block(self.context.clone(), self.code, captures)).await;
                }
            },
        };
        // Closures among the captures must carry the choice that has just been made.
        if before.is_some_and(|before| before.as_ref() != Some(&route.target)) {
            encoder = Encoder::new(core);
            signature = encoder.captures(self.code, &captures)?;
        }
        drop(captures);
        let payload: Payload = encoder.payload;
        check_handles(&payload.handles, &route.target)?;
        let call = Call {
            code,
            trace: self.context.trace,
            span: self.span,
            time_limit: self.context.time_left(),
            origin: None,
            target: route.beyond(),
            bindings: bindings.select(|place| self.must_send(place, address, &route.target)),
        };
        let pending = route.link.call(&call, payload)?;
        self.sent = true;
        add(&core.totals.gets_sent, 1);
        core.recorder.iter().for_each(|recorder| recorder.call(&core.me, &route.target, self.code));
        let result: Result<Value, Error> = self.finish(pending.reply().await, &route, &signature);
        core.recorder.iter().for_each(|recorder| recorder.answer(&route.target, &core.me, &result));
        result
    }

    /// The callee binds its own world to itself and its caller's to its caller, unless told otherwise.
    fn must_send(&self, place: &Place, address: &Address, target: &Place) -> bool {
        let me: &Place = &self.context.core.me;
        let is_implied: bool = place == target || place == me && me.world != target.world;
        let is_replaced: bool = matches!(address, Address::Replica(_)) && place.world == target.world;
        let is_withheld: bool = place.is_client() && target.is_client() && !self.lends_client();
        !(is_implied || is_replaced || is_withheld)
    }

    /// Whether another client that runs this block must be told which client it runs for.
    fn lends_client(&self) -> bool {
        self.code.reads_bindings && self.code.world.is_none()
    }

    fn finish(&self, reply: Reply<Parcel>, route: &Route, signature: &Shape) -> Result<Value, Error> {
        let Context { core, bindings, .. } = &self.context;
        for change in learn_changes(reply.changes, &route.link) {
            bindings.bind(change);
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
    if target.is_client() || !handles.iter().any(is_stale) {
        return Ok(());
    }
    let message: String = format!(
        "this handle is from before `{}` restarted or its connection was lost; ask for a new one",
        target.world
    );
    Err(Error::not_run(ErrorKind::BadHandle, message))
}
