//! Which of the sheets that were given hold the orders, the vans and the depot.

use super::header::{self, Header, Role};
use super::sheet::{Origin, Sheet};
use super::workbook;
use crate::wire::faults::Quoted;
use crate::wire::plans::report::Report;
use crate::wire::plans::{PlanSettings, text};

pub type Table = (Sheet, Header);

/// The last has the orders. `sheets` are those of the main file.
pub fn choose(
    sheets: Vec<Sheet>,
    settings: &PlanSettings,
    report: &mut Report,
) -> Option<Vec<Table>> {
    let mut others = Vec::from_iter(match &settings.vans_file {
        Some(bytes) => Some(vans(bytes, settings, report)?),
        None => None,
    });
    let (is_alone, mut stops) = (sheets.len() == 1, None);
    for sheet in sheets {
        let is_named = matches!((&sheet.origin, &settings.sheet), (Origin::Workbook(name), Some(wanted))
            if header::plain(name) == header::plain(wanted));
        let header = Header::find(&sheet, (is_alone || is_named).then_some(Role::Stops));
        let is_new = |header: &Header| others.iter().all(|it: &Table| it.1.role != header.role);
        match header {
            Some(header) if header.role != Role::Stops && is_new(&header) => {
                others.push((sheet, header))
            }
            Some(header)
                if header.role == Role::Stops
                    && stops.is_none()
                    && (is_named
                        || settings.sheet.is_none() && (is_alone || header.has_positions())) =>
            {
                stops = Some((sheet, header));
            }
            _ => report.note(format_args!(
                "{} is left out; --sheet names the one with the orders",
                sheet.name()
            )),
        }
    }
    match (&stops, &settings.sheet) {
        (Some(_), _) => {}
        (None, Some(name)) => {
            let problem = format_args!("no sheet with a header of orders is named {}", Quoted(name));
            report.fault("--sheet", problem, "give the name on its tab");
        }
        (None, None) if is_alone => report.fault(
            "the file",
            "is no known format, and has no header of a table of stops",
            "give a header such as \"van,order,latitude,longitude,quantity\", or name another --format",
        ),
        (None, None) => report.fault(
            "the workbook",
            "has no sheet of orders with the columns \"latitude\" and \"longitude\"",
            "add them, as addresses are not looked up",
        ),
    }
    others.push(stops?);
    Some(others)
}

fn vans(bytes: &[u8], settings: &PlanSettings, report: &mut Report) -> Option<Table> {
    let mut sheets = if workbook::is_workbook(bytes) {
        workbook::read(bytes, report)?
    } else {
        let text = text::decode(bytes, settings.encoding, report).map_err(|refusal| {
            let (problem, remedy) = refusal.message.split_once("; ").unwrap_or_default();
            report.fault("--vans", problem, remedy);
        });
        let text = text.ok()?;
        vec![Sheet::from_text(&text, header::separator(&text), Origin::VansText, report)?]
    };
    let is_of_vans =
        |sheet: &Sheet| Header::find(sheet, None).is_some_and(|it| it.role == Role::Vans);
    let sheet = sheets.swap_remove(sheets.iter().position(is_of_vans).unwrap_or(0));
    let header = Header::find(&sheet, Some(Role::Vans));
    if header.is_none() {
        report.fault(
            "--vans",
            "has no header",
            "give one such as \"van,capacity kg,shift start,shift end\"",
        );
    }
    Some((sheet, header?))
}
