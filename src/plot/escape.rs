//! Keeps a user's text as text in each form of output.

use crate::support::store::spreadsheet_text;

/// Text that is safe inside an HTML element or a quoted attribute.
pub fn escape_html(text: &str) -> String {
    let entity = |character: char| match character {
        '&' => Some("&amp;"),
        '<' => Some("&lt;"),
        '>' => Some("&gt;"),
        '"' => Some("&quot;"),
        '\'' => Some("&#39;"),
        _ => None,
    };
    escape(text, |character| entity(character).map(str::to_owned))
}

pub(super) fn escape_markdown(text: &str) -> String {
    const MARKUP: &str = "\\|<>*_`[]&";
    escape(text, |character| {
        MARKUP.contains(character).then(|| format!("\\{character}"))
    })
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

/// Replaces each character for which `replacement` has something, and makes the rest printable.
pub(super) fn escape(text: &str, replacement: impl Fn(char) -> Option<String>) -> String {
    let mut escaped = String::with_capacity(text.len());
    for character in text.chars() {
        match replacement(character) {
            Some(replaced) => escaped.push_str(&replaced),
            None => escaped.push(printable(character)),
        }
    }
    escaped
}

/// A space in place of a control character, which would break a table's row and which XML forbids.
pub(super) fn printable(letter: char) -> char {
    if letter.is_control() { ' ' } else { letter }
}
