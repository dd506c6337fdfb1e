//! Reads a recording as far as it goes.

use serde::Deserialize;
use serde_json::Deserializer;
use serde_json::value::RawValue;

use super::format::{FORMAT, Header, MAX_BYTES, VERSION};
use super::{Entry, Recording};
use crate::model::Refusal;
use crate::wire::decode_text;
use crate::wire::faults::json_cause;

/// How much of a parser's complaint is quoted, since it may repeat a value of any length.
const FAULT_CHARS: usize = 200;

#[derive(Deserialize)]
struct End {
    end: bool,
}

/// Values may span lines, so that a file which `jq` has laid out still opens.
pub fn read(bytes: &[u8]) -> Result<Recording, Refusal> {
    if bytes.len() > MAX_BYTES {
        let message = format!(
            "the file has more than {} GiB; record one plan at a time, with --plan",
            MAX_BYTES >> 30
        );
        return Err(Refusal::new("too_large", message));
    }
    // A cut may fall inside a character.
    let without = |cut: usize| decode_text(&bytes[..bytes.len().saturating_sub(cut)]).ok();
    let text = decode_text(bytes).or_else(|refusal| (1..4).find_map(without).ok_or(refusal))?;
    let text = text.trim_end_matches(|char: char| char.is_whitespace() || char.is_control());
    let mut values = Deserializer::from_str(text).into_iter::<&RawValue>();
    let fleet = header(values.next().and_then(Result::ok))?.fleet;
    let mut recording = Recording { fleet, entries: Vec::new(), is_whole: false };
    while let Some(value) = values.next() {
        recording.is_whole = false;
        let value = match value {
            Ok(value) => value.get(),
            Err(error) if error.is_eof() => break,
            Err(error) => return Err(damaged(error.line(), &error)),
        };
        match serde_json::from_str::<Entry>(value) {
            Ok(entry) => recording.entries.push(entry),
            Err(_) if serde_json::from_str(value).is_ok_and(|End { end }| end) => {
                recording.is_whole = true;
            }
            Err(error) => {
                let before = &text.as_bytes()[..values.byte_offset() - value.len()];
                let lines = before.iter().filter(|&&byte| byte == b'\n').count();
                return Err(damaged(lines + error.line(), &error));
            }
        }
    }
    Ok(recording)
}

fn header(first: Option<&RawValue>) -> Result<Header, Refusal> {
    match first.and_then(|first| serde_json::from_str::<Header>(first.get()).ok()) {
        Some(header) if header.format == FORMAT && header.version > VERSION => {
            let Header { version, freshroute, .. } = header;
            let message = format!(
                "version: {version} is newer than {VERSION}, which this freshroute reads; \
                 use the one that recorded it, {freshroute:?}, or a later one"
            );
            Err(Refusal::new("newer_format", message))
        }
        Some(header) if header.format == FORMAT && header.version == VERSION => Ok(header),
        _ => {
            let message = format!(
                "line 1: it is no header with \"format\":\"{FORMAT}\" and a version; \
                 give a file that `freshroute record` wrote"
            );
            Err(Refusal::new("not_a_recording", message))
        }
    }
}

fn damaged(line: usize, error: &serde_json::Error) -> Refusal {
    let fault: String = json_cause(error).chars().take(FAULT_CHARS).collect();
    Refusal::new("malformed", format!("line {line}: {fault}; mend that line, or delete it"))
}
