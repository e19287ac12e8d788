//! Moves a JSON tree's long arrays of numbers out into tensors, and back.

use std::collections::BTreeMap;

use safetensors::{Dtype, SafeTensors};
use serde_json::{Value, json};

/// A shorter array stays in the tree, where it takes less room than a tensor's entry in the header.
const SHORTEST_TENSOR: usize = 16;
/// An object with this key stands in the tree for the tensor that it names.
const TENSOR_KEY: &str = "$tensor";

/// The arrays that were taken out of a tree, as a safetensors file holds them.
#[derive(Default)]
pub(super) struct Tensors {
    /// Each one's entry, under its place in the tree, such as `coupling.sides.0`.
    pub header: BTreeMap<String, Value>,
    pub data: Vec<u8>,
}

/// Moves each long array of floats under the node called `name` to `tensors`.
pub(super) fn take_arrays(node: &mut Value, name: &str, tensors: &mut Tensors) {
    match node {
        Value::Array(items) if is_tensor(items) => {
            let start = tensors.data.len();
            let numbers = items.iter().filter_map(Value::as_f64);
            tensors.data.extend(numbers.flat_map(f64::to_le_bytes));
            let offsets = [start, tensors.data.len()];
            let entry = json!({ "dtype": "F64", "shape": [items.len()], "data_offsets": offsets });
            tensors.header.insert(name.to_owned(), entry);
            *node = json!({ TENSOR_KEY: name });
        }
        Value::Array(items) => {
            for (index, item) in items.iter_mut().enumerate() {
                take_arrays(item, &format!("{name}.{index}"), tensors);
            }
        }
        Value::Object(fields) => {
            for (key, field) in fields {
                take_arrays(field, &format!("{name}.{key}"), tensors);
            }
        }
        _ => {}
    }
}

fn is_tensor(items: &[Value]) -> bool {
    items.len() >= SHORTEST_TENSOR && items.iter().all(Value::is_f64)
}

/// Undoes [`take_arrays`]. It gives `None` if a tensor is missing or is not of doubles.
pub(super) fn restore_arrays(node: &mut Value, tensors: &SafeTensors<'_>) -> Option<()> {
    if let Some(name) = node.get(TENSOR_KEY).and_then(Value::as_str) {
        *node = read_array(tensors, name)?;
        return Some(());
    }
    let restore = |child| restore_arrays(child, tensors);
    match node {
        Value::Array(items) => items.iter_mut().try_for_each(restore),
        Value::Object(fields) => fields.values_mut().try_for_each(restore),
        _ => Some(()),
    }
}

fn read_array(tensors: &SafeTensors<'_>, name: &str) -> Option<Value> {
    let tensor = tensors.tensor(name).ok()?;
    if tensor.dtype() != Dtype::F64 {
        return None;
    }
    let (numbers, _) = tensor.data().as_chunks();
    Some(numbers.iter().copied().map(f64::from_le_bytes).collect())
}
