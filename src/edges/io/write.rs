//! Writes paths and plans, in the form of the file's extension. Tables are written long.

use std::fs::File;
use std::io::BufWriter;
use std::path::{Path, PathBuf};

use npyz::{NpyWriter, WriteOptions, WriterBuilder};
use polars::prelude::{Column, CsvWriter, DataFrame, ParquetWriter, PolarsResult, SerWriter};

use super::cells::key;
use crate::base::error::{Error, Result, require};
use crate::base::paths::Paths;
use crate::base::store::{Draft, extension, spreadsheet_text, write_error};
use crate::solvers::exact::{Plan, Transition};
use crate::statement::process::Process;

/// A table is built this many cells at a time.
const CELLS: usize = 1 << 20;

fn failed(path: &Path) -> impl Fn(polars::prelude::PolarsError) -> Error {
    move |error| write_error(path)(std::io::Error::other(error.to_string()))
}

/// Checks, before long work, that a file can be written at `path`. Nothing there is changed.
pub fn check_writable(path: impl AsRef<Path>) -> Result<()> {
    Draft::new(path.as_ref()).map(drop)
}

enum Sink {
    Array(NpyWriter<f64, BufWriter<File>>),
    Text(File, u8),
    Parquet(Box<polars::io::parquet::write::BatchedWriter<File>>),
    /// A Parquet file whose columns are not yet known.
    Pending(File),
}

/// A file in the making.
pub(super) struct Output {
    path: PathBuf,
    draft: Draft,
    sink: Sink,
    started: bool,
}

impl Output {
    /// `shape` is for an array; without one the file must be a table.
    pub(super) fn new(path: &Path, shape: Option<[u64; 3]>) -> Result<Self> {
        let (form, forms) = (
            extension(path),
            &["csv", "tsv", "parquet", "npy"][..3 + usize::from(shape.is_some())],
        );
        require!(
            forms.contains(&form.as_str()),
            "cannot tell the form of {}; end its name in .{}",
            path.display(),
            forms.join(", .")
        );
        let draft = Draft::new(path)?;
        let sink = match (form.as_str(), shape) {
            ("npy", Some(shape)) => Sink::Array(
                WriteOptions::new()
                    .default_dtype()
                    .shape(&shape)
                    .writer(BufWriter::new(draft.file()?))
                    .begin_nd()
                    .map_err(write_error(path))?,
            ),
            ("parquet", _) => Sink::Pending(draft.file()?),
            _ => Sink::Text(draft.file()?, if form == "tsv" { b'\t' } else { b',' }),
        };
        Ok(Self {
            path: path.to_owned(),
            draft,
            sink,
            started: false,
        })
    }

    fn is_text(&self) -> bool {
        matches!(self.sink, Sink::Text(..))
    }

    pub(super) fn append(&mut self, columns: Vec<Column>) -> Result<()> {
        let write = || -> PolarsResult<()> {
            let mut frame = DataFrame::new_infer_height(columns)?;
            if let Sink::Pending(file) = &self.sink {
                self.sink = Sink::Parquet(Box::new(
                    ParquetWriter::new(file.try_clone()?).batched(frame.schema())?,
                ));
            }
            match &mut self.sink {
                Sink::Text(file, separator) => CsvWriter::new(file)
                    .with_separator(*separator)
                    .include_header(!self.started)
                    .finish(&mut frame),
                Sink::Parquet(writer) => writer.write_batch(&frame),
                _ => Ok(()),
            }
        };
        write().map_err(failed(&self.path))?;
        self.started = true;
        Ok(())
    }

    /// Writes what is left, and returns the file that is ready to take its name.
    pub(super) fn close(self) -> Result<Draft> {
        match self.sink {
            Sink::Array(writer) => writer.finish().map_err(write_error(&self.path))?,
            Sink::Parquet(writer) => drop(writer.finish().map_err(failed(&self.path))?),
            _ => {}
        }
        self.draft.sync()?;
        Ok(self.draft)
    }
}

/// Column names that differ from each other and from the columns that a reader treats specially.
pub(super) fn distinct(
    names: impl IntoIterator<Item = String>,
    for_spreadsheet: bool,
) -> Vec<String> {
    let mut all: Vec<String> = ["path", "step", "weight", "index", "id", ""]
        .map(str::to_owned)
        .to_vec();
    for mut name in names {
        while all.iter().any(|other| key(other) == key(&name)) {
            name += "_value";
        }
        all.push(name);
    }
    all[6..]
        .iter()
        .map(|name| {
            if for_spreadsheet {
                spreadsheet_text(name)
            } else {
                name.clone()
            }
        })
        .collect()
}

/// The long table of some paths, numbered from `first` unless they have labels.
fn long_columns(
    paths: &Paths,
    first: usize,
    labels: Option<&[String]>,
    for_spreadsheet: bool,
) -> Vec<Column> {
    let (rows, steps) = (0..paths.count() * paths.steps(), paths.steps());
    let numbers = |number: &dyn Fn(usize) -> usize| {
        Vec::from_iter(rows.clone().map(|row| number(row) as i64))
    };
    let path = labels.map_or_else(
        || Column::new("path".into(), numbers(&|row| first + row / steps)),
        |labels| {
            let text = |row: usize| {
                if for_spreadsheet {
                    spreadsheet_text(&labels[first + row / steps])
                } else {
                    labels[first + row / steps].clone()
                }
            };
            Column::new("path".into(), Vec::from_iter(rows.clone().map(text)))
        },
    );
    let names = distinct(paths.names().iter().cloned(), for_spreadsheet)
        .into_iter()
        .enumerate();
    let values = names.map(|(i, name)| {
        Column::new(
            name.into(),
            Vec::from_iter(paths.values().iter().skip(i).step_by(paths.dim()).copied()),
        )
    });
    [
        path,
        Column::new("step".into(), numbers(&|row| row % steps)),
    ]
    .into_iter()
    .chain(values)
    .collect()
}

/// The paths as a long polars table: `path`, `step`, then one column for each coordinate.
pub fn to_frame(paths: &Paths) -> Result<DataFrame> {
    DataFrame::new_infer_height(long_columns(paths, 0, None, false))
        .map_err(super::frame::unreadable)
}

/// Writes paths a batch at a time. The file takes its name in [`PathWriter::finish`]; until then,
/// and if anything fails, an earlier file of that name stays as it was.
pub struct PathWriter {
    output: Output,
    shape: (usize, usize, usize),
    labels: Option<Vec<String>>,
    written: usize,
}

impl PathWriter {
    /// Starts a `.npy`, `.csv`, `.tsv` or `.parquet` file of (paths, steps, dim).
    pub fn create(path: impl AsRef<Path>, shape: (usize, usize, usize)) -> Result<Self> {
        Paths::check_shape(1, shape.1, shape.2)?;
        crate::base::error::within("the number of paths", shape.0, 1, 1 << 40)?;
        Ok(Self {
            output: Output::new(
                path.as_ref(),
                Some([shape.0, shape.1, shape.2].map(|size| size as u64)),
            )?,
            shape,
            labels: None,
            written: 0,
        })
    }

    /// Names a table's paths, if there is one distinct label for each. Otherwise they are numbered from 0.
    pub fn with_labels(self, labels: Vec<String>) -> Self {
        let different = std::collections::HashSet::<&String>::from_iter(
            labels
                .iter()
                .filter(|label| !super::cells::is_missing(label)),
        )
        .len();
        let counted = labels
            .iter()
            .enumerate()
            .all(|(k, label)| *label == k.to_string());
        Self {
            labels: (different == self.shape.0 && labels.len() == different && !counted)
                .then_some(labels),
            ..self
        }
    }

    /// Appends paths.
    pub fn write(&mut self, paths: &Paths) -> Result<()> {
        crate::base::paths::same_shape(
            "the batch",
            (paths.steps(), paths.dim()),
            "the file",
            (self.shape.1, self.shape.2),
        )?;
        require!(
            self.written + paths.count() <= self.shape.0,
            "more than the {} paths that were announced are being written; announce more",
            self.shape.0
        );
        if let Sink::Array(writer) = &mut self.output.sink {
            writer
                .extend(paths.values().iter().copied())
                .map_err(write_error(&self.output.path))?;
        } else {
            let each = (CELLS / (paths.steps() * (paths.dim() + 2))).max(1);
            for start in (0..paths.count()).step_by(each) {
                let part = paths.select(start..paths.count().min(start + each))?;
                self.output.append(long_columns(
                    &part,
                    self.written + start,
                    self.labels.as_deref(),
                    self.output.is_text(),
                ))?;
            }
        }
        self.written += paths.count();
        Ok(())
    }

    /// Completes the file.
    pub fn finish(self) -> Result<()> {
        Self::finish_together([self])
    }

    /// Completes files that belong together. None takes its name until all are on the disk.
    pub fn finish_together(writers: impl IntoIterator<Item = Self>) -> Result<()> {
        let close = |writer: Self| {
            require!(
                writer.written == writer.shape.0,
                "{} of {} paths were written; write the rest first",
                writer.written,
                writer.shape.0
            );
            writer.output.close()
        };
        writers
            .into_iter()
            .map(close)
            .collect::<Result<Vec<Draft>>>()?
            .into_iter()
            .try_for_each(Draft::commit)
    }
}

/// Writes paths as `.npy`, `.csv`, `.tsv` or `.parquet`, whole or not at all.
pub fn write(path: impl AsRef<Path>, paths: &Paths) -> Result<()> {
    let mut writer = PathWriter::create(path, paths.shape())?;
    writer.write(paths)?;
    writer.finish()
}

/// Writes a plan as a table. Between two trees it is a long table of pairs of paths, with a `weight`
/// column. Otherwise each row is one [`Transition`], with the states before and after.
pub fn write_plan(path: impl AsRef<Path>, plan: &Plan) -> Result<()> {
    let (mut output, (names, trees), dim) = (
        Output::new(path.as_ref(), None)?,
        plan.layout(),
        plan.source().dim(),
    );
    let names = names
        .iter()
        .enumerate()
        .map(|(k, name)| format!("{}_{name}", crate::statement::problem::SIDES[k / dim]));
    let mut columns;
    if trees {
        let coupling = plan.scenarios()?;
        let both = coupling
            .pairs()
            .source()
            .stack(coupling.pairs().target())?
            .with_names(&Vec::from_iter(names))?;
        columns = long_columns(&both, 0, None, false);
        columns.insert(
            2,
            Column::new(
                "weight".into(),
                Vec::from_iter(
                    coupling
                        .weights()
                        .iter()
                        .flat_map(|&weight| vec![weight; both.steps()]),
                ),
            ),
        );
    } else {
        let (moves, names) = (plan.transitions(), distinct(names, false));
        let column = |name: &str, value: &dyn Fn(&Transition) -> Option<f64>| {
            Column::new(name.into(), Vec::from_iter(moves.iter().map(value)))
        };
        let state = |k: usize, step: usize, (i, j): (usize, usize)| {
            if k < dim {
                plan.source().state(step, i)[k]
            } else {
                plan.target().state(step, j)[k - dim]
            }
        };
        columns = vec![Column::new(
            "step".into(),
            Vec::from_iter(moves.iter().map(|one| one.step as i64)),
        )];
        columns.extend(names.iter().enumerate().map(|(k, name)| {
            column(&format!("before_{name}"), &|one| {
                one.from.map(|from| state(k, one.step - 1, from))
            })
        }));
        columns.extend(
            names
                .iter()
                .enumerate()
                .map(|(k, name)| column(name, &|one| Some(state(k, one.step, one.to)))),
        );
        columns.extend([
            column("probability", &|one| Some(one.probability)),
            column("weight", &|one| Some(one.mass)),
        ]);
    }
    output.append(columns)?;
    output.close()?.commit()
}
