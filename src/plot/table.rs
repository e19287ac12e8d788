//! A table of text, in the forms that reports need. Cells stay text in each.

use std::fmt;
use std::iter::once;

use itertools::Itertools;

use super::escape::{escape_html, escape_markdown};
use super::latex::escape_latex;
use super::notebook;
use crate::solve::Solution;
use crate::support::paths::Paths;
use crate::support::stats::show;
use crate::support::store::guarded_field;

/// The steps in a glimpse of some paths. More would not fit a notebook's width.
const GLIMPSE_STEPS: usize = 8;
/// The rows in that glimpse. More would push the next cell off the screen.
const GLIMPSE_ROWS: usize = 6;

/// Rows of text under a header.
#[derive(Clone, PartialEq, Eq)]
pub struct Table {
    header: Vec<String>,
    /// Each is as long as the header.
    rows: Vec<Vec<String>>,
}

impl Table {
    /// A table with these column names and no rows.
    pub fn new<Cell: ToString>(header: impl IntoIterator<Item = Cell>) -> Self {
        Self {
            header: texts(header),
            rows: Vec::new(),
        }
    }

    /// A row for each label and its text.
    pub(crate) fn of_summary(header: [&str; 2], summary: &[(&str, String)]) -> Self {
        let mut table = Self::new(header);
        for (label, text) in summary {
            table.push([*label, text]);
        }
        table
    }

    /// Adds a row. If it differs in length from the others, the shorter get empty cells.
    pub fn push<Cell: ToString>(&mut self, row: impl IntoIterator<Item = Cell>) {
        let mut row = texts(row);
        if row.len() > self.header.len() {
            for shorter in once(&mut self.header).chain(&mut self.rows) {
                shorter.resize(row.len(), String::new());
            }
        }
        row.resize(self.header.len(), String::new());
        self.rows.push(row);
    }

    /// Adds a label followed by numbers, each to about five digits.
    pub fn push_numbers(&mut self, label: impl ToString, numbers: &[f64]) {
        let numbers = numbers.iter().copied().map(show);
        self.push(once(label.to_string()).chain(numbers));
    }

    /// The columns' names.
    pub fn header(&self) -> &[String] {
        &self.header
    }

    /// The rows below the header, each as long as it.
    pub fn rows(&self) -> &[Vec<String>] {
        &self.rows
    }

    /// Comma-separated values. A cell that a spreadsheet would run as a formula gets a leading
    /// apostrophe.
    pub fn csv(&self) -> String {
        let line = |cells: &[String]| joined(cells, |cell| guarded_field(cell, &[',']), ",") + "\n";
        line(&self.header) + &self.body(line)
    }

    /// A Markdown table.
    pub fn markdown(&self) -> String {
        let line = |cells: &[String]| format!("| {} |\n", joined(cells, escape_markdown, " | "));
        let rule = vec!["---".to_owned(); self.header.len()];
        line(&self.header) + &line(&rule) + &self.body(line)
    }

    /// A LaTeX `tabular` that needs no package.
    pub fn latex(&self) -> String {
        let line = |cells: &[String]| joined(cells, escape_latex, " & ") + " \\\\\n";
        let alignments = "l".repeat(self.header.len());
        let header = line(&self.header);
        let body = self.body(line);
        format!(
            "\\begin{{tabular}}{{{alignments}}}\n\
             \\hline\n{header}\
             \\hline\n{body}\
             \\hline\n\\end{{tabular}}\n"
        )
    }

    /// An HTML `table` element.
    pub fn html(&self) -> String {
        let header = html_row(&self.header, "th");
        let body = self.body(|cells| html_row(cells, "td"));
        format!("<table><thead>{header}</thead><tbody>{body}</tbody></table>")
    }

    /// Called by evcxr to show the table.
    pub fn evcxr_display(&self) {
        notebook::show("text/html", &self.html());
    }

    /// All rows below the header, each written by `line`.
    fn body(&self, line: impl Fn(&[String]) -> String) -> String {
        self.rows.iter().map(|cells| line(cells)).collect()
    }
}

fn texts<Cell: ToString>(cells: impl IntoIterator<Item = Cell>) -> Vec<String> {
    cells.into_iter().map(|cell| cell.to_string()).collect()
}

fn joined(cells: &[String], write: impl Fn(&str) -> String, separator: &str) -> String {
    cells.iter().map(|cell| write(cell)).join(separator)
}

fn html_row(cells: &[String], tag: &str) -> String {
    let element = |cell: &str| format!("<{tag}>{}</{tag}>", escape_html(cell));
    format!("<tr>{}</tr>", joined(cells, element, ""))
}

impl fmt::Debug for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.markdown())
    }
}

impl From<&Solution> for Table {
    fn from(solution: &Solution) -> Self {
        let mut table = Self::of_summary(["solution", ""], &solution.summary());
        for warning in &solution.warnings {
            table.push(["warning", warning]);
        }
        table
    }
}

/// The first paths and steps.
impl From<&Paths> for Table {
    fn from(paths: &Paths) -> Self {
        let (count, steps, dim) = paths.shape();
        let shown_steps = 0..steps.min(GLIMPSE_STEPS);
        let corner = format!("{count} paths of {steps} steps");
        let step_names = shown_steps.clone().map(|step| format!("step {step}"));
        let mut table = Self::new(once(corner).chain(step_names));

        for row in 0..(count * dim).min(GLIMPSE_ROWS) {
            let path = row / dim;
            let coordinate = row % dim;
            let label = format!("path {path}, {}", paths.names()[coordinate]);
            let value = |step| paths.state(path, step)[coordinate];
            let values: Vec<f64> = shown_steps.clone().map(value).collect();
            table.push_numbers(label, &values);
        }
        table
    }
}

impl Solution {
    /// Called by evcxr to show this as a table.
    pub fn evcxr_display(&self) {
        Table::from(self).evcxr_display();
    }
}

impl Paths {
    /// Called by evcxr to show this as a table.
    pub fn evcxr_display(&self) {
        Table::from(self).evcxr_display();
    }
}
