//! A command's input and output.

use std::fs::File;
use std::io::{self, IsTerminal, Read, Write};
use std::path::Path;

use super::Error;
use crate::model::{Plan, Refusal};
use crate::service::printable;
use crate::wire::recording::{self, Recording};
use crate::wire::{self, MAX_MESSAGE_BYTES};

fn is_standard_input(path: &Path) -> bool {
    path == Path::new("-")
}

/// Whether reading would wait for someone to type.
pub fn is_keyboard(path: &Path) -> bool {
    is_standard_input(path) && io::stdin().is_terminal()
}

/// What to call an input in a message.
pub fn name(path: &Path) -> String {
    if is_standard_input(path) { "standard input".to_owned() } else { format!("{path:?}") }
}

pub fn refused(path: &Path, refusal: Refusal) -> Error {
    Error::Refused { input: name(path), refusal }
}

pub fn unwritable(path: &Path, cause: io::Error) -> Error {
    Error::failed(format!("cannot write {path:?}: {cause}"))
}

/// Reads a file, or standard input for `-`. It stops one byte past the limit on a message's size,
/// which is enough for decoding to refuse it.
pub fn read(path: &Path) -> Result<Vec<u8>, Error> {
    let limit = MAX_MESSAGE_BYTES as u64 + 1;
    let mut bytes = Vec::new();
    let outcome = if is_standard_input(path) {
        io::stdin().take(limit).read_to_end(&mut bytes)
    } else {
        File::open(path).and_then(|file| {
            bytes.reserve_exact(file.metadata()?.len().min(limit) as usize);
            file.take(limit).read_to_end(&mut bytes)
        })
    };
    outcome.map(|_| bytes).map_err(|source| Error::Read { input: name(path), source })
}

pub fn read_plan(path: &Path) -> Result<Plan, Error> {
    let refused = |refusal| refused(path, refusal);
    let bytes = read(path)?;
    if bytes.is_empty() {
        let message = "it is empty; give a plan as JSON or protobuf";
        return Err(refused(Refusal::new("malformed", message)));
    }
    let (message, _) = wire::decode(&bytes, None).map_err(refused)?;
    drop(bytes);
    wire::read_plan(message).map_err(refused)
}

/// Warns of one that is cut off.
pub fn read_recording(path: &Path) -> Result<Recording, Error> {
    let mut bytes = Vec::new();
    let read = open(path)?.take(recording::MAX_BYTES as u64 + 1).read_to_end(&mut bytes);
    read.map_err(|source| Error::Read { input: name(path), source })?;
    let recording = recording::read(&bytes).map_err(|Refusal { code, message }| {
        refused(path, Refusal::new(code, printable(&message)))
    })?;
    if !recording.is_whole {
        let (name, count) = (name(path), recording.entries.len());
        print_note(&format!(
            "warning: {name} is cut off; this is the day as far as its first {count} messages go"
        ));
    }
    Ok(recording)
}

/// Opens a file, or standard input for `-`, to be read bit by bit.
pub fn open(path: &Path) -> Result<Box<dyn Read + Send>, Error> {
    if is_standard_input(path) {
        return Ok(Box::new(io::stdin()));
    }
    Ok(Box::new(File::open(path).map_err(|source| Error::Read { input: name(path), source })?))
}

/// Writes a line to standard error, if that is still there.
pub fn print_note(text: &str) {
    let _ = writeln!(io::stderr(), "{text}");
}

/// Writes a line to standard output. Unlike `println!`, it does not panic at a closed pipe.
pub fn print_line(text: &str) -> Result<(), Error> {
    let mut output = io::stdout().lock();
    writeln!(output, "{text}").and_then(|()| output.flush()).map_err(|error| match error.kind() {
        io::ErrorKind::BrokenPipe => Error::OutputClosed,
        _ => Error::Write(error),
    })
}
