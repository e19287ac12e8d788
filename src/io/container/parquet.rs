//! Parquet files.

use std::io::Cursor;
use std::panic::{AssertUnwindSafe, catch_unwind};

use polars_arrow::array::Array;
use polars_arrow::datatypes::{ArrowDataType, ArrowSchema, Field, TimeUnit};
use polars_buffer::Buffer;
use polars_parquet::read::schema::{SchemaInferenceOptions, infer_schema_with_options};
use polars_parquet::read::{
    BasicDecompressor, FileMetadata, Filter, PageReader, RowGroupMetadata, column_iter_to_arrays,
    read_metadata,
};

use super::frame::{self, unreadable};
use super::{arrow, pandas};
use crate::io::job::Job;
use crate::io::limits::{MAX_BINARY_BYTES, check_bytes, check_cells};
use crate::io::names::quote;
use crate::io::table::{Cells, Column, Table};
use crate::support::error::Result;
use crate::support::parallel;
use crate::support::warning::Warning;

/// A file whose claims have been checked against the limits.
struct File<'a> {
    bytes: &'a [u8],
    metadata: &'a FileMetadata,
    /// The columns' types without Arrow's own, such as pandas' periods, which polars may not know.
    plain_schema: Option<ArrowSchema>,
    rows: usize,
}

pub fn read(bytes: &[u8], job: &mut Job) -> Result<Table> {
    let metadata = read_metadata(&mut Cursor::new(bytes)).map_err(unreadable)?;
    let schema = schema_of(&metadata)?;
    let file = File::checked(bytes, &metadata, schema.len())?;
    let fields: Vec<&Field> = schema.iter_values().collect();
    let found: Vec<Option<Cells>> = parallel::try_map(&fields, |field| file.cells(field))?;

    let mut columns = Vec::new();
    for (field, cells) in fields.into_iter().zip(found) {
        // One column that polars cannot read must not spoil the others.
        if cells.is_none() && is_flat(&field.dtype) && job.options.columns.is_empty() {
            job.warn(|file| Warning::column_unreadable(file, &quote(&field.name)));
        }
        let unusual =
            || Cells::Unreadable("lists, records or values that cannot be read".to_owned());
        columns.push(Column::new(&field.name, cells.unwrap_or_else(unusual)));
    }
    let mut notes = metadata.key_value_metadata().iter().flatten();
    if let Some(note) = notes.find(|note| note.key == "pandas") {
        let text = note.value.as_deref().unwrap_or_default();
        pandas::apply(text, &mut columns, file.rows);
    }
    frame::table_of(columns, file.rows)
}

/// In nanoseconds, Spark's INT96 times would end in 2262.
fn schema_of(metadata: &FileMetadata) -> Result<ArrowSchema> {
    let options = SchemaInferenceOptions {
        int96_coerce_to_timeunit: TimeUnit::Microsecond,
    };
    infer_schema_with_options(metadata, &Some(options)).map_err(unreadable)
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
    fn checked(bytes: &'a [u8], metadata: &'a FileMetadata, columns: usize) -> Result<Self> {
        let groups = metadata.row_groups.iter();
        let in_groups = groups.clone().map(|group| group.num_rows());
        let rows = in_groups
            .fold(0, usize::saturating_add)
            .max(metadata.num_rows);
        check_cells(rows, columns)?;
        let chunks = groups.flat_map(|group| group.parquet_columns());
        let sizes = chunks.map(|chunk| chunk.uncompressed_size() as u64);
        check_bytes(sizes.fold(0, u64::saturating_add), MAX_BINARY_BYTES)?;
        let plain_metadata = FileMetadata {
            key_value_metadata: None,
            ..metadata.clone()
        };
        Ok(Self {
            bytes,
            metadata,
            plain_schema: schema_of(&plain_metadata).ok(),
            rows,
        })
    }

    /// There are none for a column that is nested or damaged.
    fn cells(&self, field: &Field) -> Result<Option<Cells>> {
        if !is_flat(&field.dtype) {
            return Ok(None);
        }
        let plain_field = (self.plain_schema.as_ref()).and_then(|schema| schema.get(&field.name));
        for field in [Some(field), plain_field].into_iter().flatten() {
            if let Ok(Some(arrays)) = catch_unwind(AssertUnwindSafe(|| self.arrays(field))) {
                return arrow::cells(&field.dtype, &arrays).map(Some);
            }
        }
        Ok(None)
    }

    fn arrays(&self, field: &Field) -> Option<Vec<Box<dyn Array>>> {
        let mut arrays = Vec::new();
        let groups = self.metadata.row_groups.iter();
        for group in groups.filter(|group| group.num_rows() > 0) {
            arrays.extend(self.arrays_in(group, field)?);
        }
        let rows: usize = arrays.iter().map(|array| array.len()).sum();
        (rows == self.rows).then_some(arrays)
    }

    fn arrays_in(&self, group: &RowGroupMetadata, field: &Field) -> Option<Vec<Box<dyn Array>>> {
        let chunk = group.columns_under_root_iter(&field.name)?.next()?;
        let place = chunk.byte_range();
        let bytes = self.bytes.get(place.start as usize..place.end as usize)?;
        let reader = Cursor::new(Buffer::from(bytes.to_vec()));
        let pages = PageReader::new(reader, chunk, Vec::new(), usize::MAX);
        let decoded = column_iter_to_arrays(
            vec![BasicDecompressor::new(pages, Vec::new())],
            vec![&chunk.descriptor().descriptor.primitive_type],
            field.clone(),
            Some(Filter::new_limited(group.num_rows())),
        );
        decoded.ok().map(|(arrays, _)| arrays)
    }
}
