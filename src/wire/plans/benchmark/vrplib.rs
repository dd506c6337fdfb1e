//! VRPLIB, which is TSPLIB with demands: `KEY : value` lines, then sections of numbers.

use super::instance::{Instance, Node};
use super::rows::{count, numbers};
use crate::wire::faults::{Excerpt, Quoted};
use crate::wire::plans::draft::MAX_MATRIX_SIDE;
use crate::wire::plans::report::Report;
use crate::wire::plans::{Rounding, text};

#[derive(Default)]
struct Reader {
    instance: Instance,
    section: String,
    weight_format: String,
    is_explicit: bool,
    weights: Vec<f32>,
    service: Option<f64>,
    depots: usize,
    /// For each section of nodes, which of them have had their row.
    seen: std::collections::BTreeMap<String, Vec<bool>>,
}

pub(super) fn read(problem: &str, report: &mut Report) -> Option<Instance> {
    let mut reader = Reader::default();
    for (line, row) in text::lines(problem) {
        if row.starts_with(char::is_alphabetic) {
            let (key, value) =
                row.split_once(':').or(row.split_once([' ', '\t'])).unwrap_or((row, ""));
            reader.keyword(line, &key.trim().to_uppercase(), value.trim(), report)?;
        } else if !row.starts_with('#') {
            reader.row(line, row, report);
        }
    }
    reader.finish(report)
}

impl Reader {
    /// None where the rest of the file would make no sense.
    fn keyword(&mut self, line: usize, key: &str, value: &str, report: &mut Report) -> Option<()> {
        let (place, instance) = (format!("line {line}"), &mut self.instance);
        let mut whole = || numbers(line, value, report).map(|[value]| count(line, value, report));
        match key {
            "NAME" => instance.name = value.to_owned(),
            "COMMENT" | "TYPE" | "EOF" | "NODE_COORD_TYPE" | "DISPLAY_DATA_TYPE" => {}
            "VEHICLES" => instance.vehicles = whole(),
            "CAPACITY" => instance.capacity = whole(),
            "DIMENSION" if instance.nodes.is_empty() => {
                let side = whole()? as usize;
                report.within("DIMENSION", side, MAX_MATRIX_SIDE)?;
                instance.nodes = vec![Node::default(); side];
            }
            "SERVICE_TIME" => self.service = numbers(line, value, report).map(|[time]| time),
            "VEHICLES_FIXED_COST" => {
                instance.fixed_cost = numbers(line, value, report).map_or(0.0, |[cost]| cost);
            }
            "EDGE_WEIGHT_FORMAT" => self.weight_format = value.to_uppercase(),
            "EDGE_WEIGHT_TYPE" => match value.to_uppercase().as_str() {
                "EXPLICIT" => self.is_explicit = true,
                "EUC_2D" => {}
                "EXACT_2D" => instance.rounding = Some(Rounding::Exact),
                "FLOOR_2D" => instance.rounding = Some(Rounding::Down),
                "CEIL_2D" => instance.rounding = Some(Rounding::Up),
                _ => report.fault(
                    place,
                    format_args!("distances of type {} are not read", Quoted(value)),
                    "give EUC_2D or EXPLICIT",
                ),
            },
            "NODE_COORD_SECTION"
            | "DEMAND_SECTION"
            | "TIME_WINDOW_SECTION"
            | "RELEASE_TIME_SECTION"
            | "SERVICE_TIME_SECTION" => {
                self.seen.insert(key.to_owned(), vec![false; instance.nodes.len()]);
            }
            "EDGE_WEIGHT_SECTION" | "DEPOT_SECTION" | "VEHICLES_RELOAD_DEPOT_SECTION" => {}
            _ => report.note_at(place, format_args!("{} is left out", Excerpt(key))),
        }
        if key.ends_with("_SECTION") {
            self.section = key.to_owned();
            self.require_dimension(report)?;
        }
        Some(())
    }

    fn require_dimension(&self, report: &mut Report) -> Option<()> {
        if self.instance.nodes.is_empty() {
            report.fault(
                "DIMENSION",
                "is missing or 0",
                "give the number of nodes above the sections",
            );
        }
        self.instance.nodes.first().map(|_| ())
    }

    fn row(&mut self, line: usize, row: &str, report: &mut Report) -> Option<()> {
        match self.section.as_str() {
            "" => {
                report.note_at(format_args!("line {line}"), "text outside any section is left out")
            }
            "EDGE_WEIGHT_SECTION" => {
                for word in row.split_whitespace() {
                    let weight =
                        text::number(word).or_else(|| numbers(line, word, report).map(|[one]| one));
                    self.weights.push(weight? as f32);
                }
            }
            "DEPOT_SECTION" => {
                let [number] = numbers(line, row, report).filter(|&[number]| number != -1.0)?;
                self.node(line, number, report)?;
                self.depots += 1;
                if self.depots == 1 {
                    self.instance.depot = number as usize - 1;
                } else {
                    report.note_at(
                        format_args!("line {line}"),
                        "vehicles use the first depot, and this one becomes a stop",
                    );
                }
            }
            "NODE_COORD_SECTION" => {
                let [number, x, y] = numbers(line, row, report)?;
                self.node(line, number, report)?.point = [x, y];
            }
            "DEMAND_SECTION" => {
                let [number, demand] = numbers(line, row, report)?;
                self.node(line, number, report)?.demand = count(line, demand, report);
            }
            "TIME_WINDOW_SECTION" => {
                let [number, start, end] = numbers(line, row, report)?;
                self.node(line, number, report)?.window = Some([start, end]);
            }
            "SERVICE_TIME_SECTION" => {
                let [number, service] = numbers(line, row, report)?;
                self.node(line, number, report)?.service = service;
            }
            "RELEASE_TIME_SECTION" => {
                let [number, release] = numbers(line, row, report)?;
                self.node(line, number, report)?.release = release;
            }
            // A vehicle's number, and then its depots, which may be none.
            "VEHICLES_RELOAD_DEPOT_SECTION" => {
                for depot in row.split_whitespace().skip(1) {
                    self.node(line, numbers::<1>(line, depot, report)?[0], report)?;
                }
                self.instance.reloaders += usize::from(row.split_whitespace().nth(1).is_some());
            }
            _ => {}
        }
        Some(())
    }

    fn node(&mut self, line: usize, number: f64, report: &mut Report) -> Option<&mut Node> {
        let side = self.instance.nodes.len();
        let index =
            text::whole(number - 1.0).map(|index| index as usize).filter(|&index| index < side);
        let seen = self.seen.get_mut(&self.section);
        let index = index
            .filter(|&index| seen.is_none_or(|seen| !std::mem::replace(&mut seen[index], true)));
        if index.is_none() {
            let problem = format_args!("node {number} is unknown or repeated");
            report.fault(
                format_args!("line {line}"),
                problem,
                format_args!("give each of 1 to {side} once"),
            );
        }
        Some(&mut self.instance.nodes[index?])
    }

    fn finish(mut self, report: &mut Report) -> Option<Instance> {
        self.require_dimension(report)?;
        for (section, seen) in &self.seen {
            if let Some(index) = seen.iter().position(|seen| !seen) {
                report.fault(
                    section,
                    format_args!("has no row for node {}", index + 1),
                    "add it, or correct DIMENSION",
                );
            }
        }
        if self.is_explicit || !self.weights.is_empty() {
            self.instance.weights = self.square(report);
        } else if !self.seen.contains_key("NODE_COORD_SECTION") {
            report.fault("NODE_COORD_SECTION", "is missing", "give it, or an EDGE_WEIGHT_SECTION");
        }
        if let Some(service) =
            self.service.filter(|_| !self.seen.contains_key("SERVICE_TIME_SECTION"))
        {
            self.instance.nodes.iter_mut().for_each(|node| node.service = service);
        }
        report.sound().map(|()| self.instance)
    }

    /// The weights as a whole matrix. One triangle by columns reads like the other by rows.
    fn square(&self, report: &mut Report) -> Option<Vec<f32>> {
        let side = self.instance.nodes.len();
        let columns: fn(usize, usize) -> std::ops::Range<usize> = match self.weight_format.as_str()
        {
            "FULL_MATRIX" | "" => |_, side| 0..side,
            "LOWER_ROW" | "UPPER_COL" => |row, _| 0..row,
            "LOWER_DIAG_ROW" | "UPPER_DIAG_COL" => |row, _| 0..row + 1,
            "UPPER_ROW" | "LOWER_COL" => |row, side| row + 1..side,
            "UPPER_DIAG_ROW" | "LOWER_DIAG_COL" => |row, side| row..side,
            other => {
                report.fault(
                    "EDGE_WEIGHT_FORMAT",
                    format_args!("{} is not known", Quoted(other)),
                    "give one such as FULL_MATRIX or LOWER_ROW",
                );
                return None;
            }
        };
        let (given, wanted) =
            (self.weights.len(), (0..side).map(|row| columns(row, side).len()).sum::<usize>());
        if given != wanted {
            let problem = format_args!("has {given} numbers in place of {wanted}");
            report.fault("EDGE_WEIGHT_SECTION", problem, "check DIMENSION and EDGE_WEIGHT_FORMAT");
            return None;
        }
        let mut square = vec![0.0; side * side];
        let cells = (0..side).flat_map(|row| columns(row, side).map(move |column| (row, column)));
        for ((row, column), &weight) in cells.zip(&self.weights) {
            square[row * side + column] = weight;
            if wanted < side * side {
                square[column * side + row] = weight;
            }
        }
        Some(square)
    }
}
