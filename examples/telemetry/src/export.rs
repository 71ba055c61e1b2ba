//! Setting up the SDK. Where an application would export by OTLP, this prints a line for each span.

use opentelemetry::trace::{Status, TracerProvider};
use opentelemetry_sdk::error::OTelSdkResult;
use opentelemetry_sdk::trace::{SdkTracerProvider, SpanData, SpanExporter};
use tracing_subscriber::filter::LevelFilter;
use tracing_subscriber::layer::SubscriberExt;
use tracing_subscriber::util::SubscriberInitExt;

#[derive(Debug)]
struct Printer(&'static str);

impl SpanExporter for Printer {
    async fn export(&self, batch: Vec<SpanData>) -> OTelSdkResult {
        for span in batch {
            let (trace, id) = (span.span_context.trace_id(), span.span_context.span_id());
            let (parent, service, kind) = (span.parent_span_id, self.0, &span.span_kind);
            let has_failed = matches!(span.status, Status::Error { .. });
            let status = if has_failed { ", failed" } else { "" };
            println!(
                "span {trace} {id} {parent} {service}: {} ({kind:?}{status})",
                span.name
            );
        }
        Ok(())
    }
}

pub fn install(service: &'static str) {
    let provider = SdkTracerProvider::builder().with_simple_exporter(Printer(service));
    let tracer = provider.build().tracer("shop");
    tracing_subscriber::registry()
        .with(LevelFilter::INFO)
        .with(tracing_opentelemetry::layer().with_tracer(tracer))
        .init();
}
