//! Carries an input's W3C trace context to the routes that it causes, and exports spans by OTLP.
//!
//! A revision's parent is known only once it is decided, perhaps by another instance. So spans are
//! made here, from what the commit record holds, and not from the log's nested spans.

mod endpoint;

use std::collections::HashMap;
use std::time::{Duration, UNIX_EPOCH};

use async_nats::HeaderMap;
use opentelemetry::propagation::TextMapPropagator;
use opentelemetry::trace::{
    Link, Span as _, SpanContext, SpanId, Status, TraceContextExt, TraceFlags, TraceId, TraceState,
    Tracer, TracerProvider,
};
use opentelemetry::{Context, KeyValue};
use opentelemetry_otlp::{Protocol, SpanExporter, WithExportConfig};
use opentelemetry_sdk::Resource;
use opentelemetry_sdk::propagation::TraceContextPropagator;
use opentelemetry_sdk::trace::{SdkTracer, SdkTracerProvider, Span};

pub use self::endpoint::OtlpEndpoint;
use super::bus::header;
use super::{Error, install_tls_provider};
use crate::fleet::Trace;
use crate::model::UnixTime;

pub const TRACE_HEADER: &str = "traceparent";

/// For the last spans to leave once the service has drained.
const FLUSH_TIMEOUT: Duration = Duration::from_secs(1);

/// With no endpoint it makes no spans, and an input's context is passed on as it came.
pub struct Traces(Option<(SdkTracerProvider, SdkTracer)>);

/// One span, which ends when this is dropped.
pub struct Step {
    span: Option<Box<Span>>,
    /// What follows from this step goes on from here.
    pub trace: Option<Trace>,
}

impl Traces {
    pub fn new(given: Option<&OtlpEndpoint>, instance: &str) -> Result<Self, Error> {
        let endpoint = OtlpEndpoint::choose(given, variable).unwrap_or_else(|fault| {
            // A platform sets these for all its programs, so they must not keep this one down.
            tracing::warn!("no traces are exported: {fault}");
            None
        });
        let Some(endpoint) = endpoint else { return Ok(Self(None)) };
        tracing::info!(url = endpoint.url(), "exporting traces");
        install_tls_provider();
        let exporter = SpanExporter::builder().with_http().with_protocol(Protocol::HttpBinary);
        let exporter = exporter.with_endpoint(endpoint.url()).build();
        let mut resource = Resource::builder().with_attributes([
            KeyValue::new("service.version", env!("CARGO_PKG_VERSION")),
            KeyValue::new("service.instance.id", instance.to_owned()),
        ]);
        let attributes = variable("OTEL_RESOURCE_ATTRIBUTES").unwrap_or_default();
        if variable("OTEL_SERVICE_NAME").is_none() && !attributes.contains("service.name") {
            resource = resource.with_service_name("freshroute");
        }
        let provider = SdkTracerProvider::builder()
            .with_batch_exporter(exporter.map_err(|error| Error::Traces(error.to_string()))?)
            .with_resource(resource.build())
            .build();
        let tracer = provider.tracer("freshroute");
        Ok(Self(Some((provider, tracer))))
    }

    /// The first of `causes` is its parent, and the others are links.
    pub fn step(
        &self,
        name: &'static str,
        start: UnixTime,
        causes: &[Trace],
        attributes: impl FnOnce() -> Vec<KeyValue>,
    ) -> Step {
        let parent = causes.first().copied();
        let Some((_, tracer)) = &self.0 else { return Step { span: None, trace: parent } };
        let context = parent.map_or_else(Context::new, |parent| {
            Context::new().with_remote_span_context(span_context(parent))
        });
        let links = causes.iter().skip(1).map(|&cause| Link::with_context(span_context(cause)));
        let span = tracer
            .span_builder(name)
            .with_start_time(
                UNIX_EPOCH + Duration::try_from_secs_f64(start.get()).unwrap_or_default(),
            )
            .with_attributes(attributes())
            .with_links(links.collect())
            .start_with_context(tracer, &context);
        Step { trace: trace_of(span.span_context()), span: Some(Box::new(span)) }
    }

    /// Blocks until the last spans are sent.
    pub fn finish(&self) {
        if let Some((provider, _)) = &self.0
            && let Err(error) = provider.shutdown_with_timeout(FLUSH_TIMEOUT)
        {
            tracing::warn!(%error, "the last spans were not sent");
        }
    }
}

impl Step {
    pub fn fail(&mut self, code: &'static str) {
        if let Some(span) = &mut self.span {
            span.set_status(Status::error(code));
        }
    }
}

/// To OpenTelemetry, a variable that is empty is not set.
fn variable(name: &str) -> Option<String> {
    std::env::var(name).ok().map(|value| value.trim().to_owned()).filter(|value| !value.is_empty())
}

/// None for a header that is malformed too, as the standard asks.
pub fn read(headers: Option<&HeaderMap>) -> Option<Trace> {
    let value = header(headers, TRACE_HEADER)?;
    let carrier = HashMap::from([(TRACE_HEADER.to_owned(), value.to_owned())]);
    trace_of(TraceContextPropagator::new().extract(&carrier).span().span_context())
}

pub fn header_value(Trace { id, span, is_sampled }: Trace) -> String {
    let (id, span) = (TraceId::from_bytes(id), SpanId::from_bytes(span));
    format!("00-{id}-{span}-{:02x}", u8::from(is_sampled))
}

fn trace_of(context: &SpanContext) -> Option<Trace> {
    context.is_valid().then(|| Trace {
        id: context.trace_id().to_bytes(),
        span: context.span_id().to_bytes(),
        is_sampled: context.is_sampled(),
    })
}

fn span_context(Trace { id, span, is_sampled }: Trace) -> SpanContext {
    let (id, span) = (TraceId::from_bytes(id), SpanId::from_bytes(span));
    let flags = TraceFlags::default().with_sampled(is_sampled);
    SpanContext::new(id, span, flags, true, TraceState::default())
}
