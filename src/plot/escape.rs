//! Keeps a user's text as text in each form of output.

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

/// A space in place of a control character, which would break a table's row and which XML forbids.
pub(super) fn printable(text: &str) -> String {
    text.replace(char::is_control, " ")
}
