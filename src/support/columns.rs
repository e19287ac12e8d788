//! Compares the names of two sets of coordinates.

#[cfg(feature = "io")]
use crate::support::error::{Result, require};

/// A name as it is compared: in lower case, without spaces or underscores.
pub(crate) fn key(name: &str) -> String {
    name.chars()
        .filter(|c| !c.is_whitespace() && *c != '_')
        .flat_map(char::to_lowercase)
        .collect()
}

/// Whether `given` has only names of `expected`, but in another order.
pub(crate) fn is_reordered(given: &[String], expected: &[String]) -> bool {
    let place = |name: &String| expected.iter().position(|other| key(other) == key(name));
    let places: Option<Vec<usize>> = given.iter().map(place).collect();
    let keys = |names: &[String]| Vec::from_iter(names.iter().map(|name| key(name)));
    let same_order = keys(given) == keys(expected);
    !same_order && places.is_some_and(|places| !places.is_sorted())
}

/// Refuses the expected coordinates in another order, which would pair the wrong ones.
#[cfg(feature = "io")]
pub fn check_column_order(given: &[String], expected: &[String]) -> Result<()> {
    require!(
        !is_reordered(given, expected),
        "the columns are {given:?}, where {expected:?} is expected; \
         put them in one order with `ReadOptions::columns`"
    );
    Ok(())
}
