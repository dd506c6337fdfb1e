//! One JSON token to its protobuf bytes, by the rules of canonical proto3 JSON.

use std::borrow::Cow;
use std::ops::RangeInclusive;
use std::str::FromStr;

use prost::Message;
use prost::encoding::{WireType, encode_varint};
use prost_types::{Duration, Timestamp};

use super::schema::Scalar;
use crate::wire::time::{MAX_DURATION_S, TIMESTAMP_RANGE};

/// What is wrong with a token, worded to follow it, and the remedy.
pub struct Misfit {
    pub problem: &'static str,
    pub remedy: Cow<'static, str>,
}

fn misfit(problem: &'static str, remedy: impl Into<Cow<'static, str>>) -> Misfit {
    Misfit { problem, remedy: remedy.into() }
}

impl Scalar {
    pub fn wire_type(&self) -> WireType {
        match self {
            Self::Double => WireType::SixtyFourBit,
            Self::Float => WireType::ThirtyTwoBit,
            Self::String | Self::Timestamp | Self::Duration => WireType::LengthDelimited,
            _ => WireType::Varint,
        }
    }

    /// Appends a token's value, without a key.
    pub fn write(&self, token: &str, out: &mut Vec<u8>) -> Result<(), Misfit> {
        match self {
            Self::Double => out.extend(real::<f64>(token)?.to_le_bytes()),
            Self::Float => out.extend(real::<f32>(token)?.to_le_bytes()),
            Self::Int32 => encode_varint(whole(token, i32::MIN..=i32::MAX)?, out),
            Self::Int64 => encode_varint(whole(token, i64::MIN..=i64::MAX)?, out),
            Self::Uint32 => encode_varint(whole(token, 0..=u32::MAX)?, out),
            Self::Uint64 => encode_varint(whole(token, 0..=u64::MAX)?, out),
            Self::Bool => out.push(truth(token)?.into()),
            Self::Enum(values) => encode_varint(choice(token, values)?, out),
            Self::String => {
                let text =
                    unquoted(token).ok_or_else(|| misfit("is not text", "write it in quotes"))?;
                write_delimited(text.as_bytes(), out);
            }
            Self::Timestamp => write_message(&timestamp(token)?, out),
            Self::Duration => write_message(&duration(token)?, out),
        }
        Ok(())
    }
}

pub fn write_delimited(bytes: &[u8], out: &mut Vec<u8>) {
    encode_varint(bytes.len() as u64, out);
    out.extend_from_slice(bytes);
}

fn write_message(message: &impl Message, out: &mut Vec<u8>) {
    message.encode_length_delimited(out).expect("a vector grows as needed");
}

/// The contents of a string token.
pub fn unquoted(token: &str) -> Option<Cow<'_, str>> {
    let inner = token.strip_prefix('"')?.strip_suffix('"')?;
    if inner.contains('\\') {
        serde_json::from_str(token).ok().map(Cow::Owned)
    } else {
        Some(Cow::Borrowed(inner))
    }
}

/// A number may come in quotes. Rust's parsers also take `+1`, `1.` and `inf`, which JSON does not.
fn numeral(token: &str) -> Option<Cow<'_, str>> {
    let numeral = unquoted(token).unwrap_or(Cow::Borrowed(token));
    let digits = numeral.strip_prefix('-').unwrap_or(&numeral);
    let is_digit = |char: char| char.is_ascii_digit();
    (digits.starts_with(is_digit) && digits.ends_with(is_digit)).then_some(numeral)
}

fn real<T: FromStr + Into<f64> + Copy>(token: &str) -> Result<T, Misfit> {
    let is_named = matches!(token, "\"NaN\"" | "\"Infinity\"" | "\"-Infinity\"");
    let numeral = if is_named { unquoted(token) } else { numeral(token) };
    let value: T = (numeral.and_then(|numeral| numeral.parse().ok()))
        .ok_or_else(|| misfit("is not a number", "write one like 12.5"))?;
    if is_named || value.into().is_finite() {
        Ok(value)
    } else {
        Err(misfit("is too large to hold", "write a smaller number"))
    }
}

/// The bits of a whole number, as a varint holds them.
fn whole<T: Into<i128> + Copy>(token: &str, range: RangeInclusive<T>) -> Result<u64, Misfit> {
    /// Beyond this an `f64` no longer holds every whole number.
    const EXACT: f64 = (1_u64 << 53) as f64;
    let (low, high) = ((*range.start()).into(), (*range.end()).into());
    let value = numeral(token).and_then(|numeral| {
        numeral.parse::<i128>().ok().or_else(|| {
            let value: f64 = numeral.parse().ok()?;
            (value.fract() == 0.0 && value.abs() < EXACT).then_some(value as i128)
        })
    });
    let problem = match value {
        Some(value) if (low..=high).contains(&value) => return Ok(value as u64),
        Some(_) => "is out of range",
        None => "is not a whole number",
    };
    Err(misfit(problem, format!("write a whole number from {low} to {high}")))
}

fn truth(token: &str) -> Result<bool, Misfit> {
    token.parse().map_err(|_| misfit("is not a truth value", "write true or false, without quotes"))
}

fn choice(token: &str, values: &[(String, i32)]) -> Result<u64, Misfit> {
    let named = unquoted(token).and_then(|given| values.iter().find(|(name, _)| *name == given));
    match named {
        Some(&(_, number)) => Ok(i64::from(number) as u64),
        None => whole(token, i32::MIN..=i32::MAX).map_err(|_| {
            let names: Vec<_> = values.iter().map(|(name, _)| name.as_str()).collect();
            misfit("is not one of the choices", format!("write one of {}", names.join(", ")))
        }),
    }
}

/// Whether text has a digit for each `0` of the pattern, and the pattern's other characters.
fn fits(text: &str, pattern: &str) -> bool {
    text.len() == pattern.len()
        && text.bytes().zip(pattern.bytes()).all(|(given, wanted)| match wanted {
            b'0' => given.is_ascii_digit(),
            b'T' => matches!(given, b'T' | b't' | b' '),
            b'+' => matches!(given, b'+' | b'-'),
            _ => given.eq_ignore_ascii_case(&wanted),
        })
}

/// Takes a fraction of a second off the front, if there is one, as nanoseconds.
fn split_fraction(text: &str) -> Option<(i32, &str)> {
    let Some(fraction) = text.strip_prefix('.') else { return Some((0, text)) };
    let (digits, rest) = fraction.split_at(fraction.bytes().take_while(u8::is_ascii_digit).count());
    let scale = 10_i32.pow(9_u32.checked_sub(u32::try_from(digits.len()).ok()?)?);
    Some((digits.parse::<i32>().ok()? * scale, rest))
}

/// The library's parser takes a missing offset for UTC, so the form is checked first.
fn timestamp(token: &str) -> Result<Timestamp, Misfit> {
    const LOCAL: &str = "0000-00-00T00:00:00";
    let wrong = || misfit("is not a time", "write one like \"2026-01-05T08:00:00+01:00\"");
    let text = unquoted(token).ok_or_else(wrong)?;
    let (_, rest) = (text.split_at_checked(LOCAL.len()))
        .filter(|(local, _)| fits(local, LOCAL))
        .ok_or_else(wrong)?;
    let (_, offset) = split_fraction(rest).ok_or_else(wrong)?;
    if offset.is_empty() {
        return Err(misfit("has no offset from UTC", "add Z, or an offset like +01:00"));
    }
    // ISO 8601 has two shorter forms than RFC 3339, and `strftime` and PostgreSQL write them.
    let text = match () {
        () if fits(offset, "Z") || fits(offset, "+00:00") => text.to_string(),
        () if fits(offset, "+0000") => format!("{}:{}", &text[..text.len() - 2], &offset[3..]),
        () if fits(offset, "+00") => format!("{text}:00"),
        () => return Err(wrong()),
    };
    (text.to_ascii_uppercase().parse::<Timestamp>().ok())
        .filter(|time| TIMESTAMP_RANGE.contains(&time.seconds))
        .ok_or_else(|| misfit("is not on the calendar", "write a real time in the years 1 to 9999"))
}

fn duration(token: &str) -> Result<Duration, Misfit> {
    let parse = |text: &str| {
        let (sign, text) = text.strip_prefix('-').map_or((1, text), |unsigned| (-1, unsigned));
        let (digits, rest) = text.split_at(text.bytes().take_while(u8::is_ascii_digit).count());
        let (seconds, (nanos, unit)) = (digits.parse::<i64>().ok()?, split_fraction(rest)?);
        (unit == "s" && seconds <= MAX_DURATION_S)
            .then(|| Duration { seconds: i64::from(sign) * seconds, nanos: sign * nanos })
    };
    (unquoted(token).and_then(|text| parse(&text)))
        .ok_or_else(|| misfit("is not a duration", "write seconds in quotes, like \"300s\""))
}
