//! Collects a table's rows into columns, and leaves out what lies around them.

use super::column::Cells;
use super::grid::Table;
use super::header::{self, Header};
use super::record::{Record, Records};
use super::shape::{Fit, Shape};
use super::texts::Texts;
use crate::io::cell::Kind;
use crate::io::job::Job;
use crate::io::limits::check_cells;
use crate::io::names::quote;
use crate::io::options::Flag;
use crate::support::error::{Result, input, require};
use crate::support::store::unguarded;
use crate::support::warning::Warning;

/// The header and the shape of the rows are found among this many records. A preamble must be
/// well shorter, and so must what lies below the rows.
const HEAD_RECORDS: usize = 2000;

/// In a very wide table, fewer are enough: as many as have this many fields.
const HEAD_FIELDS: usize = 1 << 19;

/// This many lines of numbers below the rows are another table, and not footnotes.
const SECOND_TABLE_ROWS: usize = 3;

/// How a last row that sums up the others begins.
const TOTALS: [&str; 9] = [
    "total",
    "totals",
    "grand total",
    "sum",
    "mean",
    "average",
    "summe",
    "gesamt",
    "totaal",
];

pub fn build(records: &mut impl Records, job: &mut Job) -> Result<Table> {
    job.uses.push(Flag::Header);
    let head = read_head(records)?;
    require!(!head.is_empty(), "it is empty; give a table of paths");
    let remedy = "give a table of paths, or check `ReadOptions::separator`";
    let no_rows = || input!("it has no rows of numbers; {remedy}");
    let shape = Shape::of(&head).ok_or_else(no_rows)?;
    let first_row = shape.first_row(&head).ok_or_else(no_rows)?;
    let header = header::find(&head, first_row, &shape, job.options.header)?;
    let (above, rows) = head.split_at(header.first_row);
    require!(
        !rows.is_empty(),
        "it has a header and no rows; give a table of paths"
    );
    note_skipped_above(above, &header, job);

    let mut body = Body::new(&shape, &header, &rows[0]);
    for record in rows {
        body.add(record)?;
    }
    let mut record = Record::default();
    while !body.has_ended && records.next_into(&mut record)? {
        body.add(&record)?;
    }
    body.finish(job)
}

fn read_head(records: &mut impl Records) -> Result<Vec<Record>> {
    let mut head = Vec::new();
    let mut fields = 0;
    let mut record = Record::default();
    while head.len() < HEAD_RECORDS && fields < HEAD_FIELDS && records.next_into(&mut record)? {
        fields += record.len();
        head.push(record.clone());
    }
    Ok(head)
}

fn note_skipped_above(above: &[Record], header: &Header, job: &mut Job) {
    let is_skipped = |record: &&Record| header.rows.iter().all(|row| row.line != record.line);
    let skipped: Vec<&Record> = above.iter().filter(is_skipped).collect();
    if let Some(first) = skipped.first() {
        job.note(format!(
            "skipped {} title or comment lines, the first {}",
            skipped.len(),
            quote(first.excerpt())
        ));
    }
    let rows = header.rows.len();
    job.note_if(rows > 1, format!("a header of {rows} rows"));
}

/// Removes the apostrophes that kept the texts from running as formulas.
fn without_guards(texts: Texts) -> Texts {
    if !texts.has_any(b'\'') {
        return texts;
    }
    texts.iter().map(unguarded).collect()
}

/// The rows so far.
struct Body<'a> {
    shape: &'a Shape,
    header: &'a Header,
    telling_column: usize,
    /// Its columns get their cells at the end.
    table: Table,
    columns: Vec<Texts>,
    /// The comment lines below the first row.
    comments: usize,
    last_line: u32,
    /// The records since the last row. They are a footer unless another row follows.
    pending: Vec<Record>,
    /// Whether a row called "Total" has turned out to be a row like any other.
    totals_are_rows: bool,
    /// Whether a second table has begun.
    has_ended: bool,
}

impl<'a> Body<'a> {
    fn new(shape: &'a Shape, header: &'a Header, first_row: &Record) -> Self {
        let mut table = Table::new(header.columns(first_row, shape), 0);
        table.has_header = !header.rows.is_empty();
        Self {
            shape,
            header,
            telling_column: shape.telling_column(),
            columns: table.columns.iter().map(|_| Texts::default()).collect(),
            table,
            comments: 0,
            last_line: 0,
            pending: Vec::new(),
            totals_are_rows: false,
            has_ended: false,
        }
    }

    fn add(&mut self, record: &Record) -> Result<()> {
        let is_empty = record.len() > 1 && record.fields().all(str::is_empty);
        if self.table.rows > 0 && !self.has_ended {
            let empty_rows = record.empty_rows_before + usize::from(is_empty);
            let next_rows = std::iter::repeat_n(self.table.rows as u32, empty_rows);
            self.table.empty_rows.extend(next_rows);
            self.comments += usize::from(record.is_comment);
        }
        if record.is_comment || is_empty || self.has_ended {
            return Ok(());
        }
        if !self.is_row(record) && self.pending.len() < HEAD_RECORDS {
            self.pending.push(record.clone());
            return Ok(());
        }
        if !self.pending.is_empty() {
            self.settle_pending()?;
        }
        if self.has_ended {
            return Ok(());
        }
        self.push(record)
    }

    #[inline]
    fn is_row(&self, record: &Record) -> bool {
        if self.is_total(record) {
            return false;
        }
        // Nearly every row is told by its first digit, which is much faster than by its kinds.
        let telling = record.field(self.telling_column);
        let digits = telling.strip_prefix(['-', '$']).unwrap_or(telling);
        let starts_as_value = digits.starts_with(|c: char| c.is_ascii_digit());
        let has_more = record.end() > telling.len() && record.len() >= self.columns.len();
        (starts_as_value && has_more)
            || Kind::of(telling) == self.shape.kind(self.telling_column)
            || self.shape.fit(record) != Fit::Other
    }

    #[inline]
    fn is_total(&self, record: &Record) -> bool {
        let label = record.field(0);
        let is_label = |total: &&str| label.trim_end_matches(':').eq_ignore_ascii_case(total);
        label.starts_with(|c: char| c.is_ascii_alphabetic())
            && !self.totals_are_rows
            && TOTALS.iter().any(is_label)
            && self.pending.iter().all(|other| other.field(0) != label)
    }

    /// Decides on records that lie between rows: the header again, as in files that were joined;
    /// the start of another table; or rows with a fault, which a later stage will name.
    fn settle_pending(&mut self) -> Result<()> {
        let is_header = |record: &Record| {
            let mut rows = self.header.rows.iter();
            rows.any(|row| row.fields().eq(record.fields()))
        };
        if self.pending.iter().all(is_header) {
            self.pending.clear();
            return Ok(());
        }
        let is_set_off = self.pending.len() > 1 || self.pending[0].line > self.last_line + 1;
        let starts_table = |record: &Record| is_header(record) || self.shape.is_like_header(record);
        if is_set_off && self.pending.iter().any(starts_table) {
            self.has_ended = true;
            return Ok(());
        }
        for record in std::mem::take(&mut self.pending) {
            self.totals_are_rows |= self.is_total(&record);
            self.push(&record)?;
        }
        Ok(())
    }

    fn push(&mut self, record: &Record) -> Result<()> {
        if record.len() != self.columns.len() {
            self.check_width(record)?;
        }
        check_cells(self.table.rows + 1, self.columns.len())?;
        if self.table.rows == 0 || record.line != self.last_line + 1 {
            self.table.jumps.push((self.table.rows as u32, record.line));
        }
        let mut fields = record.fields();
        for column in &mut self.columns {
            column.push(fields.next().unwrap_or_default());
        }
        self.table.rows += 1;
        self.last_line = record.line;
        Ok(())
    }

    /// A row of another width passes only if none of its values can be in the wrong column: it
    /// adds or lacks only remarks, or it stops right after its date.
    fn check_width(&self, record: &Record) -> Result<()> {
        let width = self.columns.len();
        let filled = record.filled();
        if record.len() > width && filled <= width {
            return Ok(());
        }
        let is_remark = |column: usize| match record.field(column) {
            "" => column >= self.shape.width || self.shape.kind(column) == Kind::Word,
            text => Kind::of(text) == Kind::Word,
        };
        let differs_in_remarks = (filled.min(width)..filled.max(width)).all(is_remark);
        let last = Kind::of(record.field(filled.saturating_sub(1)));
        let stops_after_date = filled < width && matches!(last, Kind::Date | Kind::Clock);
        let is_dated = self.shape.date_column().is_some();
        require!(
            (differs_in_remarks || (is_dated && stops_after_date))
                && self.shape.fit(record) != Fit::Other
                && !self.shape.clashes(record),
            "the table is ragged: line {} has {} fields where {width} are expected; \
             make all rows one length, or check `ReadOptions::separator`",
            record.line,
            record.len().min(filled.max(width))
        );
        Ok(())
    }

    fn finish(self, job: &mut Job) -> Result<Table> {
        require!(
            self.table.rows > 0,
            "it has a header and no rows; give a table of paths"
        );
        self.remark_on_footer(job);
        let comments = self.comments;
        job.note_if(
            comments > 0,
            format!("skipped {comments} comment lines among the rows"),
        );
        let mut table = self.table;
        for (column, texts) in table.columns.iter_mut().zip(self.columns) {
            column.cells = Cells::Text(without_guards(texts));
        }
        let rows = table.rows as u32;
        table.empty_rows.retain(|&next| next < rows);
        Ok(table)
    }

    fn remark_on_footer(&self, job: &mut Job) {
        let Some(first) = self.pending.first() else {
            return;
        };
        let has_number = |record: &&Record| record.kinds().any(|kind| kind == Kind::Number);
        if self.has_ended || self.pending.iter().filter(has_number).count() >= SECOND_TABLE_ROWS {
            job.warn(|file| Warning::second_table(file, first.line));
        } else {
            job.note(format!(
                "skipped {} lines below the table, the first {}",
                self.pending.len(),
                quote(first.excerpt())
            ));
        }
    }
}
