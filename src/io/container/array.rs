//! NumPy's `.npy` arrays.

use std::io::Read;

use npyz::{DType, Endianness, NpyHeader, Order, TypeChar, TypeStr};

use super::stream::read_some;
use crate::io::columns::codes::Codes;
use crate::io::found::Found;
use crate::io::job::Job;
use crate::io::layout;
use crate::io::options::{Layout, ReadOptions};
use crate::support::error::{Error, Result, input, require};
use crate::support::paths::Paths;

/// No plain array has a longer header, or more brackets in it.
const MAX_HEADER: u64 = 4096;
const MAX_BRACKETS: usize = 8;

/// Values are converted this many at a time.
const VALUES_AT_ONCE: usize = 1 << 13;

/// What an array says of itself, if it can be read as paths.
pub struct Header {
    /// Paths, steps and coordinates.
    shape: [usize; 3],
    /// Whether it is one long record.
    is_series: bool,
    kind: TypeStr,
    order: Order,
    /// The bytes that were read past its end.
    rest: Vec<u8>,
}

impl Header {
    pub fn read(source: impl Read, options: &ReadOptions) -> Result<Self> {
        let head = read_some(source, MAX_HEADER).map_err(|_| damaged())?;
        let (shape, is_series) = as_paths(&claimed_shape(&head).ok_or_else(damaged)?, options)?;
        let mut rest = head.as_slice();
        let header = NpyHeader::from_reader(&mut rest).map_err(|_| damaged())?;
        let DType::Plain(kind) = header.dtype() else {
            return Err(damaged());
        };
        require!(
            header.len() == shape.iter().product::<usize>() as u64,
            "its header gives two shapes; save it again with numpy.save"
        );
        widening(&kind)?;
        // An array with one path a column is its own transpose in the other order.
        let order = match (options.layout, header.order()) {
            (Some(Layout::Columns), Order::C) => Order::Fortran,
            (Some(Layout::Columns), Order::Fortran) => Order::C,
            (_, order) => order,
        };
        Ok(Self {
            shape,
            is_series,
            kind,
            order,
            rest: rest.to_vec(),
        })
    }
}

pub fn read(mut source: impl Read, job: &mut Job) -> Result<Found> {
    let options = &job.options;
    require!(
        options.group.is_none() && options.weight_column.is_none() && options.select.is_empty(),
        "an array has no named columns to group, select or weigh by; \
         drop that option, or give a table"
    );
    let header = Header::read(&mut source, options)?;
    let source = header.rest.as_slice().chain(source);
    let stored = read_values(source, &header.kind, header.shape.iter().product())?;
    let found = arrange(stored, &header, job)?;
    if header.is_series {
        layout::read_array_series(found, job)
    } else {
        layout::cut_paths(found, job)
    }
}

fn damaged() -> Error {
    input!("its header is damaged, or describes records; save a plain array with numpy.save")
}

/// The shape that the header claims. It is checked here first, because npyz trusts the header's
/// length, and multiplies the axes without looking for overflow.
fn claimed_shape(head: &[u8]) -> Option<Vec<usize>> {
    let (length, text) = match head.get(6..)? {
        [1, _, a, b, text @ ..] => (u16::from_le_bytes([*a, *b]).into(), text),
        [_, _, a, b, c, d, text @ ..] => (u32::from_le_bytes([*a, *b, *c, *d]), text),
        _ => return None,
    };
    let header = std::str::from_utf8(text.get(..length as usize)?).ok()?;
    if header.matches(['(', '[', '{']).count() > MAX_BRACKETS {
        return None;
    }
    let (_, after_key) = header.split_once("shape")?;
    let (axes, _) = after_key.split_once('(')?.1.split_once(')')?;
    let size = |axis: &str| Some(axis.parse::<u128>().ok()?.try_into().unwrap_or(usize::MAX));
    let axes = axes
        .split(',')
        .map(str::trim)
        .filter(|axis| !axis.is_empty());
    axes.map(size).collect()
}

/// An array's axes as paths, steps and coordinates, and whether it is one long record.
fn as_paths(shape: &[usize], options: &ReadOptions) -> Result<([usize; 3], bool)> {
    let is_cut = options.window.is_some();
    let ([count, steps, dim], is_series) = match (shape, options.layout) {
        (&[steps], None | Some(Layout::Series)) if is_cut => ([1, steps, 1], true),
        (&[steps, dim], Some(Layout::Series)) => ([1, steps, dim], true),
        (&[count, steps], None | Some(Layout::Wide)) => ([count, steps, 1], false),
        (&[steps, count], Some(Layout::Columns)) => ([count, steps, 1], false),
        (&[count, steps, dim], None) => ([count, steps, dim], false),
        (&[count, steps, dim], Some(Layout::Series)) if is_cut => ([count, steps, dim], false),
        (_, Some(_)) => {
            return Err(input!(
                "this `ReadOptions::layout` cannot apply to an array of shape {shape:?}; \
                     drop it, or give a series as (steps, dim) with `ReadOptions::window`"
            ));
        }
        (_, None) => {
            return Err(input!(
                "its shape is {shape:?}; save (paths, steps) or (paths, steps, dim), \
                     or cut one series with `ReadOptions::window`"
            ));
        }
    };
    // What is to be cut may be longer than a path.
    if is_cut || is_series {
        Paths::check_shape(count.saturating_mul(steps), 1, dim)?;
    } else {
        Paths::check_shape(count, steps, dim)?;
    }
    Ok(([count, steps, dim], is_series))
}

/// What turns the little-endian bits of a value of this type into a number.
fn widening(kind: &TypeStr) -> Result<fn(u64) -> f64> {
    Ok(match (kind.type_char(), kind.size_field()) {
        (TypeChar::Float, 8) => f64::from_bits,
        (TypeChar::Float, 4) => |bits| f32::from_bits(bits as u32).into(),
        (TypeChar::Float, 2) => |bits| half::f16::from_bits(bits as u16).into(),
        (TypeChar::Int, 8) => |bits| bits as i64 as f64,
        (TypeChar::Int, 4) => |bits| (bits as i32).into(),
        (TypeChar::Int, 2) => |bits| (bits as i16).into(),
        (TypeChar::Int, 1) => |bits| (bits as i8).into(),
        (TypeChar::Uint, 1 | 2 | 4 | 8) | (TypeChar::Bool, 1) => |bits| bits as f64,
        _ => {
            return Err(input!(
                "its values are of type {kind}; save floats or integers"
            ));
        }
    })
}

fn read_values(mut source: impl Read, kind: &TypeStr, count: usize) -> Result<Vec<f64>> {
    let widen = widening(kind)?;
    let size = kind.size_field() as usize;
    let append = |bits: u64, byte: &u8| bits << 8 | u64::from(*byte);
    let number = |bytes: &[u8]| match kind.endianness() {
        Endianness::Big => widen(bytes.iter().fold(0, append)),
        _ => widen(bytes.iter().rev().fold(0, append)),
    };
    let mut values = Vec::new();
    let mut buffer = vec![0; VALUES_AT_ONCE * size];
    while values.len() < count {
        let bytes = &mut buffer[..VALUES_AT_ONCE.min(count - values.len()) * size];
        source
            .read_exact(bytes)
            .map_err(|_| input!("it is truncated; save it again"))?;
        values.extend(bytes.chunks_exact(size).map(number));
    }
    // An archive compares its checksum only when its end is reached.
    let after = read_some(source, MAX_HEADER)?;
    require!(
        !after.starts_with(b"\x93NUMPY"),
        "it holds several arrays, one after another; join them with numpy.concatenate, and save once"
    );
    Ok(values)
}

fn chosen_coordinates(dim: usize, options: &ReadOptions) -> Result<Vec<usize>> {
    if options.columns.is_empty() {
        return Ok((0..dim).collect());
    }
    let coordinate = |name: &String| match name.trim().trim_start_matches(['x', 'X']).parse() {
        Ok(number) if number < dim => Ok(number),
        _ => Err(input!(
            "an array has no column {name:?}; number its coordinates from 0 to {}, \
                 or give `ReadOptions::columns` for one file only",
            dim - 1
        )),
    };
    options.columns.iter().map(coordinate).collect()
}

/// The chosen coordinates path by path, with NaN for the user's codes.
fn arrange(mut values: Vec<f64>, header: &Header, job: &mut Job) -> Result<Found> {
    let [count, steps, dim] = header.shape;
    let chosen = chosen_coordinates(dim, &job.options)?;
    if header.order == Order::Fortran || !job.options.columns.is_empty() {
        let place = |state: usize, coordinate: usize| match header.order {
            Order::Fortran => (coordinate * steps + state % steps) * count + state / steps,
            Order::C => state * dim + coordinate,
        };
        let places =
            (0..count * steps).flat_map(|state| chosen.iter().map(move |&i| place(state, i)));
        values = places.map(|at| values[at]).collect();
    }
    let codes = Codes::new(&job.options.missing);
    values
        .iter_mut()
        .for_each(|value| *value = codes.mask(*value));
    codes.note_use(job);
    let missing = values.iter().position(|value| value.is_nan());
    if let Some(at) = missing.filter(|_| !job.options.drop_missing && !header.is_series) {
        let state = at / chosen.len();
        return Err(input!(
            "path {}, step {}, coordinate {} (counted from 0) is NaN or missing; \
             fill it in, or drop such paths with `ReadOptions::drop_missing`",
            state / steps,
            state % steps,
            chosen[at % chosen.len()]
        ));
    }
    Ok(Found {
        kind: "array",
        values,
        steps,
        names: chosen.iter().map(|own| format!("x{own}")).collect(),
        ..Found::default()
    })
}
