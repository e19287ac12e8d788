//! Keeps a user's text as text in each form of output.

use crate::support::store::spreadsheet_text;

/// Text that is safe inside an HTML element or a quoted attribute.
pub fn escape_html(text: &str) -> String {
    // The ampersand comes first, since each entity starts with one.
    printable(text)
        .replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
        .replace('\'', "&#39;")
}

pub(super) fn escape_markdown(text: &str) -> String {
    // The backslash comes first, so that those which are added stay single.
    const MARKUP: &str = "\\|<>*_`[]&";
    let escape = |text: String, sign: char| text.replace(sign, &format!("\\{sign}"));
    MARKUP.chars().fold(printable(text), escape)
}

/// One cell of a CSV file, quoted if it has to be.
pub(super) fn escape_csv(text: &str) -> String {
    let text = spreadsheet_text(text);
    if text.contains([',', '"', '\n', '\r']) {
        format!("\"{}\"", text.replace('"', "\"\""))
    } else {
        text
    }
}

/// A space in place of a control character, which would break a table's row and which XML forbids.
pub(super) fn printable(text: &str) -> String {
    text.replace(char::is_control, " ")
}
