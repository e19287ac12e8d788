//! Self-contained HTML pages.

use std::path::Path;

use crate::base::error::Result;
use crate::base::rng::derive;
use crate::edges::plot::{self, Figure, Table, escape_html};
use crate::solvers::train::Solution;
use crate::statement::problem::{Problem, SIDES};
use crate::statement::process::draw;

const STYLE: &str = "body{font:16px/1.5 system-ui,sans-serif;max-width:1100px;margin:2em auto;padding:0 1em;color:#1a1a1a}\
h2{margin-top:2em;border-bottom:1px solid #ccc}svg{max-width:100%;height:auto;display:block;margin:1em 0}\
.wide{overflow-x:auto}table{border-collapse:collapse;font-size:14px;font-variant-numeric:tabular-nums;margin:.8em 0}\
th,td{padding:4px 10px;border-bottom:1px solid #ddd;text-align:left;vertical-align:top}th{border-bottom:2px solid #777}\
.warning{background:#fff3d6;border-left:4px solid #e69f00;padding:.5em 1em}code{background:#f2f2f2;padding:1px 4px}";

/// One HTML page that needs no other file and runs no script. All text is escaped.
#[derive(Clone, Debug)]
pub struct Page {
    title: String,
    body: String,
}

impl Page {
    /// A page with this title.
    pub fn new(title: &str) -> Self {
        Self {
            title: escape_html(title),
            body: String::new(),
        }
    }

    /// Starts a section that `#anchor` links to.
    pub fn heading(&mut self, anchor: &str, text: &str) {
        self.body += &format!(
            "<h2 id=\"{}\">{}</h2>\n",
            escape_html(anchor),
            escape_html(text)
        );
    }

    /// Adds a paragraph.
    pub fn paragraph(&mut self, text: &str) {
        self.body += &format!("<p>{}</p>\n", escape_html(text));
    }

    /// Adds a paragraph that stands out.
    pub fn warning(&mut self, text: &str) {
        self.body += &format!("<p class=\"warning\">{}</p>\n", escape_html(text));
    }

    /// Adds a table.
    pub fn table(&mut self, table: &Table) {
        self.html(&format!("<div class=\"wide\">{}</div>", table.html()));
    }

    /// Adds a figure.
    pub fn figure(&mut self, figure: &Figure) -> Result<()> {
        self.html(&figure.svg()?);
        Ok(())
    }

    /// Adds markup as it is. Pass any text in it through [`escape_html`].
    pub fn html(&mut self, markup: &str) {
        self.body += markup;
        self.body.push('\n');
    }

    /// The whole document.
    pub fn render(&self) -> String {
        let Self { title, body } = self;
        let head = "<meta charset=\"utf-8\"><meta name=\"viewport\" content=\"width=device-width,initial-scale=1\">";
        format!(
            "<!doctype html>\n<html lang=\"en\"><head>{head}<title>{title}</title><style>{STYLE}</style></head>\n<body><h1>{title}</h1>\n{body}</body></html>\n"
        )
    }

    /// Writes the page, whole or not at all.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        crate::base::store::write_whole(path, self.render().as_bytes())
    }
}

/// The page of `bicausal fit --report`: the cost, how well each side fits, and how training went.
pub fn solution_page(title: &str, problem: &Problem, solution: &Solution) -> Result<Page> {
    let (mut page, dim) = (Page::new(title), problem.dim());
    let (count, seed) = (
        ((1 << 21) / (problem.steps() * dim)).clamp(64, 20_000),
        derive(solution.seed, "report", 0),
    );
    let solver = solution.settings().beta.map_or_else(
        || "the default solver".to_owned(),
        |beta| format!("Algorithm 1 at β = {beta}"),
    );
    page.paragraph(&format!(
        "The {} cost, summed over {} steps of dimension {dim}, by {solver}.",
        problem.cost,
        problem.steps()
    ));
    solution
        .warnings
        .iter()
        .for_each(|warning| page.warning(&format!("Warning: {warning}")));
    page.heading("cost", "Cost");
    let mut summary = Table::new(["figure", "value"]);
    solution
        .summary()
        .into_iter()
        .for_each(|(label, text)| summary.push([label, &text]));
    page.table(&summary);
    page.figure(&Figure::new(
        2,
        [plot::cost_bounds(solution), plot::cost_by_step(solution)]
            .into_iter()
            .flat_map(Figure::into_panels)
            .collect(),
    ))?;

    page.heading("marginals", "Marginals");
    page.paragraph(&format!(
        "The model should follow the data.{}",
        if dim > 4 {
            " The first four coordinates are shown."
        } else {
            ""
        }
    ));
    let (pairs, mut correlations) = (solution.coupling().sample(count, seed)?, Vec::new());
    for (side, generated) in [pairs.source(), pairs.target()].into_iter().enumerate() {
        let process = &*problem.sides[side];
        let data = process
            .data()
            .map_or_else(|| draw(process, count, seed), |paths| Ok(paths.clone()))?;
        let samples = [("data", &data), ("model", generated)];
        (0..dim.min(4))
            .try_for_each(|i| page.figure(&plot::marginals(&samples, i)?.titled(SIDES[side])))?;
        correlations.extend(
            plot::correlations(&samples)
                .titled(SIDES[side])
                .into_panels(),
        );
    }
    page.heading("correlations", "Adjacent correlations");
    page.figure(&Figure::new(2, correlations))?;
    page.heading("paths", "Coupled paths");
    page.figure(&plot::coupled_paths(&pairs, 8, 0)?)?;
    page.heading("training", "Training");
    page.figure(&plot::training_curve(solution))?;
    Ok(page)
}
