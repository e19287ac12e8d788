//! Everything that `--only` can name.

use crate::figures::{self, Drawing};
use crate::measure::Run;
use crate::profile::Profile;
use crate::tables::{self, Grid};

pub enum Content {
    Table(Grid),
    Figure(Drawing),
    /// The default solver's accuracy. It is no part of the paper, and runs only when named.
    Accuracy,
}

pub struct Exhibit {
    pub id: String,
    pub title: String,
    pub content: Content,
    pub runs: Vec<Run>,
}

/// The name that people use for `table-d1` and the like.
pub fn label(id: &str) -> String {
    let (kind, number) = id.split_once('-').unwrap_or((id, ""));
    let number = if number.len() > 2 {
        format!("“{number}”")
    } else {
        number.replace('d', "D.")
    };
    format!("{}{} {number}", kind[..1].to_uppercase(), &kind[1..])
        .trim()
        .to_owned()
}

pub fn all(profile: &Profile) -> Vec<Exhibit> {
    let exhibit = |id: String, caption: &str, runs: Vec<Run>, content: Content| Exhibit {
        title: format!("{}. {caption}", label(&id)),
        id,
        content,
        runs,
    };
    let tables = tables::IDS.map(|id| Grid::new(id, profile)).map(|grid| {
        exhibit(
            format!("table-{}", grid.id),
            grid.caption,
            grid.runs(),
            Content::Table(grid),
        )
    });
    let figures = figures::ALL.map(|(id, caption, drawing)| {
        exhibit(
            format!("figure-{id}"),
            caption,
            drawing.runs(profile),
            Content::Figure(drawing),
        )
    });
    let accuracy = exhibit(
        "accuracy".to_owned(),
        "The default solver against known answers",
        crate::accuracy::runs(profile),
        Content::Accuracy,
    );
    tables
        .into_iter()
        .chain(figures)
        .chain([accuracy])
        .collect()
}
