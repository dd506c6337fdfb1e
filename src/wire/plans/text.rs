//! A file's bytes as text, whichever program saved it.

use encoding_rs::{Encoding, WINDOWS_1252};

use super::report::Report;
use crate::model::Refusal;
use crate::wire::decode_text;

/// Every line ends in `\n` afterwards, and no mark of the encoding is left.
pub fn decode(
    bytes: &[u8],
    named: Option<&'static Encoding>,
    report: &mut Report,
) -> Result<String, Refusal> {
    let malformed = |message: &str| Refusal::new("malformed", message);
    if bytes.starts_with(b"\xd0\xcf\x11\xe0") {
        return Err(malformed(
            "it is an .xls workbook, or one with a password; save it as .xlsx or CSV, with none",
        ));
    }
    let text = match (named, decode_text(bytes)) {
        (Some(encoding), _) => match encoding.decode(bytes) {
            (text, _, false) => text,
            _ => return Err(malformed("it is not in that encoding; correct --encoding")),
        },
        (None, Ok(text)) => text,
        (None, Err(_)) if Encoding::for_bom(bytes).is_some() || bytes.contains(&0) => {
            return Err(malformed("it is neither sound UTF-8 nor UTF-16; save it as UTF-8"));
        }
        (None, Err(refusal)) if is_mostly_utf8(bytes) => {
            let cause = refusal.message.split(';').next().unwrap_or_default();
            return Err(malformed(&format!(
                "{cause}, though other letters are; mend it, or give --encoding"
            )));
        }
        (None, Err(_)) => {
            report.note(
                "the text is not UTF-8, and is read as Windows-1252; --encoding names another",
            );
            WINDOWS_1252.decode_without_bom_handling(bytes).0
        }
    };
    // DOS ends a file with Ctrl-Z, and some writers pad it with zeros.
    let text = text.trim_end_matches(['\u{1a}', '\0']);
    let text = text.replace("\r\n", "\n").replace('\r', "\n").replace(['\u{feff}', '\u{200b}'], "");
    if text.trim().is_empty() {
        return Err(malformed("a file is empty; give one with a plan in it"));
    }
    Ok(text)
}

/// Read in a code page, such a file would have all its sound accents garbled.
fn is_mostly_utf8(bytes: &[u8]) -> bool {
    let letters = bytes.utf8_chunks().flat_map(|chunk| chunk.valid().chars());
    let broken = bytes.utf8_chunks().filter(|chunk| !chunk.invalid().is_empty());
    letters.filter(|letter| !letter.is_ascii()).count() >= broken.count()
}

/// The lines that are not blank, trimmed, with their numbers.
pub fn lines(text: &str) -> impl Iterator<Item = (usize, &str)> {
    (1..).zip(text.lines().map(str::trim)).filter(|(_, line)| !line.is_empty())
}

/// A finite number.
pub fn number(text: &str) -> Option<f64> {
    text.parse().ok().filter(|value: &f64| value.is_finite())
}

/// A count that fits a quantity.
pub fn whole(value: f64) -> Option<u32> {
    (value.fract() == 0.0 && (0.0..=f64::from(u32::MAX)).contains(&value)).then_some(value as u32)
}
