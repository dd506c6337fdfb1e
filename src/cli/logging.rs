//! The flags of `serve` for its log and its traces.

use std::io::{self, IsTerminal};

use tracing_subscriber::EnvFilter;

use super::{Error, secrets};
use crate::service::OtlpEndpoint;

#[derive(clap::Args)]
pub struct LogArgs {
    /// How log lines are written, to standard error
    #[arg(long, env = "FRESHROUTE_LOG_FORMAT", value_enum, default_value_t = LogFormat::Text)]
    log_format: LogFormat,
    /// What is logged: a level, or tracing's filter directives
    #[arg(long, env = "FRESHROUTE_LOG", value_name = "FILTER", value_parser = log_filter)]
    #[arg(default_value = "warn,freshroute=info")]
    log: String,
    /// Export traces to this collector, by OTLP over HTTP, such as http://localhost:4318
    #[arg(long, env = "FRESHROUTE_OTLP_ENDPOINT", value_name = "URL", hide_env_values = true)]
    otlp_endpoint: Option<String>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum LogFormat {
    Text,
    Json,
}

fn log_filter(text: &str) -> Result<String, String> {
    EnvFilter::try_new(text).map(|_| text.to_owned()).map_err(|error| error.to_string())
}

impl LogArgs {
    pub fn otlp_endpoint(&self) -> Result<Option<OtlpEndpoint>, Error> {
        secrets::parsed("otlp-endpoint", self.otlp_endpoint.as_ref())
    }

    pub fn start_logging(&self) {
        // The client library logs every failed try to connect. The service logs the outage once.
        let quiet = if self.log.contains("async_nats") { "" } else { ",async_nats::connector=off" };
        let logger = tracing_subscriber::fmt()
            .with_env_filter(EnvFilter::new(self.log.clone() + quiet))
            .with_writer(io::stderr)
            .with_target(false);
        match self.log_format {
            LogFormat::Text => logger.with_ansi(io::stderr().is_terminal()).init(),
            LogFormat::Json => logger.json().flatten_event(true).with_current_span(false).init(),
        }
        // In the log's own format, and with the spans that say which fleet and input it was.
        std::panic::set_hook(Box::new(|panic| {
            let backtrace = std::backtrace::Backtrace::capture().to_string();
            tracing::error!(panic = ?panic.to_string(), backtrace, "a fault in freshroute");
        }));
    }
}
