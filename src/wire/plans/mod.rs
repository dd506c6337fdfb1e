//! Other tools' plans, as freshroute's. docs/getting-started.md says how each format is read.

mod benchmark;
mod depots;
mod draft;
mod morning;
mod report;
mod settings;
mod stops;
mod text;
mod vroom;

pub use morning::{Morning, departure};
pub use settings::{DecimalMark, PlanFormat, PlanSettings, Rounding, TimeUnit};
pub use stops::read_size;

use super::{proto, read_plan};
use crate::model::Refusal;
use report::Report;

/// Holds a matrix of the most locations allowed, with five digits to a cell.
const MAX_FILE_BYTES: usize = 64 << 20;

#[derive(Debug)]
pub struct ImportedPlan {
    /// One that [`read_plan`] accepts.
    pub plan: proto::Plan,
    pub format: PlanFormat,
    /// What was left out, changed or assumed.
    pub notes: Vec<String>,
}

/// Reads a problem, and takes the vehicles' routes from its solution if there is one.
pub fn import_plan(
    problem: &[u8],
    solution: Option<&[u8]>,
    settings: &PlanSettings,
) -> Result<ImportedPlan, Refusal> {
    let files = [Some(problem), solution, settings.vans_file.as_deref()];
    if files.into_iter().flatten().any(|file| file.len() > MAX_FILE_BYTES) {
        let message = format!("a file has more than {} MiB; divide the work", MAX_FILE_BYTES >> 20);
        return Err(Refusal::new("too_large", message));
    }
    let mut report = Report::default();
    let workbook = Some(problem).filter(|bytes| stops::is_workbook(bytes));
    let problem = match workbook {
        Some(_) => String::new(),
        None => text::decode(problem, settings.encoding, &mut report)?,
    };
    let format = settings.format.filter(|_| workbook.is_none()).unwrap_or_else(|| detect(&problem));
    if format != PlanFormat::Csv {
        settings.note_flags_for_tables(&mut report);
    }
    let solution =
        solution.map(|bytes| text::decode(bytes, settings.encoding, &mut report)).transpose()?;
    let (solution, found) = (solution.as_deref(), &mut report);
    let dated = |plan| draft::dated(plan, settings);
    let plan = match format {
        PlanFormat::Vroom => vroom::read(&problem, solution, settings, found).map(dated),
        PlanFormat::Solomon => benchmark::read_solomon(&problem, solution, settings, found),
        PlanFormat::Vrplib => benchmark::read_vrplib(&problem, solution, settings, found),
        PlanFormat::Csv => {
            if solution.is_some() {
                found.fault("--solution", "a table of stops holds its own routes", "leave it out");
            }
            match workbook {
                Some(bytes) => stops::read_workbook(bytes, settings, found).map(dated),
                None => stops::read_text(&problem, settings, found).map(dated),
            }
        }
    };
    let plan = plan.map(|plan| draft::finish(plan, settings, found));
    let notes = report.verdict()?;
    let plan = plan.expect("a reader that gives no plan has noted why");
    read_plan(plan.clone())?;
    Ok(ImportedPlan { plan, format, notes })
}

fn detect(text: &str) -> PlanFormat {
    /// Each format shows itself within its first few lines.
    const LINES: usize = 40;
    let head: Vec<_> = text::lines(text).take(LINES).map(|(_, line)| line).collect();
    let has = |word: &str| {
        head.iter()
            .filter_map(|line| line.split(|char: char| char.is_whitespace() || char == ':').next())
            .any(|first| first.eq_ignore_ascii_case(word))
    };
    if text.trim_start().starts_with(['{', '[']) || text.contains("\"vehicles\":") {
        PlanFormat::Vroom
    } else if has("DIMENSION") || has("EDGE_WEIGHT_TYPE") {
        PlanFormat::Vrplib
    } else if has("NUMBER") && has("CUST") {
        PlanFormat::Solomon
    } else {
        PlanFormat::Csv
    }
}
