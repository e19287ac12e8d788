//! One claim, and how it is judged.

use bicausal::Result;

use super::deviation::Deviation;
use super::evidence::Evidence;
use super::verdict::Judgement;
use crate::exhibits::Exhibits;
use crate::measure::Run;
use crate::records::Records;

pub struct Claim {
    /// The claim in a sentence of ours.
    pub text: &'static str,
    /// Where the paper makes it, such as "Section 6.1.2".
    pub place: &'static str,
    /// The paper's words, with its formulas in plain symbols and "…" where words are left out.
    pub quotation: &'static str,
    /// What must be found, with every threshold.
    pub criterion: &'static str,
    /// Where the runs behind the verdict depart from the paper.
    pub deviations: &'static [Deviation],
    /// The exhibits whose runs the criterion reads.
    pub(super) read_from: &'static [&'static str],
    /// Further exhibits, which show what the verdict says.
    pub(super) shown_in: &'static [&'static str],
    /// The criterion as code.
    pub(super) test: fn(&Evidence<'_>) -> Result<Judgement>,
}

impl Claim {
    /// The ids of the exhibits that a reader should look at.
    pub fn evidence(&self) -> impl Iterator<Item = &'static str> {
        self.read_from.iter().chain(self.shown_in).copied()
    }

    /// The runs that the verdict needs.
    pub fn runs(&self, exhibits: &Exhibits) -> Result<Vec<Run>> {
        let mut runs = Vec::new();
        for id in self.read_from {
            runs.extend_from_slice(&exhibits.named(id)?.runs);
        }
        Ok(runs)
    }

    /// Nothing, until those runs are done.
    pub fn judge(&self, exhibits: &Exhibits, records: &Records) -> Result<Option<Judgement>> {
        if !records.has_all(&self.runs(exhibits)?) {
            return Ok(None);
        }
        (self.test)(&Evidence { exhibits, records }).map(Some)
    }
}
