//! Serving and relaying calls inside a node's interceptors.

#![cfg_attr(target_family = "wasm", allow(dead_code))]

use super::Forward;
use super::get_body::{Served, answer, enter_body, panicked, unseen_caller};
use crate::base::log::caught;
use crate::base::{BoxFuture, Error};
use crate::codec::Payload;
use crate::machine::baggage::Baggage;
use crate::machine::context::Context;
use crate::machine::{self, Arrival};
use crate::node::intercept::{Chain, Subject};
use crate::node::observe::{Scope, add};
use crate::node::{Caller, Link};
use crate::protocol::{Outcome, Reply};

type Replying = BoxFuture<Reply<Payload>>;

pub(in crate::node) struct Intercepting {
    pub(super) serve: fn(Chain, Served) -> Replying,
    pub(super) relay: fn(Chain, Forward) -> Replying,
}

pub(in crate::node) static INTERCEPTING: Intercepting = Intercepting { serve, relay };

fn serve(chain: Chain, served: Served) -> Replying {
    let Served {
        machine,
        code,
        mut captures,
        signature,
        mut span,
        describes_result,
    } = served;
    let context = machine.context().clone();
    let subject = Subject {
        context: context.clone(),
        code: Some(code),
        callee: None,
        scope: span.scope(),
    };
    let work = move |context: Context| -> BoxFuture<_> {
        count(&context, |link| add(&link.core.totals.gets_served, 1));
        unseen_caller(&context)
            .inspect(|(recorder, caller)| recorder.call(caller, context.host.me(), code));
        Box::pin(async move {
            let run = machine::run(context.clone(), |machine| {
                enter_body(machine, code, &mut captures)
            });
            caught(run)
                .await
                .unwrap_or_else(|panic| Err(panicked(&context, code, &*panic)))
                .map_err(Error::after_starting)
        })
    };
    Box::pin(async move {
        let result = chain.run(subject, work).await;
        span.finish(&result);
        match result {
            Err(refusal) if !refusal.may_have_run() => {
                count(&context, |link| add(&link.core.totals.gets_refused, 1));
                Reply::failed(refusal)
            }
            result => answer(
                &context,
                &signature,
                describes_result.then_some(code),
                result,
            ),
        }
    })
}

fn count(context: &Context, count: impl FnOnce(&Link)) {
    if let Some((link, _)) = Caller::borrowed(context) {
        count(link);
    }
}

/// A client could otherwise reach a db through the server, without passing the server's interceptors.
fn relay(chain: Chain, mut forward: Forward) -> Replying {
    let Forward { from, call, .. } = &forward;
    let context = Context {
        arrival: Some(Arrival {
            link: from.clone(),
            origin: call.origin.clone().filter(|origin| *origin != from.peer),
            memory: 0,
        }),
        baggage: Baggage::of(call.metadata.clone()),
        ..Context::root(from.core.clone())
    };
    let subject = Subject {
        context,
        code: None,
        callee: None,
        scope: Scope::none(),
    };
    let work = move |context: Context| -> BoxFuture<_> {
        forward.call.metadata = context.metadata_for(&forward.target);
        Box::pin(async move {
            let reply = forward.run().await?;
            match reply.outcome {
                Outcome::Failed(failure) => Err(failure),
                _ => Ok(reply),
            }
        })
    };
    Box::pin(async move { chain.run(subject, work).await.unwrap_or_else(Reply::failed) })
}
