//! A table of text, in the forms that reports need. Cells stay text in each.

use std::fmt;

use crate::base::paths::Paths;
use crate::base::stats::show;
use crate::base::store::spreadsheet_text;
use crate::solvers::train::Solution;

/// Rows of text under a header.
#[derive(Clone, PartialEq, Eq)]
pub struct Table {
    /// The header comes first.
    rows: Vec<Vec<String>>,
}

/// Text that is safe inside an HTML element or a quoted attribute.
pub fn escape_html(text: &str) -> String {
    replace(text, |c| {
        Some(["&amp;", "&lt;", "&gt;", "&quot;", "&#39;"]["&<>\"'".find(c)?].to_owned())
    })
}

fn replace(text: &str, special: impl Fn(char) -> Option<String>) -> String {
    text.chars()
        .map(|c| special(c).unwrap_or_else(|| if c.is_control() { ' ' } else { c }.to_string()))
        .collect()
}

fn escape_latex(text: &str) -> String {
    let maths = |name: &str| Some(format!("${name}$"));
    replace(text, |c| match c {
        '&' | '%' | '$' | '#' | '_' | '{' | '}' => Some(format!("\\{c}")),
        '[' | ']' | '*' => Some(format!("{{{c}}}")),
        '\\' => Some("\\textbackslash{}".to_owned()),
        '~' | '^' => Some(format!("\\{c}{{}}")),
        '<' | '>' | '|' => maths(&c.to_string()),
        'β' => maths("\\beta"),
        'φ' => maths("\\phi"),
        'ρ' => maths("\\rho"),
        '±' => maths("\\pm"),
        '≤' => maths("\\le"),
        '≥' => maths("\\ge"),
        '²' => maths("^2"),
        '−' => maths("-"),
        _ => None,
    })
}

impl Table {
    /// A table with these column names and no rows.
    pub fn new<Cell: ToString>(header: impl IntoIterator<Item = Cell>) -> Self {
        Self {
            rows: vec![header.into_iter().map(|cell| cell.to_string()).collect()],
        }
    }

    /// Adds a row. If it differs in length from the others, the shorter get empty cells.
    pub fn push<Cell: ToString>(&mut self, row: impl IntoIterator<Item = Cell>) {
        self.rows
            .push(row.into_iter().map(|cell| cell.to_string()).collect());
        let width = self.rows[0].len().max(self.rows[self.rows.len() - 1].len());
        self.rows
            .iter_mut()
            .for_each(|row| row.resize(width, String::new()));
    }

    /// Adds a label followed by numbers, each to about five digits.
    pub fn push_numbers(&mut self, label: impl ToString, numbers: &[f64]) {
        self.push(
            [label.to_string()]
                .into_iter()
                .chain(numbers.iter().map(|&number| show(number))),
        );
    }

    fn lines(&self, cell: impl Fn(&str) -> String, between: &str) -> Vec<String> {
        self.rows
            .iter()
            .map(|row| Vec::from_iter(row.iter().map(|text| cell(text))).join(between))
            .collect()
    }

    /// Comma-separated values. A cell that a spreadsheet would run as a formula gets a leading apostrophe.
    pub fn csv(&self) -> String {
        let quoted = |text: String| {
            if text.contains([',', '"', '\n', '\r']) {
                format!("\"{}\"", text.replace('"', "\"\""))
            } else {
                text
            }
        };
        self.lines(|text| quoted(spreadsheet_text(text)), ",")
            .join("\n")
            + "\n"
    }

    /// A Markdown table.
    pub fn markdown(&self) -> String {
        let mut lines = self.lines(
            |text| {
                replace(text, |c| {
                    "\\|<>*_`[]&".contains(c).then(|| format!("\\{c}"))
                })
            },
            " | ",
        );
        lines.insert(1, vec!["---"; self.rows[0].len()].join(" | "));
        lines.iter().map(|line| format!("| {line} |\n")).collect()
    }

    /// A LaTeX `tabular` that needs no package.
    pub fn latex(&self) -> String {
        let lines = self.lines(escape_latex, " & ");
        let body: String = lines[1..]
            .iter()
            .map(|line| format!("{line} \\\\\n"))
            .collect();
        format!(
            "\\begin{{tabular}}{{{}}}\n\\hline\n{} \\\\\n\\hline\n{body}\\hline\n\\end{{tabular}}\n",
            "l".repeat(self.rows[0].len()),
            lines[0]
        )
    }

    /// An HTML `table` element.
    pub fn html(&self) -> String {
        let row = |cells: &[String], tag: &str| {
            format!(
                "<tr>{}</tr>",
                String::from_iter(
                    cells
                        .iter()
                        .map(|cell| format!("<{tag}>{}</{tag}>", escape_html(cell)))
                )
            )
        };
        format!(
            "<table><thead>{}</thead><tbody>{}</tbody></table>",
            row(&self.rows[0], "th"),
            String::from_iter(self.rows[1..].iter().map(|cells| row(cells, "td")))
        )
    }

    /// Called by evcxr to show the table.
    pub fn evcxr_display(&self) {
        println!(
            "EVCXR_BEGIN_CONTENT text/html\n{}\nEVCXR_END_CONTENT",
            self.html()
        );
    }
}

impl fmt::Debug for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.markdown())
    }
}

impl From<&Solution> for Table {
    fn from(solution: &Solution) -> Self {
        let mut table = Self::new(["solution", ""]);
        solution
            .summary()
            .into_iter()
            .for_each(|(label, text)| table.push([label, &text]));
        solution
            .warnings
            .iter()
            .for_each(|warning| table.push(["warning", warning]));
        table
    }
}

/// The first paths and steps.
impl From<&Paths> for Table {
    fn from(paths: &Paths) -> Self {
        let (count, steps, dim) = paths.shape();
        let mut table = Self::new(
            [format!("{count} paths of {steps} steps")]
                .into_iter()
                .chain((0..steps.min(8)).map(|step| format!("step {step}"))),
        );
        for (path, i) in (0..count)
            .flat_map(|path| (0..dim).map(move |i| (path, i)))
            .take(6)
        {
            table.push_numbers(
                format!("path {path}, {}", paths.names()[i]),
                &Vec::from_iter((0..steps.min(8)).map(|step| paths.state(path, step)[i])),
            );
        }
        table
    }
}

macro_rules! shown_as_table {
    ($($type:ty),*) => {$(
        impl $type {
            /// Called by evcxr to show this as a table.
            pub fn evcxr_display(&self) {
                Table::from(self).evcxr_display();
            }
        }
    )*};
}
shown_as_table!(Solution, Paths);
