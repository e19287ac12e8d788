//! NumPy's `.npy` arrays.

use std::io::{BufReader, Read};

use npyz::{DType, Deserialize, NpyFile, Order, TypeChar};

use super::{Raw, ReadOptions};
use crate::base::error::{Result, input, require};
use crate::base::paths::Paths;

const MAX_HEADER: usize = 4096;

fn numbers<T: Deserialize>(array: NpyFile<impl Read>, widen: fn(T) -> f64) -> Result<Vec<f64>> {
    let values = array
        .data::<T>()
        .map_err(|error| input!("its values cannot be read ({error}); save it as float64"))?;
    values
        .map(|value| {
            value
                .map(widen)
                .map_err(|_| input!("it is truncated; save it again"))
        })
        .collect()
}

/// The shape that the header claims. It is checked here first, because npyz trusts the header's
/// length, and multiplies the axes without looking for overflow.
fn claimed_shape(head: &[u8]) -> Option<Vec<usize>> {
    let (length, start) = if *head.get(6)? == 1 {
        (
            u16::from_le_bytes(*head.get(8..)?.first_chunk()?).into(),
            10,
        )
    } else {
        (u32::from_le_bytes(*head.get(8..)?.first_chunk()?), 12)
    };
    let header = std::str::from_utf8(head.get(start..start + length as usize)?)
        .ok()
        .filter(|header| header.matches(['(', '[', '{']).count() <= 8)?;
    let axes = header
        .split_once("shape")?
        .1
        .split_once('(')?
        .1
        .split_once(')')?
        .0
        .split(',')
        .map(str::trim)
        .filter(|axis| !axis.is_empty());
    axes.map(|axis| {
        axis.parse::<u128>()
            .ok()
            .map(|size| size.min(1 << 62) as usize)
    })
    .collect()
}

pub(super) fn read(mut source: impl Read, size: u64, options: &ReadOptions) -> Result<Raw> {
    let tabular =
        options.group.is_some() || options.weight_column.is_some() || !options.select.is_empty();
    require!(
        !tabular,
        "an array has no named columns to group, select or weigh by; drop that flag, or give a table"
    );
    let (mut head, damaged) = (Vec::new(), || {
        input!("its header is damaged, or describes records; save a plain array with numpy.save")
    });
    (&mut source)
        .take(MAX_HEADER as u64)
        .read_to_end(&mut head)
        .map_err(|_| damaged())?;
    let shape = claimed_shape(&head).ok_or_else(damaged)?;
    let (count, steps, dim) = match shape[..] {
        [steps] if options.window.is_some() => (1, steps, 1),
        [count, steps] => (count, steps, 1),
        [count, steps, dim] => (count, steps, dim),
        _ => {
            return Err(input!(
                "its shape is {shape:?}; save (paths, steps) or (paths, steps, dim), or cut one series with --window"
            ));
        }
    };
    // A series that is to be cut may be longer than a path.
    if options.window.is_some() {
        Paths::check_shape(count.saturating_mul(steps), 1, dim)?
    } else {
        Paths::check_shape(count, steps, dim)?
    }
    let array =
        NpyFile::new(BufReader::new(head.as_slice().chain(source))).map_err(|_| damaged())?;
    let (DType::Plain(kind), fortran) = (array.dtype(), array.order() == Order::Fortran) else {
        return Err(damaged());
    };
    require!(
        size == 0 || size >= (array.len()).saturating_mul(kind.size_field()),
        "it is truncated: {size} bytes cannot hold the shape {shape:?}; save it again"
    );
    let stored = match (kind.type_char(), kind.size_field()) {
        (TypeChar::Float, 8) => numbers(array, |value: f64| value),
        (TypeChar::Float, 4) => numbers::<f32>(array, f64::from),
        (TypeChar::Int, 8) => numbers(array, |value: i64| value as f64),
        (TypeChar::Int, 4) => numbers::<i32>(array, f64::from),
        (TypeChar::Int, 2) => numbers::<i16>(array, f64::from),
        (TypeChar::Int, 1) => numbers::<i8>(array, f64::from),
        (TypeChar::Uint, 8) => numbers(array, |value: u64| value as f64),
        (TypeChar::Uint, 4) => numbers::<u32>(array, f64::from),
        (TypeChar::Uint, 2) => numbers::<u16>(array, f64::from),
        (TypeChar::Uint, 1) => numbers::<u8>(array, f64::from),
        (TypeChar::Bool, 1) => numbers::<bool>(array, f64::from),
        _ => Err(input!(
            "its values are of type {kind}; save float32, float64 or integers"
        )),
    }?;
    require!(
        stored.len() == count * steps * dim,
        "its header gives two shapes; save it again with numpy.save"
    );
    let coordinate = |name: &String| {
        let number = name
            .trim()
            .trim_start_matches(['x', 'X'])
            .parse()
            .ok()
            .filter(|&i: &usize| i < dim);
        number.ok_or_else(|| input!("an array has no column {name:?}; number its coordinates from 0 to {}, or use --source-columns or --target-columns for the other file", dim - 1))
    };
    let chosen: Vec<usize> = if options.columns.is_empty() {
        (0..dim).collect()
    } else {
        options
            .columns
            .iter()
            .map(coordinate)
            .collect::<Result<_>>()?
    };
    let mut values = stored;
    if fortran || !options.columns.is_empty() {
        let place = |path: usize, step: usize, i: usize| {
            if fortran {
                (i * steps + step) * count + path
            } else {
                (path * steps + step) * dim + i
            }
        };
        values = (0..count * steps)
            .flat_map(|k| chosen.iter().map(move |&i| place(k / steps, k % steps, i)))
            .map(|at| values[at])
            .collect();
    }
    if let Some(at) = values
        .iter()
        .position(|value| value.is_nan())
        .filter(|_| !options.drop_missing && shape.len() > 1)
    {
        let (path, step, i) = (
            at / (steps * chosen.len()),
            at / chosen.len() % steps,
            chosen[at % chosen.len()],
        );
        return Err(input!(
            "path {path}, step {step}, coordinate {i} (counted from 0) is NaN; fill it in, or drop such paths with --drop-missing"
        ));
    }
    Ok(Raw {
        kind: "array",
        values,
        steps,
        names: chosen.iter().map(|i| format!("x{i}")).collect(),
        ..Raw::default()
    })
}
