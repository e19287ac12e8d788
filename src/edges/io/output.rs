//! A table or an array in the making, in the form of its file's extension.

use std::fs::File;
use std::io::BufWriter;
use std::path::{Path, PathBuf};

use npyz::{NpyWriter, WriteOptions, WriterBuilder};
use polars::io::parquet::write::BatchedWriter;
use polars::prelude::{
    Column, CsvWriter, DataFrame, ParquetWriter, PolarsError, PolarsResult, SerWriter,
};

use super::names::key;
use crate::base::error::{Error, Result, require};
use crate::base::store::{Draft, extension, spreadsheet_text, write_error};

const TABLE_FORMS: [&str; 3] = ["csv", "tsv", "parquet"];

/// A reader would not take columns of these names for values.
const RESERVED_NAMES: [&str; 8] = ["path", "step", "date", "time", "weight", "index", "id", ""];

enum Sink {
    Array(NpyWriter<f64, BufWriter<File>>),
    /// With its separator.
    Text(File, u8),
    Parquet(Box<BatchedWriter<File>>),
    /// A Parquet file whose columns are not yet known.
    Pending(File),
}

/// A file that takes its name only when it is whole.
pub struct Output {
    path: PathBuf,
    draft: Draft,
    sink: Sink,
    has_header: bool,
}

fn failed(path: &Path) -> impl Fn(PolarsError) -> Error {
    move |error| write_error(path)(std::io::Error::other(error.to_string()))
}

impl Output {
    /// `shape` is for an array; without one the file must be a table.
    pub fn new(path: &Path, shape: Option<[u64; 3]>) -> Result<Self> {
        let form = extension(path);
        let forms = Vec::from_iter(TABLE_FORMS.into_iter().chain(shape.map(|_| "npy")));
        require!(
            forms.contains(&form.as_str()),
            "cannot tell the form of {}; end its name in .{}",
            path.display(),
            forms.join(", .")
        );
        let draft = Draft::new(path)?;
        let file = draft.file()?;
        let sink = match (form.as_str(), shape) {
            ("npy", Some(shape)) => {
                let header = WriteOptions::new().default_dtype().shape(&shape);
                let writer = header.writer(BufWriter::new(file)).begin_nd();
                Sink::Array(writer.map_err(write_error(path))?)
            }
            ("parquet", _) => Sink::Pending(file),
            ("tsv", _) => Sink::Text(file, b'\t'),
            _ => Sink::Text(file, b','),
        };
        Ok(Self {
            path: path.to_owned(),
            draft,
            sink,
            has_header: false,
        })
    }

    pub fn is_array(&self) -> bool {
        matches!(self.sink, Sink::Array(..))
    }

    pub fn is_text(&self) -> bool {
        matches!(self.sink, Sink::Text(..))
    }

    /// Adds values to an array.
    pub fn extend(&mut self, values: &[f64]) -> Result<()> {
        let Sink::Array(writer) = &mut self.sink else {
            return Ok(());
        };
        writer
            .extend(values.iter().copied())
            .map_err(write_error(&self.path))
    }

    /// Adds rows to a table.
    pub fn append(&mut self, columns: Vec<Column>) -> Result<()> {
        self.write_rows(columns).map_err(failed(&self.path))?;
        self.has_header = true;
        Ok(())
    }

    fn write_rows(&mut self, columns: Vec<Column>) -> PolarsResult<()> {
        let mut frame = DataFrame::new_infer_height(columns)?;
        if let Sink::Pending(file) = &self.sink {
            let writer = ParquetWriter::new(file.try_clone()?).batched(frame.schema())?;
            self.sink = Sink::Parquet(Box::new(writer));
        }
        match &mut self.sink {
            Sink::Text(file, separator) => CsvWriter::new(file)
                .with_separator(*separator)
                .include_header(!self.has_header)
                .finish(&mut frame),
            Sink::Parquet(writer) => writer.write_batch(&frame),
            Sink::Array(_) | Sink::Pending(_) => Ok(()),
        }
    }

    /// Writes what is left, and returns the file that is ready to take its name.
    pub fn close(self) -> Result<Draft> {
        match self.sink {
            Sink::Array(writer) => writer.finish().map_err(write_error(&self.path))?,
            Sink::Parquet(writer) => drop(writer.finish().map_err(failed(&self.path))?),
            Sink::Text(..) | Sink::Pending(_) => {}
        }
        self.draft.sync()?;
        Ok(self.draft)
    }
}

/// Column names that differ from each other and from the columns that a reader treats specially.
pub fn distinct(names: impl IntoIterator<Item = String>, for_spreadsheet: bool) -> Vec<String> {
    let mut taken = Vec::from(RESERVED_NAMES.map(str::to_owned));
    let mut free_name = |mut name: String| {
        while taken.contains(&key(&name)) {
            name += "_value";
        }
        taken.push(key(&name));
        if for_spreadsheet {
            spreadsheet_text(&name)
        } else {
            name
        }
    };
    names.into_iter().map(&mut free_name).collect()
}
