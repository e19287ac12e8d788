//! Flags that take one of a few words.

use clap::builder::{PossibleValuesParser, TypedValueParser};

/// A parser for a few words, which `--help` lists.
pub fn one_of<T: Copy + Send + Sync + 'static>(
    choices: &'static [(&'static str, T)],
) -> impl TypedValueParser<Value = T> {
    let meaning = |word: String| {
        let choice = choices.iter().find(|(own, _)| *own == word);
        choice.map(|(_, meaning)| *meaning).ok_or("unknown word")
    };
    PossibleValuesParser::new(choices.iter().map(|(word, _)| *word)).try_map(meaning)
}
