//! A variable's numbers: masked as they are stored, and then unpacked (CF 2.5.1 and 8.1).

use std::ops::Range;

use netcdf_reader::masked::MaskParams;
use netcdf_reader::unpack::{SignParams, UnpackParams};
use netcdf_reader::{NcAttrValue, NcFile, NcSliceInfo, NcSliceInfoElem, NcType, NcVariable};

use super::variables::damaged;
use crate::io::columns::codes::NETCDF_FILL;
use crate::io::names::quote;
use crate::support::error::{Result, require};

/// The values at these places of each dimension, with NaN for those that are missing.
pub fn read(file: &NcFile, variable: &NcVariable, places: &[Range<usize>]) -> Result<Vec<f64>> {
    let slice = |places: &Range<usize>| NcSliceInfoElem::Slice {
        start: places.start as u64,
        end: places.end as u64,
        step: 1,
    };
    let selection = NcSliceInfo {
        selections: places.iter().map(slice).collect(),
    };
    let stored = file.read_variable_slice_as_f64(variable.name(), &selection);
    let mut values = stored.map_err(damaged)?;
    require!(
        values.len() == places.iter().map(Range::len).product::<usize>(),
        "variable {} is cut short; export the file again",
        quote(variable.name())
    );
    if let Some(sign) = SignParams::from_variable(variable) {
        sign.apply(&mut values);
    }
    if let Some(fill) = default_fill(variable) {
        values.mapv_inplace(|value| if value == fill { f64::NAN } else { value });
    }
    if let Some(mask) = mask(variable) {
        mask.apply(&mut values);
    }
    if let Some(packing) = UnpackParams::from_variable(variable) {
        packing.apply(&mut values);
    }
    Ok(values.iter().copied().collect())
}

/// All values of a variable of one dimension.
pub fn read_whole(file: &NcFile, variable: &NcVariable, length: usize) -> Result<Vec<f64>> {
    read(file, variable, std::slice::from_ref(&(0..length)))
}

/// What stands where nothing was written. A byte has too few values to spare one.
fn default_fill(variable: &NcVariable) -> Option<f64> {
    match variable.dtype() {
        NcType::Float | NcType::Double => Some(NETCDF_FILL),
        _ if variable.attribute("_FillValue").is_some() => None,
        NcType::Short => Some((i16::MIN + 1).into()),
        NcType::Int => Some((i32::MIN + 1).into()),
        NcType::Int64 => Some((i64::MIN + 2) as f64),
        NcType::UShort => Some(u16::MAX.into()),
        NcType::UInt => Some(u32::MAX.into()),
        NcType::UInt64 => Some((u64::MAX - 1) as f64),
        _ => None,
    }
}

/// A valid range should be of the stored type. Floats beside packed integers are in unpacked units.
fn mask(variable: &NcVariable) -> Option<MaskParams> {
    let mut mask = MaskParams::from_variable(variable)?;
    let is_float = |name: &str| {
        let limit = variable.attribute(name).map(|limit| &limit.value);
        matches!(
            limit,
            Some(NcAttrValue::Floats(_) | NcAttrValue::Doubles(_))
        )
    };
    if let Some(packing) = UnpackParams::from_variable(variable)
        && !matches!(variable.dtype(), NcType::Float | NcType::Double)
        && ["valid_range", "valid_min", "valid_max"]
            .into_iter()
            .any(is_float)
    {
        let packed = |limit: f64| ((limit - packing.add_offset) / packing.scale_factor).round();
        mask.valid_min = mask.valid_min.map(packed);
        mask.valid_max = mask.valid_max.map(packed);
        if packing.scale_factor < 0.0 {
            std::mem::swap(&mut mask.valid_min, &mut mask.valid_max);
        }
    }
    Some(mask)
}
