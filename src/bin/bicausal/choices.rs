//! Flags that take one of a few words.

/// A parser for a few words, which `--help` lists.
pub fn one_of<T: Copy + Send + Sync + 'static>(
    choices: &'static [(&'static str, T)],
) -> impl clap::builder::TypedValueParser<Value = T> {
    use clap::builder::{PossibleValuesParser, TypedValueParser};
    let find = |word: String| {
        choices
            .iter()
            .find(|choice| choice.0 == word)
            .map(|choice| choice.1)
            .ok_or("unknown word")
    };
    PossibleValuesParser::new(choices.iter().map(|choice| choice.0)).try_map(find)
}
