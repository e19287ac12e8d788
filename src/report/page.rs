//! An HTML page, built a section at a time.

use std::path::Path;

use crate::plot::{Figure, Table, escape_html};
use crate::support::error::Result;

const STYLE: &str = "\
    body{font:16px/1.5 system-ui,sans-serif;max-width:1100px;margin:2em auto;padding:0 1em;\
    color:#1a1a1a}\
    h2{margin-top:2em;border-bottom:1px solid #ccc}\
    svg{max-width:100%;height:auto;display:block;margin:1em 0}\
    .wide{overflow-x:auto}\
    table{border-collapse:collapse;font-size:14px;font-variant-numeric:tabular-nums;margin:.8em 0}\
    th,td{padding:4px 10px;border-bottom:1px solid #ddd;text-align:left;vertical-align:top}\
    th{border-bottom:2px solid #777}\
    .warning{background:#fff3d6;border-left:4px solid #e69f00;padding:.5em 1em}\
    code{background:#f2f2f2;padding:1px 4px}";

/// One HTML page that needs no other file and runs no script. All text is escaped.
#[derive(Clone, Debug)]
pub struct Page {
    title: String,
    body: String,
}

impl Page {
    /// A page with this title.
    pub fn new(title: &str) -> Self {
        Self {
            title: escape_html(title),
            body: String::new(),
        }
    }

    /// Starts a section that `#anchor` links to.
    pub fn heading(&mut self, anchor: &str, text: &str) {
        let anchor = escape_html(anchor);
        self.body += &format!("<h2 id=\"{anchor}\">{}</h2>\n", escape_html(text));
    }

    /// Adds a paragraph.
    pub fn paragraph(&mut self, text: &str) {
        self.body += &format!("<p>{}</p>\n", escape_html(text));
    }

    /// Adds a paragraph that stands out.
    pub fn warning(&mut self, text: &str) {
        self.body += &format!("<p class=\"warning\">{}</p>\n", escape_html(text));
    }

    /// Adds a table.
    pub fn table(&mut self, table: &Table) {
        self.html(&format!("<div class=\"wide\">{}</div>", table.html()));
    }

    /// Adds a figure.
    pub fn figure(&mut self, figure: &Figure) -> Result<()> {
        self.html(&figure.svg()?);
        Ok(())
    }

    /// Adds markup as it is. Pass any text in it through [`escape_html`].
    pub fn html(&mut self, markup: &str) {
        self.body += markup;
        self.body.push('\n');
    }

    /// The whole document.
    pub fn render(&self) -> String {
        let Self { title, body } = self;
        let head = "<meta charset=\"utf-8\">\
            <meta name=\"viewport\" content=\"width=device-width,initial-scale=1\">";
        format!(
            "<!doctype html>\n<html lang=\"en\"><head>{head}<title>{title}</title>\
             <style>{STYLE}</style></head>\n<body><h1>{title}</h1>\n{body}</body></html>\n"
        )
    }

    /// Writes the page, whole or not at all.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        crate::support::store::write_whole(path, self.render().as_bytes())
    }
}
