//! `freshroute watch`: what the service publishes, as it happens.

use std::collections::HashSet;

use super::broker::{self, Broker};
use super::render::render;
use super::times::Times;
use super::{Error, files, values};
use crate::service::{self, Event, Published};

/// Print alerts, revisions, routes and rejections as they are published
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  freshroute watch
  freshroute watch north --driver van-1 --history --count 1
  freshroute watch north --history --format json")]
pub struct Args {
    /// The fleet to watch [default: every fleet]
    #[arg(value_parser = values::fleet_name)]
    fleet: Option<String>,
    /// Begin with what is stored: the latest outputs, and each driver's standing route
    #[arg(long)]
    history: bool,
    /// Show only the routes on this driver's subject
    #[arg(long, value_name = "ID", requires = "fleet", conflicts_with = "etas")]
    driver: Option<String>,
    /// Show customers' ETAs too
    #[arg(long)]
    etas: bool,
    /// End after this many outputs
    #[arg(long, value_name = "N")]
    count: Option<usize>,
    /// How to print each output
    #[arg(long, value_enum, default_value_t = Format::Text)]
    format: Format,
    #[command(flatten)]
    broker: Broker,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    /// In words, with local times on a terminal and else UTC
    Text,
    /// A line with its subject and message
    Json,
}

pub fn run(args: &Args) -> Result<(), Error> {
    broker::block_on(async {
        let stop = broker::stop_signal()?;
        stop.run_until_cancelled(watch(args)).await.unwrap_or(Ok(()))
    })
}

async fn watch(args: &Args) -> Result<(), Error> {
    let (client, fleet) = (args.broker.connect().await?, args.fleet.as_deref());
    // First, so that nothing falls between what is stored and what is live.
    let mut live = client.subscribe(fleet).await.map_err(Error::failed)?;
    files::print_note(&format!("Watching {}. Ctrl-C ends it.", fleet.unwrap_or("every fleet")));
    let stored = if args.history {
        client.stored(fleet, args.etas).await.map_err(Error::failed)?
    } else {
        Vec::new()
    };
    let mut left = args.count.unwrap_or(usize::MAX);
    let (mut shown, times) = (HashSet::new(), Times::for_output());
    let is_wanted = |output: &Published| match (&output.event, &args.driver) {
        (Event::Route(route), Some(driver)) => route.driver == *driver,
        (_, Some(_)) => false,
        (event, None) => args.etas || !matches!(event, Event::Eta(_)),
    };
    for output in stored.into_iter().filter(is_wanted).take(left) {
        args.format.print(&output, &times)?;
        shown.extend(output.id);
        left -= 1;
    }
    while left > 0 {
        let output = live.next().await.map_err(Error::failed)?;
        if is_wanted(&output) && !output.id.as_ref().is_some_and(|id| shown.contains(id)) {
            args.format.print(&output, &times)?;
            left -= 1;
        }
    }
    Ok(())
}

impl Format {
    fn print(self, output: &Published, times: &Times) -> Result<(), Error> {
        files::print_line(&match self {
            Self::Text => render(output, times),
            Self::Json => json_line(output),
        })
    }
}

fn json_line(output: &Published) -> String {
    let subject = serde_json::Value::from(output.subject.as_str());
    let message = output.event.to_json().unwrap_or_else(|| "null".to_owned());
    service::printable_json(&format!(r#"{{"subject":{subject},"message":{message}}}"#))
}
