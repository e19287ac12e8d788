//! A table as LaTeX floats that need no package, and that each fit an A4 page.
//!
//! Widths are counted in characters, and heights in points.

use bicausal::plot::Table;

use super::caption::Caption;
use super::symbols;

/// So many characters, with the gaps between columns, take 16 cm: A4 with margins of 2.5 cm.
const PAGE_WIDTH: usize = 108;
const COLUMN_GAP: usize = 2;
/// The least text height of LaTeX's `article` on A4.
const PAGE_HEIGHT: f64 = 592.0;
/// The table's type has one size in every document, and its lines are this far apart.
const TYPE: &str = r"\fontsize{8}{9.2}\selectfont";
const LINE: f64 = 9.2;
/// A heading has a rule and some room above it.
const HEADING: f64 = 14.0;
/// The notes under the table are smaller, and a line of them holds at least so many characters.
const NOTES_TYPE: &str = r"\fontsize{7}{8}\selectfont";
const NOTES_LINE: f64 = 8.0;
const NOTES_WIDTH: usize = 90;
/// A caption of two lines, the rules, and the space around them.
const FRAME: f64 = 48.0;
/// In a table that is too wide, a longer cell is broken into lines.
const LONGEST_CELL: usize = 27;
/// A header is broken at its column's width, unless that is narrower than this.
const NARROWEST_HEADER: usize = 12;

/// The name of a first column whose cells become headings over their rows.
const GROUPING: &str = "setting";

/// The lines of each cell of one row.
type Row = Vec<Vec<String>>;

/// Rows that stay on one page if they can.
struct Block {
    heading: Option<String>,
    rows: Vec<Row>,
}

impl Block {
    fn height(&self) -> f64 {
        let rows: f64 = self.rows.iter().map(height).sum();
        rows + self.heading.as_ref().map_or(0.0, |_| HEADING)
    }
}

/// One float for each page. The first has the notes.
pub(super) fn floats(id: &str, table: &Table, caption: &Caption) -> String {
    let is_grouped = table.header()[0] == GROUPING;
    let blocks = narrowed(blocks(table, is_grouped));
    let names = table.header().iter().skip(usize::from(is_grouped));
    let broken = |(name, width): (&String, usize)| wrapped(name, width.max(NARROWEST_HEADER));
    let header: Row = names.zip(column_widths(&blocks)).map(broken).collect();
    let room = PAGE_HEIGHT - FRAME - height(&header);

    let notes = format!("{} {}", caption.key, caption.provenance.size);
    let notes_height = NOTES_LINE * notes.chars().count().div_ceil(NOTES_WIDTH) as f64;
    let (first, mut rest) = blocks.split_at(count_within(&blocks, room - notes_height));
    let mut text = float(
        &first_caption(id, caption),
        &tabular(&header, first),
        &notes,
    );
    while !rest.is_empty() {
        let (page, later) = rest.split_at(count_within(rest, room));
        text += &float(&later_caption(caption), &tabular(&header, page), "");
        rest = later;
    }
    text
}

fn blocks(table: &Table, is_grouped: bool) -> Vec<Block> {
    let row = |cells: &Vec<String>| -> Row {
        let shown = cells.iter().skip(usize::from(is_grouped));
        shown.map(|cell| vec![cell.clone()]).collect()
    };
    let block = |rows: &[Vec<String>]| Block {
        heading: is_grouped.then(|| rows[0][0].clone()),
        rows: rows.iter().map(row).collect(),
    };
    let together = |a: &Vec<String>, b: &Vec<String>| is_grouped && a[0] == b[0];
    table.rows().chunk_by(together).map(block).collect()
}

fn column_widths(blocks: &[Block]) -> Vec<usize> {
    let mut widths = Vec::new();
    for row in blocks.iter().flat_map(|block| &block.rows) {
        widths.resize(row.len(), 0);
        for (width, lines) in widths.iter_mut().zip(row) {
            *width = lines
                .iter()
                .map(|line| line.chars().count())
                .fold(*width, usize::max);
        }
    }
    widths
}

/// Breaks the cells of a table that is too wide for the page.
fn narrowed(mut blocks: Vec<Block>) -> Vec<Block> {
    let widths = column_widths(&blocks);
    if widths.iter().sum::<usize>() + COLUMN_GAP * widths.len() > PAGE_WIDTH {
        let rows = blocks.iter_mut().flat_map(|block| &mut block.rows);
        for lines in rows.flatten() {
            *lines = broken(&lines.concat());
        }
    }
    blocks
}

/// A standard deviation goes under its mean, as in the paper.
fn broken(cell: &str) -> Vec<String> {
    let is_number = |text: &str| text.chars().all(|each| "−.0123456789".contains(each));
    match cell.split_once(' ') {
        Some((mean, deviation)) if is_number(mean) && deviation.starts_with('(') => {
            vec![mean.to_owned(), deviation.to_owned()]
        }
        _ => wrapped(cell, LONGEST_CELL),
    }
}

/// Lines of at most `width` characters, but for a single word that is longer.
fn wrapped(text: &str, width: usize) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in text.split(' ') {
        match lines.last_mut() {
            Some(line) if line.chars().count() + word.chars().count() < width => {
                *line += &format!(" {word}");
            }
            _ => lines.push(word.to_owned()),
        }
    }
    lines
}

fn line_count(row: &Row) -> usize {
    row.iter().map(Vec::len).max().unwrap_or(0)
}

fn height(row: &Row) -> f64 {
    LINE * line_count(row) as f64
}

/// How many of the first blocks fit in `room`; at least one, if there are any.
fn count_within(blocks: &[Block], room: f64) -> usize {
    let mut used = 0.0;
    let fitting = blocks.iter().take_while(|block| {
        used += block.height();
        used <= room
    });
    fitting.count().max(1).min(blocks.len())
}

/// LaTeX numbers the table itself, so our name for it follows the title.
fn first_caption(id: &str, caption: &Caption) -> String {
    let title = symbols::latex(caption.title);
    let label = symbols::latex(&caption.label);
    let provenance = symbols::latex(&caption.provenance.briefly());
    format!("\\caption[{{{title}}}]{{{title} (replication, {label}). {provenance}}}\\label{{{id}}}")
}

fn later_caption(caption: &Caption) -> String {
    let title = symbols::latex(caption.title) + ", continued";
    let provenance = symbols::latex(&caption.provenance.briefly());
    format!("\\addtocounter{{table}}{{-1}}\n\\caption[{{{title}}}]{{{title}. {provenance}}}")
}

/// The box centres a table that is wider than the text, so that it uses both margins.
fn float(caption: &str, tabular: &str, notes: &str) -> String {
    let notes = symbols::latex(notes.trim());
    format!(
        "\\begin{{table}}[!htbp]\n{caption}\n\\smallskip{TYPE}\\setlength{{\\tabcolsep}}{{4pt}}\n\
         \\makebox[\\linewidth]{{{tabular}}}\n\
         \\par\\smallskip{NOTES_TYPE}\\raggedright {notes}\n\\end{{table}}\n"
    )
}

fn tabular(header: &Row, blocks: &[Block]) -> String {
    let columns = header.len();
    let mut body = format!("\\hline\n{}", lines(header));
    for (place, block) in blocks.iter().enumerate() {
        if place == 0 || block.heading.is_some() {
            body += "\\hline\n";
        }
        if let Some(heading) = &block.heading {
            let bold = format!("\\bfseries\\boldmath {}", symbols::latex(heading));
            body +=
                &format!("\\multicolumn{{{columns}}}{{l}}{{\\rule{{0pt}}{{10pt}}{bold}}} \\\\\n");
        }
        body.extend(block.rows.iter().map(lines));
    }
    let alignments = "l".repeat(columns);
    format!("\\begin{{tabular}}{{{alignments}}}\n{body}\\hline\n\\end{{tabular}}")
}

fn lines(row: &Row) -> String {
    let line = |number: usize| {
        let cell = |lines: &Vec<String>| lines.get(number).map(|text| symbols::latex(text));
        let cells: Vec<String> = row
            .iter()
            .map(|lines| cell(lines).unwrap_or_default())
            .collect();
        cells.join(" & ") + " \\\\\n"
    };
    (0..line_count(row)).map(line).collect()
}
