//! Bounds other tools' JSON, which is read into a tree where seven bytes can take seven hundred.

use crate::model::Refusal;

/// A feed of 128 MiB has up to 600,000 objects, and a list for each of five million points.
/// A tree at all three limits takes under 3 GB.
const LIMITS: [(&str, usize); 3] =
    [("objects", 1_000_000), ("lists", 5_000_000), ("values", 16_000_000)];

/// Goes by the punctuation outside strings, and leaves the syntax to the parser.
pub fn check_tree_size(json: &str) -> Result<(), Refusal> {
    let (mut bytes, mut in_string, mut counts) = (json.bytes(), false, [0; LIMITS.len()]);
    while let Some(byte) = bytes.next() {
        let place = match byte {
            b'"' => {
                in_string = !in_string;
                continue;
            }
            b'\\' => {
                bytes.next();
                continue;
            }
            b'{' if !in_string => 0,
            b'[' if !in_string => 1,
            b',' if !in_string => 2,
            _ => continue,
        };
        let (what, limit) = LIMITS[place];
        counts[place] += 1;
        if counts[place] > limit {
            let message = format!("it has more than {limit} JSON {what}; give a smaller part");
            return Err(Refusal::new("too_large", message));
        }
    }
    Ok(())
}
