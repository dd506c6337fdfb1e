//! The summary as an SVG: a panel for each measure, and a bar for each method and stock.

use super::names::Named;
use super::summary::{MEASURES, Measure, Row, Summary};
use crate::cli::svg::{self, INK, colour};
use crate::model::Point;

const COLUMNS: usize = 4;
/// In pixels: the room for the methods' names, a panel's width, and its longest bar.
const NAMES: f64 = 115.0;
const PANEL: f64 = 250.0;
const LONGEST: f64 = 180.0;
/// In pixels: the room above all panels and above each one's bars, a bar, and between methods.
const HEADER: f64 = 84.0;
const TITLE: f64 = 40.0;
const BAR: f64 = 15.0;
const GAP: f64 = 9.0;
const BOLD: &str = r#"font-weight="bold""#;

/// It shows the first kind of day in the tables.
pub fn draw(summary: &Summary) -> String {
    let kinds = summary.rows.chunk_by(|a, b| a.case.kind == b.case.kind).next();
    let stocks: Vec<&[Row]> =
        kinds.unwrap_or_default().chunk_by(|a, b| a.case.stock == b.case.stock).collect();
    let methods = stocks.first().copied().unwrap_or_default();
    let pitch = BAR * stocks.len() as f64 + GAP;
    let tier = TITLE + pitch * methods.len() as f64;
    let width = NAMES + PANEL * COLUMNS as f64;
    let height = HEADER + tier * MEASURES.len().div_ceil(COLUMNS) as f64 + GAP;
    let kind = methods.first().map_or("", |row| row.case.kind.title());
    let mut parts = vec![
        svg::opening_tag(width, height),
        format!("<title>{kind} in closed loop</title>"),
        rectangle(0.0, 0.0, width, height, "white"),
        text(NAMES, 24.0, 18.0, BOLD, &format!("{kind} in closed loop")),
        text(NAMES, 48.0, 12.0, "", &summary.caption()),
    ];
    for (index, rows) in stocks.iter().enumerate() {
        let (left, stock) = (NAMES + PANEL * index as f64, rows[0].case.stock);
        parts.push(rectangle(left, 66.0, 12.0, 12.0, colour(stock as usize)));
        parts.push(text(left + 18.0, 72.0, 12.0, "", stock.title()));
    }
    for (index, measure) in MEASURES.iter().enumerate() {
        let left = NAMES + PANEL * (index % COLUMNS) as f64;
        let top = HEADER + tier * (index / COLUMNS) as f64 + TITLE;
        parts.extend(panel(measure, &stocks, left, top, pitch));
        for (place, row) in methods.iter().enumerate().filter(|_| index % COLUMNS == 0) {
            let middle = top + pitch * place as f64 + (pitch - GAP) / 2.0;
            let name = row.case.method.title();
            parts.push(text(left - 10.0, middle, 13.0, r#"text-anchor="end""#, name));
        }
    }
    parts.join("\n") + "\n</svg>\n"
}

fn panel(measure: &Measure, stocks: &[&[Row]], left: f64, top: f64, pitch: f64) -> Vec<String> {
    let ends = |row: &Row| {
        let interval = row.mean(measure);
        let margin = interval.margin.unwrap_or(0.0);
        [(interval.mean - margin).max(0.0), interval.mean, interval.mean + margin]
    };
    let most = stocks.iter().copied().flatten().map(|row| ends(row)[2]).fold(1e-9, f64::max);
    let mut parts = vec![text(left, top - 16.0, 14.0, BOLD, measure.title)];
    for (index, rows) in stocks.iter().enumerate() {
        for (place, row) in rows.iter().enumerate() {
            let y = top + pitch * place as f64 + BAR * index as f64;
            let [low, mean, high] = ends(row).map(|value| LONGEST * value / most);
            let (middle, fill) = (y + (BAR - 1.0) / 2.0, colour(row.case.stock as usize));
            let label = format!("{:.*}", measure.digits, row.mean(measure).mean);
            parts.extend([
                rectangle(left, y, mean.max(1.0), BAR - 1.0, fill),
                rectangle(left + low, middle - 0.7, high - low, 1.4, INK),
                text(left + high + 6.0, middle, 11.0, "", &label),
            ]);
        }
    }
    parts
}

fn text(east: f64, north: f64, size: f64, style: &str, words: &str) -> String {
    svg::text(Point { east, north }, size, style, words)
}

fn rectangle(x: f64, y: f64, width: f64, height: f64, fill: &str) -> String {
    format!(
        r#"<rect x="{x:.1}" y="{y:.1}" width="{width:.1}" height="{height:.1}" fill="{fill}"/>"#
    )
}
