//! Parquet files.

use std::io::Cursor;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use polars::io::parquet::metadata::{FileMetadata, FileMetadataRef};
use polars::prelude::{ArrowDataType, DataFrame, ParquetReader, SerReader};

use super::frame::{self, unreadable};
use super::pandas;
use crate::base::error::Result;
use crate::base::warning::Warning;
use crate::edges::io::limits::{MAX_BINARY_BYTES, check_bytes, check_cells};
use crate::edges::io::names::quote;
use crate::edges::io::options::ReadOptions;
use crate::edges::io::remarks::Remarks;
use crate::edges::io::table::{Cells, Column, Table};

/// A file whose claims have been checked against the limits.
struct File<'a> {
    bytes: &'a [u8],
    metadata: FileMetadataRef,
    /// The same without Arrow's own types, such as pandas' periods, which polars may not know.
    plain_metadata: FileMetadataRef,
    rows: usize,
}

pub fn read(bytes: &[u8], options: &ReadOptions, remarks: &mut Remarks) -> Result<Table> {
    let mut reader = ParquetReader::new(Cursor::new(bytes));
    let schema = reader.schema().map_err(unreadable)?;
    let metadata = reader.get_metadata().map_err(unreadable)?;
    let file = File::checked(bytes, metadata, schema.len())?;
    let fields = || schema.iter_values().enumerate();
    let flat = fields().filter(|(_, field)| is_flat(&field.dtype));
    let together = file.columns(flat.map(|(index, _)| index).collect(), &file.metadata);

    let mut columns = Vec::new();
    for (index, field) in fields() {
        // One column that polars cannot read must not spoil the others.
        let is_alone = together.is_none() && is_flat(&field.dtype);
        let alone = is_alone.then(|| file.column_alone(index)).flatten();
        let frame = together.as_ref().or(alone.as_ref());
        if is_alone && alone.is_none() && options.columns.is_empty() {
            remarks.warn(|file| Warning::column_unreadable(file, &quote(&field.name)));
        }
        let unusual =
            || Cells::Unreadable("lists, records or values that cannot be read".to_owned());
        columns.push(
            match frame.and_then(|frame| frame.column(&field.name).ok()) {
                Some(column) => frame::column(column)?,
                None => Column::new(&field.name, unusual()),
            },
        );
    }
    let mut notes = metadata.key_value_metadata().iter().flatten();
    if let Some(note) = notes.find(|note| note.key == "pandas") {
        pandas::apply(note.value.as_deref().unwrap_or_default(), &mut columns);
    }
    frame::table_of(columns, file.rows)
}

/// Whether a type has one value in a cell. Categories and periods only wrap such a type.
fn is_flat(kind: &ArrowDataType) -> bool {
    match kind {
        ArrowDataType::Extension(extension) => is_flat(&extension.inner),
        ArrowDataType::Dictionary(_, values, _) => is_flat(values),
        _ => !kind.is_nested(),
    }
}

impl<'a> File<'a> {
    fn checked(bytes: &'a [u8], metadata: &FileMetadataRef, columns: usize) -> Result<Self> {
        let groups = metadata.row_groups.iter();
        let in_groups = groups.clone().map(|group| group.num_rows());
        let rows = in_groups
            .fold(0, usize::saturating_add)
            .max(metadata.num_rows);
        check_cells(rows, columns)?;
        let chunks = groups.flat_map(|group| group.parquet_columns());
        let sizes = chunks.map(|chunk| chunk.uncompressed_size() as u64);
        check_bytes(sizes.fold(0, u64::saturating_add), MAX_BINARY_BYTES)?;
        let plain_metadata = Arc::new(FileMetadata {
            key_value_metadata: None,
            ..FileMetadata::clone(metadata)
        });
        Ok(Self {
            bytes,
            metadata: metadata.clone(),
            plain_metadata,
            rows,
        })
    }

    fn columns(&self, wanted: Vec<usize>, metadata: &FileMetadataRef) -> Option<DataFrame> {
        let mut reader = ParquetReader::new(Cursor::new(self.bytes)).with_projection(Some(wanted));
        reader.set_metadata(metadata.clone());
        let frame = catch_unwind(AssertUnwindSafe(|| reader.finish()))
            .ok()?
            .ok()?;
        (frame.height() == self.rows).then_some(frame)
    }

    fn column_alone(&self, index: usize) -> Option<DataFrame> {
        let mut all_metadata = [&self.metadata, &self.plain_metadata].into_iter();
        all_metadata.find_map(|metadata| self.columns(vec![index], metadata))
    }
}
