//! `freshroute publish`: sends inputs, and says which of them were refused.

mod source;

use std::collections::VecDeque;
use std::io;
use std::path::PathBuf;
use std::time::Duration;

use serde::Deserialize;
use serde_json::value::RawValue;
use tokio::sync::mpsc;

use self::source::Piece;
use super::broker::{self, Broker};
use super::{Error, files, values};
use crate::model::Refusal;
use crate::service::{self, ALL, Client, Event, InputKind, Payload, Published};
use crate::wire::Encoding;

/// How long the service gets to apply the last input. The largest plan takes some seconds.
const REJECTION_WAIT: Duration = Duration::from_secs(30);
/// A rejection is traced to its line if it comes within this many inputs.
const REMEMBERED_LINES: usize = 100_000;
/// Messages that are read ahead of the one being sent.
const READ_AHEAD: usize = 4;

/// Send a plan, fixes, incidents, reports or commands to the service
#[derive(clap::Args)]
#[command(after_help = r#"Examples:
  freshroute publish north.plan examples/plan.json
  tail -f fixes.jsonl | freshroute publish north.gps.van-1
  freshroute publish north day.jsonl

With only a fleet's name, each JSON line says what it is:
  {"kind": "gps", "sender": "van-1", "message": {"time": "2026-01-05T08:00:00Z", ...}}"#)]
pub struct Args {
    /// FLEET.plan, FLEET.gps.ID, FLEET.incident, FLEET.report.ID, FLEET.command or FLEET; the ID as plain text
    #[arg(value_parser = destination)]
    to: Destination,
    /// One message as JSON or protobuf, or JSON lines, or a JSON array; - for standard input
    #[arg(default_value = "-", hide_default_value = true)]
    file: PathBuf,
    /// End once the broker has stored the inputs, without hearing what the service makes of them
    #[arg(long)]
    no_wait: bool,
    #[command(flatten)]
    broker: Broker,
}

#[derive(Clone)]
struct Destination {
    fleet: String,
    /// None: each message comes in an [`Envelope`].
    kind: Option<InputKind>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Envelope<'a> {
    kind: String,
    sender: Option<String>,
    #[serde(borrow)]
    message: &'a RawValue,
}

fn destination(text: &str) -> Result<Destination, String> {
    let mut parts = text.splitn(3, '.');
    let fleet = values::fleet_name(parts.next().unwrap_or_default())?;
    let kind = parts.next().map(|kind| InputKind::named(kind, parts.next())).transpose();
    Ok(Destination { fleet, kind: kind.map_err(|refusal| refusal.message)? })
}

impl Destination {
    /// Refuses here what the service would refuse whatever the fleet's state.
    fn address(&self, payload: Payload) -> Result<(InputKind, Payload), Refusal> {
        let (kind, payload) = match &self.kind {
            Some(kind) => (kind.clone(), payload),
            None => self.open_envelope(&payload)?,
        };
        service::validate(&self.fleet, &kind, &payload)?;
        Ok((kind, payload))
    }

    fn open_envelope(&self, payload: &Payload) -> Result<(InputKind, Payload), Refusal> {
        let envelope: Envelope = serde_json::from_slice(&payload.bytes).map_err(|error| {
            let fleet = &self.fleet;
            let message = format!(
                "{error}; name the kind, as in {fleet}.plan, or give lines with kind and message"
            );
            Refusal::new("malformed", message)
        })?;
        let kind = InputKind::named(&envelope.kind, envelope.sender.as_deref())?;
        Ok((kind, Payload::new(envelope.message.get().to_owned(), Encoding::Json)))
    }
}

pub fn run(args: &Args) -> Result<(), Error> {
    if files::is_keyboard(&args.file) {
        return Err(Error::Usage("name a file, or pipe one to standard input".to_owned()));
    }
    let input = files::open(&args.file)?;
    let (sender, pieces) = mpsc::channel(READ_AHEAD);
    std::thread::spawn(move || {
        let take = |piece| sender.blocking_send(Ok(piece)).is_ok();
        if let Err(error) = source::split(io::BufReader::new(input), take) {
            let _ = sender.blocking_send(Err(error));
        }
    });
    broker::block_on(async { publish(args, &args.broker.connect().await?, pieces).await })
}

async fn publish(
    args: &Args,
    client: &Client,
    mut pieces: mpsc::Receiver<io::Result<Piece>>,
) -> Result<(), Error> {
    let fleet = args.to.fleet.as_str();
    let mut rejections = client.subscribe_to_rejections(fleet).await.map_err(Error::failed)?;
    let mut tally = Tally { input: files::name(&args.file), ..Tally::default() };
    loop {
        let piece = tokio::select! {
            piece = pieces.recv() => piece,
            heard = rejections.next() => {
                tally.hear(heard.map_err(Error::failed)?);
                continue;
            }
        };
        let Some(piece) = piece else { break };
        let Piece { line, payload } =
            piece.map_err(|source| Error::Read { input: tally.input.clone(), source })?;
        tally.read += 1;
        match args.to.address(payload) {
            Ok((kind, payload)) => {
                let stored = client.publish(fleet, &kind, payload).await;
                let failed = |error| Error::failed(format!("{}: {error}", tally.place(line)));
                let sequence = stored.map_err(failed)?;
                tally.note_sent(sequence, line);
            }
            Err(refusal) => tally.refuse(line, refusal.code, &refusal.message),
        }
    }
    if let Some(&(last, _)) = tally.sent.back().filter(|_| !args.no_wait && fleet != ALL) {
        let applied =
            client.await_status(fleet, REJECTION_WAIT, |status| status.input_sequence >= last);
        if applied.await.is_err() {
            files::print_note(
                "No service has answered. The broker keeps the inputs until one runs.",
            );
        }
    }
    for heard in rejections.arrived().await.map_err(Error::failed)? {
        tally.hear(heard);
    }
    tally.conclude(fleet)
}

#[derive(Default)]
struct Tally {
    input: String,
    read: usize,
    refused: usize,
    /// The latest inputs' stream sequences, each with its line.
    sent: VecDeque<(u64, Option<usize>)>,
}

impl Tally {
    fn note_sent(&mut self, sequence: u64, line: Option<usize>) {
        if self.sent.len() == REMEMBERED_LINES {
            self.sent.pop_front();
        }
        self.sent.push_back((sequence, line));
    }

    /// Other senders' rejections are heard too, and passed over.
    fn hear(&mut self, heard: Published) {
        if let Event::Rejection(rejection) = heard.event
            && let Ok(at) = self.sent.binary_search_by_key(&rejection.input_sequence, |sent| sent.0)
        {
            let refusal = rejection.refusal.unwrap_or_default();
            self.refuse(self.sent[at].1, &refusal.code, &refusal.message);
        }
    }

    fn refuse(&mut self, line: Option<usize>, code: &str, message: &str) {
        self.refused += 1;
        let mut note = format!("{} is refused ({}):", self.place(line), service::printable(code));
        note.extend(message.lines().map(|line| format!("\n  {}", service::printable(line))));
        files::print_note(&note);
    }

    fn place(&self, line: Option<usize>) -> String {
        line.map_or_else(|| self.input.clone(), |line| format!("line {line} of {}", self.input))
    }

    fn conclude(self, fleet: &str) -> Result<(), Error> {
        let Self { input, read, refused, .. } = self;
        let messages = if read == 1 { "message" } else { "messages" };
        match (read, refused) {
            (0, _) => Err(Error::failed(format!("{input} is empty; give JSON or protobuf"))),
            (_, 0) => files::print_line(&format!("Sent {read} {messages} to {fleet}.")),
            _ => Err(Error::failed(format!("refused {refused} of {read} {messages}"))),
        }
    }
}
