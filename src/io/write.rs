//! Writes paths, in the form of the file's extension. Tables are written long.

use std::path::Path;

use itertools::Itertools;

use super::found::WindowNames;
use super::long_table::{Dating, LongTable, PathNames};
use super::output::Output;
use super::reading::Reading;
use crate::support::error::{Result, require, within};
use crate::support::paths::{Paths, same_shape};
use crate::support::store::Draft;

/// A table is built this many cells at a time. More would only hold more memory.
const CELLS_AT_ONCE: usize = 1 << 20;

/// No disk holds more paths.
const MAX_PATHS: usize = 1 << 40;

/// Checks, before long work, that a file can be written at `path`. Nothing there is changed.
pub fn check_writable(path: impl AsRef<Path>) -> Result<()> {
    Draft::new(path.as_ref()).map(drop)
}

/// Writes paths as `.npy`, `.csv`, `.tsv` or `.parquet`, whole or not at all.
pub fn write(path: impl AsRef<Path>, paths: &Paths) -> Result<()> {
    let mut writer = PathWriter::create(path, paths.shape())?;
    writer.write(paths)?;
    writer.finish()
}

/// Writes paths a batch at a time. The file takes its name in [`PathWriter::finish`]; until then,
/// and if anything fails, an earlier file of that name stays as it was.
pub struct PathWriter {
    output: Output,
    table: LongTable,
    count: usize,
    steps: usize,
    dim: usize,
    written: usize,
}

impl PathWriter {
    /// Starts a `.npy`, `.csv`, `.tsv` or `.parquet` file of (paths, steps, dim).
    pub fn create(path: impl AsRef<Path>, shape: (usize, usize, usize)) -> Result<Self> {
        let (count, steps, dim) = shape;
        Paths::check_shape(1, steps, dim)?;
        within("the number of paths", count, 1, MAX_PATHS)?;
        let sizes = [count, steps, dim].map(|size| size as u64);
        let output = Output::new(path.as_ref(), Some(sizes))?;
        Ok(Self {
            table: LongTable::plain(output.is_text()),
            output,
            count,
            steps,
            dim,
            written: 0,
        })
    }

    /// Names a table's paths, if there is one distinct label for each. Otherwise they keep their
    /// numbers.
    pub fn with_labels(mut self, labels: Vec<String>) -> Self {
        let is_name = |label: &String| !["", "NaN"].contains(&label.as_str());
        let are_distinct = labels.iter().all(is_name) && labels.iter().all_unique();
        if are_distinct && labels.len() == self.count && self.table.members == 1 {
            self.table.names = PathNames::of(labels);
        }
        self
    }

    /// Says that these paths are made from those of `input`, in order, so that a table keeps their
    /// time axis: each row gets its date or time, and a window that was dropped leaves a gap in the
    /// paths' numbers. An array has no room for either.
    ///
    /// Each input path may give several paths in a row, and each input step several finer steps.
    pub fn made_from(mut self, input: &Reading) -> Result<Self> {
        let (count, steps, _) = input.paths.shape();
        require!(
            self.count.is_multiple_of(count) && self.steps.is_multiple_of(steps),
            "{} paths of {} steps cannot be made from {count} of {steps}; announce multiples",
            self.count,
            self.steps
        );
        if self.output.is_array() {
            return Ok(self);
        }
        self.table.members = self.count / count;
        let axis = input.times.as_ref();
        let axis = axis.filter(|axis| axis.shape() == (count, steps));
        let fine_axis = axis.and_then(|axis| axis.refined(self.steps / steps));
        self.table.dating = fine_axis.map(Dating::new);
        self.table.names = match (&input.windows, &input.labels) {
            (Some(WindowNames::Numbers(numbers)), _) if numbers.len() == count => {
                PathNames::Numbers(numbers.clone())
            }
            (Some(WindowNames::Labels), Some(labels)) if labels.len() == count => {
                PathNames::Texts(labels.clone())
            }
            _ => PathNames::Counted,
        };
        Ok(self)
    }

    /// As [`PathWriter::made_from`], for an `input` that is a dated series in windows of one step.
    /// A table is then a series too: it has no `path` and no `step`, but a column `series` if the
    /// input has several, and a column `member` if each input step gives several paths.
    pub fn continuing(self, input: &Reading) -> Result<Self> {
        let mut writer = self.made_from(input)?;
        let table = &mut writer.table;
        table.is_series = table.dating.is_some();
        if let (PathNames::Texts(labels), Some(times)) = (&mut table.names, &input.times) {
            // A window's label is its series' name, and then its first time.
            for (label, start) in labels.iter_mut().zip(times.starts()) {
                let end = label.rfind(&format!(" {start:#}"));
                label.truncate(end.unwrap_or(label.len()));
            }
        }
        Ok(writer)
    }

    /// Appends paths. Dated ones get their times in a table.
    pub fn write(&mut self, paths: &Paths) -> Result<()> {
        let shape = paths.path_shape();
        same_shape("the batch", shape, "the file", (self.steps, self.dim))?;
        require!(
            self.written + paths.count() <= self.count,
            "more than the {} paths that were announced are being written; announce more",
            self.count
        );
        if self.output.is_array() {
            self.output.extend(paths.values())?;
        } else {
            self.write_rows(paths)?;
        }
        self.written += paths.count();
        Ok(())
    }

    fn write_rows(&mut self, paths: &Paths) -> Result<()> {
        let cells_of_path = paths.steps() * (paths.dim() + 2);
        let at_once = (CELLS_AT_ONCE / cells_of_path).max(1);
        for start in (0..paths.count()).step_by(at_once) {
            let part = paths.select(start..paths.count().min(start + at_once))?;
            let columns = self.table.columns(&part, self.written + start);
            self.output.append(&columns)?;
        }
        Ok(())
    }

    /// Completes the file.
    pub fn finish(self) -> Result<()> {
        Self::finish_together([self])
    }

    /// Completes files that belong together. None takes its name until all are on the disk.
    pub fn finish_together(writers: impl IntoIterator<Item = Self>) -> Result<()> {
        let drafts: Vec<Draft> = writers.into_iter().map(Self::close).try_collect()?;
        drafts.into_iter().try_for_each(Draft::commit)
    }

    fn close(self) -> Result<Draft> {
        require!(
            self.written == self.count,
            "{} of {} paths were written; write the rest first",
            self.written,
            self.count
        );
        self.output.close()
    }
}
