//! `freshroute record`: a fleet's inputs and decisions, from the broker to a file.

use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;
use tokio_util::sync::CancellationToken;

use super::broker::{self, Broker};
use super::progress::Spinner;
use super::{Error, files, values};
use crate::service::{Extent, HistoryReader};
use crate::wire::recording::{self, Direction, END_LINE, MAX_BYTES};

/// Save a fleet's day, inputs and decisions, to a file for `freshroute replay` and `report`
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  freshroute record north today.jsonl
  freshroute record north monday.jsonl --plan monday")]
pub struct Args {
    /// The fleet to record, by default from the first version of its latest plan on
    #[arg(value_parser = values::fleet_name)]
    fleet: String,
    /// The file to write
    file: PathBuf,
    /// Record the day of the plan with this id
    #[arg(long, value_name = "ID", conflicts_with_all = ["all", "follow"])]
    plan: Option<String>,
    /// Record all that the broker still holds of the fleet
    #[arg(long)]
    all: bool,
    /// Go on recording until Ctrl-C
    #[arg(long)]
    follow: bool,
    /// Replace the file if it exists
    #[arg(long)]
    force: bool,
    #[command(flatten)]
    broker: Broker,
}

pub fn run(args: &Args) -> Result<(), Error> {
    let name = files::name(&args.file);
    if args.file == Path::new("-") || args.file.metadata().is_ok_and(|found| !found.is_file()) {
        return Err(Error::Usage(format!("{:?} is not a file; name one to write", args.file)));
    }
    if !args.force && args.file.symlink_metadata().is_ok() {
        return Err(Error::failed(format!("{name} exists; choose another name, or add --force")));
    }
    broker::block_on(async {
        let stop = broker::stop_signal()?;
        let mut partial = PartialFile::begin(&args.file, &args.fleet)?;
        let outcome = record(args, &mut partial, &stop).await;
        let (inputs, outputs) = (partial.inputs, partial.outputs);
        if inputs + outputs == 0 {
            let message = format!("the broker holds nothing of {}; check the name", args.fleet);
            return outcome.and(Err(Error::failed(message)));
        }
        if let Err(error) = outcome {
            // What was read may be gone from the broker by the next try.
            let kept = partial.keep()?;
            return Err(Error::failed(format!("{error}\nWhat was recorded is in {kept:?}.")));
        }
        partial.finish(&args.file, args.force)?;
        files::print_note(&format!("Recorded {inputs} inputs and {outputs} outputs in {name}."));
        Ok(())
    })
}

async fn record(
    args: &Args,
    partial: &mut PartialFile,
    stop: &CancellationToken,
) -> Result<(), Error> {
    let extent = match &args.plan {
        Some(id) => Extent::Plan(id.clone()),
        None if args.all => Extent::All,
        None => Extent::LatestPlan,
    };
    let interrupted = || Err(Error::failed("interrupted before all was read"));
    let client = args.broker.connect().await?;
    let stored = async {
        let _spinner = Spinner::start("Reading the streams");
        let mut history =
            HistoryReader::open(&client, &args.fleet, &extent).await.map_err(Error::failed)?;
        partial.copy(&mut history).await.map(|()| history)
    };
    let mut history = stop.run_until_cancelled(stored).await.unwrap_or_else(interrupted)?;
    if !args.follow {
        return Ok(());
    }
    files::print_note(&format!("Following {}. Ctrl-C ends the recording.", args.fleet));
    while let Some(more) = stop.run_until_cancelled(history.await_more()).await {
        more.map_err(Error::failed)?;
        partial.copy(&mut history).await?;
    }
    history.extend_to_now().await.map_err(Error::failed)?;
    partial.copy(&mut history).await
}

/// The file, under another name until it is whole.
struct PartialFile {
    file: BufWriter<NamedTempFile>,
    bytes: usize,
    inputs: u64,
    outputs: u64,
}

impl PartialFile {
    fn begin(path: &Path, fleet: &str) -> Result<Self, Error> {
        let folder = path.parent().filter(|folder| *folder != Path::new(""));
        let file = tempfile::Builder::new()
            .prefix(&format!("{}.", path.file_name().unwrap_or_default().display()))
            .suffix(".partial")
            .tempfile_in(folder.unwrap_or(Path::new(".")))
            .map_err(Error::Write)?;
        let mut partial = Self { file: BufWriter::new(file), bytes: 0, inputs: 0, outputs: 0 };
        partial.write(&recording::header_line(fleet))?;
        Ok(partial)
    }

    async fn copy(&mut self, history: &mut HistoryReader<'_>) -> Result<(), Error> {
        while let Some(entry) = history.next().await.map_err(Error::failed)? {
            self.write(&entry.to_line())?;
            match entry.direction {
                Direction::In => self.inputs += 1,
                Direction::Out => self.outputs += 1,
            }
            if let Some(why) = &entry.lost {
                files::print_note(&format!("warning: a message is recorded with no body: {why}"));
            }
        }
        self.file.flush().map_err(Error::Write)
    }

    fn write(&mut self, line: &str) -> Result<(), Error> {
        self.bytes += line.len();
        if self.bytes + END_LINE.len() > MAX_BYTES {
            let limit = MAX_BYTES >> 30;
            let remedy = "record one plan at a time, with --plan";
            return Err(Error::failed(format!("a recording holds at most {limit} GiB; {remedy}")));
        }
        self.file.write_all(line.as_bytes()).map_err(Error::Write)
    }

    fn finish(mut self, path: &Path, may_replace: bool) -> Result<(), Error> {
        self.file.write_all(END_LINE.as_bytes()).map_err(Error::Write)?;
        let partial = self.file.into_inner().map_err(|error| Error::Write(error.into_error()))?;
        partial.as_file().sync_all().map_err(Error::Write)?;
        let named =
            if may_replace { partial.persist(path) } else { partial.persist_noclobber(path) };
        let Err(tempfile::PersistError { error, file }) = named else { return Ok(()) };
        let kept = keep(file)?;
        Err(Error::failed(format!("cannot write {path:?}: {error}; the recording is in {kept:?}")))
    }

    fn keep(mut self) -> Result<PathBuf, Error> {
        // On a full disk, what did get written is still worth having.
        let _ = self.file.flush();
        keep(self.file.into_parts().0)
    }
}

fn keep(partial: NamedTempFile) -> Result<PathBuf, Error> {
    partial.keep().map(|(_, path)| path).map_err(|error| Error::Write(io::Error::from(error)))
}
