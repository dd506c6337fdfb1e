//! Makes other people's text safe for a terminal.

/// Spells out the characters that would move a terminal's cursor, restyle it or reorder its text.
pub fn printable(text: &str) -> String {
    let mut safe = String::with_capacity(text.len());
    for char in text.chars() {
        if is_unprintable(char) {
            safe.extend(char.escape_debug());
        } else {
            safe.push(char);
        }
    }
    safe
}

/// JSON on one line may hold some control characters as they are, which a terminal would obey.
pub fn printable_json(json: &str) -> String {
    let mut safe = String::with_capacity(json.len());
    for char in json.chars() {
        if is_unprintable(char) {
            safe += &format!("\\u{:04x}", u32::from(char));
        } else {
            safe.push(char);
        }
    }
    safe
}

fn is_unprintable(char: char) -> bool {
    char.is_control() || matches!(char, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}
