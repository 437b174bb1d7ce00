//! Markdown output, and what the sections leave behind for the summary and the charts.

use crate::duel::Duel;
use crate::growth::Growth;
use crate::options::Operation;

#[derive(Default)]
pub(crate) struct Report {
    summary: Vec<Vec<String>>,
    pub(crate) sequential: Option<Matrix>,
    /// The rows with as many threads as cores.
    pub(crate) concurrent: Option<Matrix>,
    pub(crate) applications: Vec<Duel>,
    pub(crate) growth: Option<Growth>,
}

impl Report {
    /// Adds a line to the summary.
    pub(crate) fn figure(&mut self, measure: impl Into<String>, figure: impl ToString) {
        self.summary.push(vec![measure.into(), figure.to_string()]);
    }

    /// Adds a ratio to the summary, unless the filters left it unmeasured.
    pub(crate) fn ratio(&mut self, measure: impl Into<String>, value: f64) {
        if value.is_finite() {
            self.figure(measure, ratio(value));
        }
    }

    pub(crate) fn print_summary(&self, filtered: bool) {
        let title = if filtered { "Summary of the selected cells only" } else { "Summary" };
        table(title, &["Measure", "Figure"], &self.summary);
    }
}

/// Times of several contestants, of which ours is the first, by case and operation.
pub(crate) struct Matrix {
    pub(crate) names: &'static [&'static str],
    pub(crate) operations: Vec<Operation>,
    pub(crate) rows: Vec<Row>,
}

#[derive(Clone)]
pub(crate) struct Row {
    pub(crate) label: String,
    pub(crate) size: usize,
    /// Nanoseconds per operation, by operation and then by contestant.
    pub(crate) times: Vec<Vec<f64>>,
}

/// Our time as a ratio to one peer's.
pub(crate) struct Cell<'a> {
    pub(crate) row: &'a Row,
    pub(crate) operation: Operation,
    pub(crate) ratio: f64,
}

impl Matrix {
    pub(crate) fn cells<'a>(&'a self, peer: usize, among: &'a [Operation]) -> impl Iterator<Item = Cell<'a>> {
        let cells = self.rows.iter().flat_map(move |row| {
            let cell =
                move |(&operation, times): (_, &Vec<f64>)| Cell { row, operation, ratio: times[0] / times[peer] };
            self.operations.iter().zip(&row.times).map(cell)
        });
        cells.filter(|cell| among.contains(&cell.operation))
    }

    /// The geometric mean of some operations' ratios, or NaN if none was measured.
    pub(crate) fn mean(&self, peer: usize, among: &[Operation]) -> f64 {
        crate::timing::geometric_mean(self.cells(peer, among).map(|cell| cell.ratio))
    }

    /// The highest of some operations' ratios, and where it is.
    pub(crate) fn worst(&self, peer: usize, among: &[Operation]) -> Option<String> {
        let cell = self.cells(peer, among).max_by(|a, b| a.ratio.total_cmp(&b.ratio))?;
        Some(format!("{} ({}, {})", ratio(cell.ratio), cell.operation.title().to_lowercase(), cell.row.label))
    }

    pub(crate) fn print(&self, title: &str, nanoseconds: bool) {
        for (peer, name) in self.names.iter().enumerate().skip(1) {
            self.print_cells(&format!("{title}: time ÷ {name}'s"), |times| ratio(times[0] / times[peer]));
        }
        if nanoseconds {
            let title = format!("{title}: ns per operation, {}", self.names.join(" / "));
            self.print_cells(&title, |times| slashed(times.iter().map(|time| format!("{time:.1}"))));
        }
    }

    fn print_cells(&self, title: &str, cell: impl Fn(&[f64]) -> String) {
        let header: Vec<_> = ["Case"].into_iter().chain(self.operations.iter().map(|op| op.title())).collect();
        let line = |row: &Row| [row.label.clone()].into_iter().chain(row.times.iter().map(|t| cell(t))).collect();
        table(title, &header, &self.rows.iter().map(line).collect::<Vec<_>>());
    }
}

/// Prints a table whose columns also line up as plain text. Prints nothing if it has no rows.
pub(crate) fn table(title: &str, header: &[&str], rows: &[Vec<String>]) {
    if rows.is_empty() {
        return;
    }
    let width = |column: usize| {
        let cells = rows.iter().map(|row| row[column].as_str()).chain([header[column]]);
        cells.map(|cell| cell.chars().count()).fold(3, usize::max)
    };
    let widths: Vec<usize> = (0..header.len()).map(width).collect();
    let print = |cells: &[String]| {
        print!("| {:<1$} |", cells[0], widths[0]);
        cells.iter().zip(&widths).skip(1).for_each(|(cell, width)| print!(" {cell:>width$} |"));
        println!();
    };
    println!("### {title}\n");
    print(&header.iter().map(|&name| name.into()).collect::<Vec<_>>());
    let rule = |(column, &width): (usize, &usize)| format!("{:->width$}", if column == 0 { "" } else { ":" });
    print(&widths.iter().enumerate().map(rule).collect::<Vec<_>>());
    rows.iter().for_each(|row| print(row));
    println!();
}

/// Two decimals, or a fraction where those would hide the figure.
pub(crate) fn ratio(value: f64) -> String {
    if value < 0.05 { format!("1/{:.0}", 1.0 / value) } else { format!("{value:.2}") }
}

pub(crate) fn duration(nanoseconds: f64) -> String {
    match nanoseconds {
        ..1e3 => format!("{nanoseconds:.0} ns"),
        ..1e6 => format!("{:.1} µs", nanoseconds / 1e3),
        _ => format!("{:.1} ms", nanoseconds / 1e6),
    }
}

pub(crate) fn count(entries: usize) -> String {
    match entries {
        ..1_000 => entries.to_string(),
        1_000..1_000_000 => format!("{}k", entries as f64 / 1e3),
        _ => format!("{}M", entries as f64 / 1e6),
    }
}

pub(crate) fn slashed(cells: impl IntoIterator<Item = String>) -> String {
    Vec::from_iter(cells).join(" / ")
}
