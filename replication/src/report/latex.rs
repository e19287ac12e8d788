//! A table as LaTeX floats that need no package, and that each fit an A4 page.
//!
//! Widths are counted in characters, and heights in lines of the table's own small type.

use bicausal::plot::Table;

use super::caption::Caption;
use super::symbols;

/// So many characters, with the gaps between columns, take 16 cm: A4 with margins of 2.5 cm.
const PAGE_WIDTH: usize = 108;
const COLUMN_GAP: usize = 2;
/// So many lines fit the text height of LaTeX's `article` on A4.
const PAGE_HEIGHT: usize = 58;
/// A line of the caption holds at least this many characters, even at that class's own width.
const CAPTION_WIDTH: usize = 80;
/// The rules, the space around the caption, and the header of up to three lines.
const FRAME_HEIGHT: usize = 5;
/// A cell that is longer than this is broken into lines.
const LONGEST_CELL: usize = 26;
/// A header is broken at its column's width, unless that is narrower than this.
const NARROWEST_HEADER: usize = 8;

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
    fn height(&self) -> usize {
        let rows: usize = self.rows.iter().map(height).sum();
        rows + 2 * usize::from(self.heading.is_some())
    }
}

pub(super) fn floats(id: &str, table: &Table, caption: &Caption) -> String {
    let is_grouped = table.header()[0] == GROUPING;
    let mut blocks = blocks(table, is_grouped);
    if column_widths(&blocks)
        .iter()
        .map(|width| width + COLUMN_GAP)
        .sum::<usize>()
        > PAGE_WIDTH
    {
        stack_deviations(&mut blocks);
    }
    let names = &table.header()[usize::from(is_grouped)..];
    let broken = |(name, width): (&String, usize)| wrapped(name, width.max(NARROWEST_HEADER));
    let header: Row = names
        .iter()
        .zip(column_widths(&blocks))
        .map(broken)
        .collect();

    let mut text = String::new();
    let mut rest = blocks.as_slice();
    while !rest.is_empty() {
        let opening = if text.is_empty() {
            first_caption(id, caption)
        } else {
            later_caption(caption)
        };
        let room = PAGE_HEIGHT.saturating_sub(FRAME_HEIGHT + opening.len() / CAPTION_WIDTH);
        let (page, later) = rest.split_at(count_within(rest, room));
        text += &float(&opening, &header, page);
        rest = later;
    }
    text
}

fn blocks(table: &Table, is_grouped: bool) -> Vec<Block> {
    let row = |cells: &Vec<String>| -> Row {
        let shown = cells.iter().skip(usize::from(is_grouped));
        shown.map(|cell| wrapped(cell, LONGEST_CELL)).collect()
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

/// Puts each standard deviation under its mean, as the paper does.
fn stack_deviations(blocks: &mut [Block]) {
    let rows = blocks.iter_mut().flat_map(|block| &mut block.rows);
    for lines in rows.flatten() {
        if let [only] = lines.as_slice()
            && let Some((mean, deviation)) = only.split_once(" (")
            && mean.ends_with(|last: char| last.is_ascii_digit())
        {
            *lines = vec![mean.to_owned(), format!("({deviation}")];
        }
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

fn height(row: &Row) -> usize {
    row.iter().map(Vec::len).max().unwrap_or(0)
}

/// How many of the first blocks fit in `room`; at least one.
fn count_within(blocks: &[Block], room: usize) -> usize {
    let mut used = 0;
    let fitting = blocks.iter().take_while(|block| {
        used += block.height();
        used <= room
    });
    fitting.count().max(1)
}

/// LaTeX numbers the table itself, so the paper's number follows the title.
fn first_caption(id: &str, caption: &Caption) -> String {
    let title = symbols::latex(caption.title);
    let label = symbols::latex(&caption.label);
    let notes = symbols::latex(&caption.notes());
    format!("\\caption[{{{title}}}]{{{title} ({label}). {notes}}}\n\\label{{{id}}}")
}

fn later_caption(caption: &Caption) -> String {
    let title = symbols::latex(caption.title);
    let provenance = symbols::latex(&caption.provenance.briefly());
    format!(
        "\\addtocounter{{table}}{{-1}}\n\\caption[{{{title}, continued}}]{{{title}, continued. {provenance}}}"
    )
}

/// The box centres a table that is wider than the text, so that it uses both margins.
fn float(caption: &str, header: &Row, blocks: &[Block]) -> String {
    let columns = header.len();
    let alignments = "l".repeat(columns);
    let mut body = format!("\\hline\n{}", lines(header));
    for (place, block) in blocks.iter().enumerate() {
        if place == 0 || block.heading.is_some() {
            body += "\\hline\n";
        }
        if let Some(heading) = &block.heading {
            let heading = symbols::latex(heading);
            let strut = "\\rule{0pt}{3ex}";
            body +=
                &format!("\\multicolumn{{{columns}}}{{l}}{{{strut}\\textbf{{{heading}}}}} \\\\\n");
        }
        body.extend(block.rows.iter().map(lines));
    }
    format!(
        "\\begin{{table}}[!htbp]\n\\footnotesize\n\\setlength{{\\tabcolsep}}{{4pt}}\n{caption}\n\
         \\smallskip\n\\makebox[\\linewidth]{{\\begin{{tabular}}{{{alignments}}}\n{body}\
         \\hline\n\\end{{tabular}}}}\n\\end{{table}}\n"
    )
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
    (0..height(row)).map(line).collect()
}
