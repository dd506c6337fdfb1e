//! What the drawings of `compare` and `simulate` have in common.

use crate::model::Point;
use crate::service::printable;

pub const INK: &str = "#222";
/// Okabe and Ito's colours, which colour-blind readers can tell apart, with a brown for their yellow.
const COLOURS: [&str; 8] =
    ["#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#7a5c00", "#555555"];

pub fn opening_tag(width: f64, height: f64) -> String {
    format!(
        r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}" font-family="sans-serif" fill="{INK}">"#
    )
}

pub fn colour(index: usize) -> &'static str {
    COLOURS[index % COLOURS.len()]
}

/// Users' text, safe between tags.
pub fn escape(text: &str) -> String {
    (printable(text).replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;"))
        .replace(['\u{fffe}', '\u{ffff}'], "\u{fffd}")
}

/// `north` counts down the page here, as SVG's y does.
pub fn text(at: Point, size: f64, style: &str, words: &str) -> String {
    let (x, y, words) = (at.east, at.north + 0.35 * size, escape(words));
    format!(r#"<text x="{x:.1}" y="{y:.1}" font-size="{size}" {style}>{words}</text>"#)
}
