//! What stands with a table or a figure, in every form of it.

use bicausal::plot::Table;

use super::provenance::Provenance;

pub(super) struct Caption {
    /// What people call the exhibit, such as Table D.1.
    pub label: String,
    pub title: &'static str,
    /// How to read it.
    pub key: String,
    pub provenance: Provenance,
}

impl Caption {
    pub fn heading(&self) -> String {
        format!("{}. {}", self.label, self.title)
    }

    /// All that follows the heading.
    pub fn notes(&self) -> String {
        let notes = format!("{} {}", self.key, self.provenance);
        notes.trim_start().to_owned()
    }

    pub fn paragraph(&self) -> String {
        format!("{}. {}", self.heading(), self.notes())
    }

    pub fn markdown(&self, table: &Table) -> String {
        format!(
            "**{}.** {}\n\n{}",
            self.heading(),
            self.notes(),
            table.markdown()
        )
    }

    /// CSV has no place for a caption, so each row carries its provenance in three more columns.
    pub fn csv(&self, table: &Table) -> String {
        let Provenance {
            profile,
            seeds,
            size,
        } = &self.provenance;
        let mut wider = Table::new(extended(table.header(), ["profile", "seeds", "size"]));
        for row in table.rows() {
            wider.push(extended(row, [profile, seeds, size]));
        }
        wider.csv()
    }
}

fn extended<'a>(cells: &'a [String], more: [&'a str; 3]) -> impl Iterator<Item = &'a str> {
    cells.iter().map(String::as_str).chain(more)
}
