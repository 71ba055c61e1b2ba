//! Making a call inside a node's interceptors.

use super::{Answer, Get, as_future};
use crate::base::BoxFuture;
use crate::machine::context::Context;
use crate::node::Core;
use crate::node::intercept::{Chain, Subject};
use crate::node::observe::Span;

pub(in crate::node) type Intercepting = fn(Chain, &Get, Span) -> BoxFuture<Answer>;

pub(in crate::node) fn intercepted(chain: Chain, get: &Get, mut span: Span) -> BoxFuture<Answer> {
    let subject = Subject {
        context: get.context.with_bindings(get.bindings),
        code: Some(get.code),
        callee: Some(get.address.world().into()),
        scope: span.scope(),
    };
    let (code, address, captures) = (get.code, get.address.clone(), get.captures.to_vec());
    let number = get.span;
    let work = move |context: Context| -> BoxFuture<Answer> {
        let send = |core: std::sync::Arc<Core>| {
            let get = Get {
                core: &core,
                context: &context,
                code,
                address: &address,
                bindings: &context.bindings,
                captures: &captures,
                span: number,
            };
            get.begin(true)
        };
        match Core::of(&context).and_then(send) {
            Ok(wait) => as_future(wait),
            Err(failure) => Box::pin(std::future::ready(Err(failure))),
        }
    };
    Box::pin(async move {
        let answer = chain.run(subject, work).await;
        span.finish(&answer);
        answer
    })
}
