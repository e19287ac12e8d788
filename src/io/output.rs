//! A table or an array in the making, in the form of its file's extension.

use std::fs::File;
use std::io::{BufWriter, Seek, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use npyz::{NpyWriter, WriteOptions, WriterBuilder};
use polars::prelude::{PolarsError, PolarsResult};
use polars_arrow::datatypes::{ArrowSchema, Field};
use polars_arrow::record_batch::RecordBatch;
use polars_parquet::write::{
    CompressionOptions, Encoding, FileWriter, StatisticsOptions, Version,
    WriteOptions as ParquetOptions, row_group_iter,
};

use super::names::key;
use super::written::{Column, header, lines};
use crate::support::error::{Error, Result, require};
use crate::support::store::{Draft, extension, write_error};

const TABLE_FORMS: [&str; 3] = ["csv", "tsv", "parquet"];

/// A reader would not take columns of these names for values.
const RESERVED_NAMES: [&str; 8] = ["path", "step", "date", "time", "weight", "index", "id", ""];

enum Sink {
    Array(NpyWriter<f64, BufWriter<File>>),
    /// With its separator.
    Text(File, char),
    Parquet(Box<FileWriter<File>>),
    /// A Parquet file whose columns are not yet known.
    Pending(File),
}

/// A file that takes its name only when it is whole.
pub struct Output {
    path: PathBuf,
    draft: Draft,
    sink: Sink,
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
            ("tsv", _) => Sink::Text(file, '\t'),
            _ => Sink::Text(file, ','),
        };
        Ok(Self {
            path: path.to_owned(),
            draft,
            sink,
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
    pub fn append(&mut self, columns: &[Column]) -> Result<()> {
        self.write_rows(columns).map_err(failed(&self.path))
    }

    fn write_rows(&mut self, columns: &[Column]) -> PolarsResult<()> {
        if let Sink::Pending(file) = &self.sink {
            self.sink = Sink::Parquet(Box::new(start_parquet(file.try_clone()?, columns)?));
        }
        match &mut self.sink {
            Sink::Text(file, separator) => {
                let names = (file.stream_position()? == 0).then(|| header(columns, *separator));
                let mut parts = names.into_iter().chain(lines(columns, *separator));
                Ok(parts.try_for_each(|part| file.write_all(part.as_bytes()))?)
            }
            Sink::Parquet(writer) => write_row_group(writer, columns),
            Sink::Array(_) | Sink::Pending(_) => Ok(()),
        }
    }

    /// Writes what is left, and returns the file that is ready to take its name.
    pub fn close(self) -> Result<Draft> {
        match self.sink {
            Sink::Array(writer) => writer.finish().map_err(write_error(&self.path))?,
            Sink::Parquet(mut writer) => drop(writer.end(None).map_err(failed(&self.path))?),
            Sink::Text(..) | Sink::Pending(_) => {}
        }
        self.draft.sync()?;
        Ok(self.draft)
    }
}

fn start_parquet(file: File, columns: &[Column]) -> PolarsResult<FileWriter<File>> {
    let field = |column: &Column| {
        let kind = column.array.dtype().clone();
        Field::new(column.name.as_str().into(), kind, true)
    };
    let schema = ArrowSchema::from_iter_check_duplicates(columns.iter().map(field))?;
    let options = ParquetOptions {
        statistics: StatisticsOptions::default(),
        version: Version::V1,
        compression: CompressionOptions::Zstd(None),
        data_page_size: None,
    };
    FileWriter::try_new(file, schema, options)
}

fn write_row_group(writer: &mut FileWriter<File>, columns: &[Column]) -> PolarsResult<()> {
    let rows = columns[0].array.len();
    let arrays = columns.iter().map(|column| column.array.clone()).collect();
    let batch = RecordBatch::try_new(rows, Arc::new(writer.schema().clone()), arrays)?;
    let encodings = vec![vec![Encoding::Plain]; columns.len()];
    let types = writer.parquet_schema().fields().to_vec();
    let group = row_group_iter(batch, encodings.into(), types, writer.options());
    writer.write(rows as u64, group)
}

/// Column names that differ from each other and from the columns that a reader treats specially.
pub fn distinct(names: impl IntoIterator<Item = String>) -> Vec<String> {
    let mut taken = Vec::from(RESERVED_NAMES.map(str::to_owned));
    let free_name = |mut name: String| {
        while taken.contains(&key(&name)) {
            name += "_value";
        }
        taken.push(key(&name));
        name
    };
    names.into_iter().map(free_name).collect()
}
