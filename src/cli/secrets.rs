//! Secrets from flags, variables and files. They are checked here, since clap would print a value
//! that it refuses.

use std::fs::File;
use std::io::Read;
use std::path::Path;
use std::str::FromStr;

use super::Error;
use crate::service::BearerToken;

/// A system's whole bundle of authorities takes a quarter of this.
const MAX_FILE_BYTES: u64 = 1 << 20;

/// An empty value is none, which is what a Compose file makes of a variable that is not set.
pub fn given(value: Option<&String>) -> Option<&str> {
    value.map(String::as_str).filter(|value| !value.trim().is_empty())
}

/// The value of `--<flag>`, or the text of `--<flag>-file`.
pub fn either(
    flag: &str,
    value: Option<&String>,
    file: Option<&String>,
) -> Result<Option<String>, Error> {
    match (given(value), given(file)) {
        (Some(_), Some(_)) => {
            Err(Error::Usage(format!("--{flag} and --{flag}-file are both set; give one of them")))
        }
        (None, Some(file)) => read_text(&format!("{flag}-file"), Path::new(file)).map(Some),
        (value, None) => Ok(value.map(str::to_owned)),
    }
}

pub fn bearer_token(
    flag: &str,
    value: Option<&String>,
    file: Option<&String>,
) -> Result<Option<BearerToken>, Error> {
    parsed(flag, either(flag, value, file)?.as_ref())
}

/// For a value whose parser fails with the remedy.
pub fn parsed<T: FromStr<Err = String>>(
    flag: &str,
    value: Option<&String>,
) -> Result<Option<T>, Error> {
    let parsed = given(value).map(|value| value.trim().parse()).transpose();
    parsed.map_err(|remedy: String| unusable(flag, &remedy))
}

/// Without its byte order mark, and the white space at its ends.
pub fn read_text(flag: &str, path: &Path) -> Result<String, Error> {
    Ok(read_lines(flag, path)?.trim().to_owned())
}

/// Blank lines are kept, so that a fault's line number is right.
pub fn read_lines(flag: &str, path: &Path) -> Result<String, Error> {
    match encoding_rs::UTF_8.decode(&read(flag, path)?) {
        (_, _, true) => Err(unusable(flag, "the file is not Unicode text; save it as UTF-8")),
        (text, ..) if text.trim().is_empty() => {
            Err(unusable(flag, "the file is empty; put the secret in it"))
        }
        (text, ..) => Ok(text.into_owned()),
    }
}

/// No error names the path, which is the secret itself where the two were mixed up.
pub fn read(flag: &str, path: &Path) -> Result<Vec<u8>, Error> {
    let mut bytes = Vec::new();
    match File::open(path).and_then(|file| file.take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes)) {
        Ok(length) if length as u64 <= MAX_FILE_BYTES => Ok(bytes),
        Ok(_) => Err(unusable(flag, "the file has over 1 MiB; give the path of the right one")),
        Err(error) => Err(unusable(flag, &format!("{error}; give the path of a readable file"))),
    }
}

pub fn unusable(flag: &str, remedy: &str) -> Error {
    Error::Usage(format!("--{flag}: {remedy}"))
}
