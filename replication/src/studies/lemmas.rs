//! The numbers behind the verdicts on Lemmas 1, 3 and 4.

use bicausal::Result;
use bicausal::plot::Table;

use crate::measure::{Job, Run, bias, lemmas};
use crate::records::Records;
use crate::tables::digits;

const DIGITS: i32 = 4;

pub(super) fn runs() -> [Run; 2] {
    [Job::Lemmas, Job::Bias].map(Run::drawn)
}

pub(super) fn table(records: &Records) -> Result<Table> {
    let [on_coins, on_estimates] = runs();
    let answer = |name| -> Result<String> {
        let is_so = records.value(&on_coins, name)? > 0.0;
        Ok(if is_so { "yes" } else { "no" }.to_owned())
    };
    let number = |run, name| records.value(run, name).map(|value| digits(value, DIGITS));
    let rows = [
        (
            "1",
            "the coupling of coins is bi-causal",
            answer(lemmas::IS_BICAUSAL)?,
        ),
        ("1", "it is Markov", answer(lemmas::IS_MARKOV)?),
        (
            "3",
            "the recursion's value",
            number(&on_coins, lemmas::BY_RECURSION)?,
        ),
        (
            "3",
            "the least J_β, by search",
            number(&on_coins, lemmas::BY_SEARCH)?,
        ),
        (
            "3",
            "the least J_β, by descent",
            number(&on_coins, lemmas::BY_DESCENT)?,
        ),
        (
            "4",
            "the largest bias, in standard errors",
            number(&on_estimates, bias::WORST_GAP)?,
        ),
        (
            "4",
            "standard error / largest slope",
            number(&on_estimates, bias::RESOLUTION)?,
        ),
    ];
    let mut table = Table::new(["lemma", "what is checked", "found"]);
    for (lemma, what, found) in rows {
        table.push([lemma, what, &found]);
    }
    Ok(table)
}
