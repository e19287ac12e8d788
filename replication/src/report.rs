//! Writes the page, the tables and the figures from whatever records there are.

use std::collections::BTreeSet;
use std::path::Path;

use bicausal::Result;
use bicausal::plot::{Table, escape_html};
use bicausal::report::Page;

use crate::claims::{self, DEVIATIONS};
use crate::exhibits::{self, Content, Exhibit, label};
use crate::profile::{Profile, Size};
use crate::records::{Records, write};

const KEY: &str = "Each cell is a mean over the seeds, with the standard deviation in brackets. “Stabilised” is Algorithm 1 from a cold \
start with the authors' standardised advantages, clipping and weight averaging; “as printed” has none of them. The relaxed optimum is the \
exact minimum of J_β over linear-Gaussian kernels. The last column is the exact value or, for a metric, what the best known coupling scores \
at the same sample size. A metric's variants, named after a comma, stand beside the same printed value.";

fn provenance(exhibit: &Exhibit, profile: &Profile, records: &Records) -> String {
    let all = Vec::from_iter(exhibit.runs.iter().filter_map(|run| records.get(run)));
    let commits = Vec::from_iter(BTreeSet::from_iter(
        all.iter().map(|record| record.commit.as_str()),
    ))
    .join(", ");
    let seeds = all
        .iter()
        .map(|record| record.run.seed)
        .max()
        .filter(|&last| last > 0)
        .map_or("seed 0".to_owned(), |last| format!("seeds 0 to {last}"));
    let (name, id, seconds) = (
        profile.name(),
        &exhibit.id,
        all.iter().map(|record| record.seconds).sum::<f64>(),
    );
    format!(
        "<p><small><code>cargo run --release -p replication -- --profile {name} --only {id}</code><br>Profile {name}{}; {seeds}; commit {}; {seconds:.0} s of runs.</small></p>",
        if profile.size == Size::Quick {
            ", at reduced size"
        } else {
            ""
        },
        escape_html(&commits)
    )
}

fn claims_section(page: &mut Page, profile: &Profile, records: &Records) -> Result<()> {
    page.heading("claims", "The paper's claims");
    let mut rows = String::new();
    for claim in claims::ALL {
        let links = claim
            .evidence
            .iter()
            .map(|id| format!("<a href=\"#{id}\">{}</a>", label(id).replace(' ', "&nbsp;")));
        let (verdict, found) = match claim.judge(profile, records)? {
            Some(judgement) => (judgement.verdict.to_string(), judgement.reason),
            None => ("not run".to_owned(), String::new()),
        };
        let [text, verdict, found] = [claim.text, &verdict, &found].map(escape_html);
        rows += &format!(
            "<tr><td>{text}</td><td><b>{verdict}</b></td><td>{found}</td><td>{}</td></tr>",
            Vec::from_iter(links).join(", ")
        );
    }
    page.html(&format!("<table><thead><tr><th>claim</th><th>verdict</th><th>what was found</th><th>evidence</th></tr></thead><tbody>{rows}</tbody></table>"));
    page.heading("deviations", "Deviations from the paper");
    page.html(&format!(
        "<ol>{}</ol>",
        String::from_iter(DEVIATIONS.map(|text| format!("<li>{}</li>", escape_html(text))))
    ));
    page.heading("key", "How to read the tables");
    page.paragraph(KEY);
    Ok(())
}

/// Writes every exhibit whose runs are all done, and returns how many that is.
pub fn write_all(folder: &Path, profile: &Profile, records: &Records) -> Result<usize> {
    let mut page = Page::new(
        "Replicating “Scalable Bi-causal Optimal Transport via KL Relaxation and Policy Gradients”",
    );
    let about = format!(
        "Profile {}, with {} seeds. {}",
        profile.name(),
        profile.seeds.end,
        profile.description()
    );
    if profile.size == Size::Quick {
        page.warning(&about)
    } else {
        page.paragraph(&about)
    }
    claims_section(&mut page, profile, records)?;
    let done = Vec::from_iter(
        exhibits::all(profile)
            .into_iter()
            .filter(|exhibit| records.has_all(&exhibit.runs)),
    );
    for exhibit in &done {
        page.heading(&exhibit.id, &exhibit.title);
        let mut show = |table: &Table, for_programs: &Table| {
            page.table(table);
            let forms = [
                ("csv", for_programs.csv()),
                ("md", table.markdown()),
                ("tex", table.latex()),
            ];
            forms.iter().try_for_each(|(form, text)| {
                write(&folder.join(format!("tables/{}.{form}", exhibit.id)), text)
            })
        };
        match &exhibit.content {
            Content::Table(grid) => show(&grid.table(records)?, &grid.long_table(records)?)?,
            Content::Accuracy => {
                crate::accuracy::table(profile, records).and_then(|table| show(&table, &table))?
            }
            Content::Figure(drawing) => {
                let (figure, file) = (
                    drawing.draw(profile, records)?,
                    folder.join(format!("figures/{}.svg", exhibit.id)),
                );
                write(&file, &figure.svg()?)?;
                figure.save(file.with_extension("png"))?;
                page.figure(&figure)?;
            }
        }
        page.html(&provenance(exhibit, profile, records));
    }
    write(&folder.join("index.html"), &page.render())?;
    Ok(done.len())
}
