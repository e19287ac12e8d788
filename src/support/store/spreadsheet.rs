//! Keeps a user's text from running as a formula when a table is opened in a spreadsheet.

/// A spreadsheet runs a cell that starts with one of these.
const FORMULA_SIGNS: [char; 4] = ['=', '+', '-', '@'];

/// A spreadsheet that does not split at commas overlooks the quotes, and ends a cell at these.
const CELL_ENDS: [char; 4] = [';', '\t', '\n', '\r'];

/// A formula that already has an apostrophe gets another, so that reading can take one away.
fn needs_guard(cell: &str) -> bool {
    let is_number = || cell.trim_end_matches(CELL_ENDS).parse::<f64>().is_ok();
    let bare = cell.trim_start_matches(|c: char| c.is_whitespace() || c == '\'' || c == '"');
    bare.starts_with(FORMULA_SIGNS) && !is_number()
}

/// One field of delimited text, which a spreadsheet shows as it is: an apostrophe goes before what
/// it would run. A field with a quote, a line's end or one of `signs` is put in quotes.
pub(crate) fn guarded_field(text: &str, signs: &[char]) -> String {
    let guard = |cell: &str| if needs_guard(cell) { "'" } else { "" };
    let cells = text.split_inclusive(CELL_ENDS);
    let text: String = cells.flat_map(|cell| [guard(cell), cell]).collect();
    if text.contains(signs) || text.contains(['"', '\n', '\r']) {
        format!("\"{}\"", text.replace('"', "\"\""))
    } else {
        text
    }
}

/// Removes the apostrophes that [`guarded_field`] added.
#[cfg(feature = "io")]
pub(crate) fn unguarded(text: &str) -> String {
    let cells = text.split_inclusive(CELL_ENDS).map(|cell| {
        let bare = cell.strip_prefix('\'');
        bare.filter(|bare| needs_guard(bare)).unwrap_or(cell)
    });
    cells.collect()
}
