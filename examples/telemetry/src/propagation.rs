//! W3C trace context in a call's metadata. Copy this file into your application.

use ml5::operations::{Answer, Call, Metadata};
use ml5::{Error, NodeBuilder, World};
use opentelemetry::propagation::{Extractor, Injector, TextMapPropagator};
use opentelemetry::trace::{Status, TraceContextExt};
use opentelemetry_sdk::propagation::TraceContextPropagator;
use tracing_opentelemetry::OpenTelemetrySpanExt;

/// Makes a node's `serve` spans children of their callers' `get` spans.
pub fn traced<W: World>(node: NodeBuilder<W>) -> NodeBuilder<W> {
    node.intercept_served(async |call: Call| {
        let parent = TraceContextPropagator::new().extract(&Incoming(call.metadata()));
        // This fails only if no subscriber wants the span.
        let _ = call.span().set_parent(parent);
        finish(call).await
    })
    .intercept_made(async |mut call: Call| {
        let context = call.span().context();
        TraceContextPropagator::new().inject_context(&context, &mut Outgoing(call.metadata_mut()));
        finish(call).await
    })
}

/// Names the span after its function, and marks it if the call fails.
async fn finish(call: Call) -> Result<Answer, Error> {
    let span = call.span().clone();
    span.context().span().update_name(call.name());
    let outcome = call.proceed().await;
    outcome.inspect_err(|error| span.set_status(Status::error(error.to_string())))
}

struct Incoming<'a>(&'a Metadata);

impl Extractor for Incoming<'_> {
    fn get(&self, key: &str) -> Option<&str> {
        self.0.get(key)
    }

    fn keys(&self) -> Vec<&str> {
        self.0.iter().map(|(key, _)| key).collect()
    }
}

struct Outgoing<'a>(&'a mut Metadata);

impl Injector for Outgoing<'_> {
    fn set(&mut self, key: &str, value: String) {
        // A call whose metadata is full is still worth making.
        let _ = self.0.insert(key, &value);
    }
}
