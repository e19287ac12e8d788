//! Writes the page, the tables and the figures from whatever records there are.

use std::collections::BTreeSet;
use std::path::Path;

use bicausal::Result;
use bicausal::plot::{Figure, Table, escape_html};
use bicausal::report::Page;

use crate::claims::{self, Claim, Deviation};
use crate::exhibits::{Content, Exhibit, Exhibits, label};
use crate::profile::{Profile, Size};
use crate::records::{Record, Records};
use crate::{accuracy, output};

/// The page's name in the output folder.
pub const PAGE: &str = "index.html";

const TITLE: &str =
    "Replicating “Scalable Bi-causal Optimal Transport via KL Relaxation and Policy Gradients”";

const HOW_TO_READ: &str = "Each cell is a mean over the seeds, with the standard deviation in \
    brackets. “Stabilised” is Algorithm 1 from a cold start with the authors' standardised \
    advantages, clipping and weight averaging; “as printed” has none of them. The relaxed optimum \
    is the exact minimum of J_β over linear-Gaussian kernels. The last column is the exact value \
    or, for a metric, what the best known coupling scores at the same sample size. A metric's \
    variants, named after a comma, stand beside the same printed value.";

/// Writes every exhibit whose runs are all done, and returns how many that is.
pub fn write_all(folder: &Path, exhibits: &Exhibits, records: &Records) -> Result<usize> {
    let mut report = Report {
        folder,
        exhibits,
        records,
        page: Page::new(TITLE),
    };
    report.add_profile();
    report.add_claims()?;
    report.add_deviations();
    report.add_key();
    let mut count = 0;
    for exhibit in exhibits.all() {
        if records.has_all(&exhibit.runs) {
            report.add_exhibit(exhibit)?;
            count += 1;
        }
    }
    output::write(&folder.join(PAGE), report.page.render())?;
    Ok(count)
}

/// The page so far. Each exhibit's own files are written as it is added.
struct Report<'a> {
    folder: &'a Path,
    exhibits: &'a Exhibits,
    records: &'a Records,
    page: Page,
}

impl Report<'_> {
    fn add_profile(&mut self) {
        let profile = self.exhibits.profile();
        let about = format!(
            "Profile {}, with {} seeds. {}",
            profile.name(),
            profile.seeds.end,
            profile.description()
        );
        match profile.size {
            Size::Quick => self.page.warning(&about),
            Size::Full | Size::Paper => self.page.paragraph(&about),
        }
    }

    fn add_claims(&mut self) -> Result<()> {
        let rows = claims::all().map(|claim| self.claim_row(claim));
        let rows: String = rows.collect::<Result<_>>()?;
        self.page.heading("claims", "The paper's claims");
        self.page.html(&format!(
            "<table><thead><tr><th>claim</th><th>verdict</th><th>what was found</th>\
             <th>evidence</th></tr></thead><tbody>{rows}</tbody></table>"
        ));
        Ok(())
    }

    fn claim_row(&self, claim: &Claim) -> Result<String> {
        let (verdict, reason) = match claim.judge(self.exhibits, self.records)? {
            Some(judgement) => (judgement.verdict.to_string(), judgement.reason),
            None => ("not run".to_owned(), String::new()),
        };
        let links: Vec<String> = claim.evidence().map(link).collect();
        Ok(format!(
            "<tr><td>{}</td><td><b>{}</b></td><td>{}</td><td>{}</td></tr>",
            escape_html(claim.text),
            escape_html(&verdict),
            escape_html(&reason),
            links.join(", ")
        ))
    }

    fn add_deviations(&mut self) {
        let item = |deviation: Deviation| format!("<li>{}</li>", escape_html(deviation.text()));
        let items = Deviation::ALL.map(item).concat();
        self.page.heading("deviations", "Deviations from the paper");
        self.page.html(&format!("<ol>{items}</ol>"));
    }

    fn add_key(&mut self) {
        self.page.heading("key", "How to read the tables");
        self.page.paragraph(HOW_TO_READ);
    }

    fn add_exhibit(&mut self, exhibit: &Exhibit) -> Result<()> {
        let profile = self.exhibits.profile();
        let records = self.records;
        let id = &exhibit.id;
        let title = format!("{}. {}", label(id), exhibit.caption);
        self.page.heading(id, &title);
        match &exhibit.content {
            Content::Table(grid) => {
                self.add_table(id, &grid.for_people(records)?, &grid.for_programs(records)?)?;
            }
            Content::Accuracy => {
                let table = accuracy::table(profile, records)?;
                self.add_table(id, &table, &table)?;
            }
            Content::Study(study) => {
                let table = study.table(records)?;
                self.add_table(id, &table, &table)?;
            }
            Content::Figure(drawing) => self.add_figure(id, &drawing.draw(profile, records)?)?,
        }
        self.page.html(&provenance(exhibit, profile, records));
        Ok(())
    }

    fn add_table(&mut self, id: &str, for_people: &Table, for_programs: &Table) -> Result<()> {
        self.page.table(for_people);
        let file = self.folder.join("tables").join(id);
        output::write(&file.with_extension("csv"), for_programs.csv())?;
        output::write(&file.with_extension("md"), for_people.markdown())?;
        output::write(&file.with_extension("tex"), for_people.latex())
    }

    fn add_figure(&mut self, id: &str, figure: &Figure) -> Result<()> {
        let svg = figure.svg()?;
        self.page.html(&svg);
        let file = self.folder.join("figures").join(id);
        output::write(&file.with_extension("svg"), svg)?;
        output::write(&file.with_extension("png"), figure.png()?)
    }
}

/// A link to an exhibit further down the page.
fn link(id: &str) -> String {
    let unbroken = label(id).replace(' ', "&nbsp;");
    format!("<a href=\"#{id}\">{unbroken}</a>")
}

/// The small print under an exhibit: the command that makes it, and what made this one.
fn provenance(exhibit: &Exhibit, profile: &Profile, records: &Records) -> String {
    let used = exhibit.runs.iter().filter_map(|run| records.get(run));
    let used: Vec<&Record> = used.collect();
    let id = &exhibit.id;
    let name = profile.name();
    let reduced = match profile.size {
        Size::Quick => ", at reduced size",
        Size::Full | Size::Paper => "",
    };
    let seeds = match used.iter().map(|record| record.run.seed).max() {
        None | Some(0) => "seed 0".to_owned(),
        Some(last) => format!("seeds 0 to {last}"),
    };
    let commits: BTreeSet<&str> = used.iter().map(|record| record.commit.as_str()).collect();
    let commits = escape_html(&Vec::from_iter(commits).join(", "));
    let seconds: f64 = used.iter().map(|record| record.seconds).sum();
    format!(
        "<p><small><code>cargo run --release -p replication -- --profile {name} --only {id}</code>\
         <br>Profile {name}{reduced}; {seeds}; commit {commits}; {seconds:.0} s of runs.\
         </small></p>"
    )
}
