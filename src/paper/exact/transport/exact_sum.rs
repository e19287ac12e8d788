//! Sums whose terms may cancel to any depth, by Shewchuk's expansions.

/// The sum, to within its own last digit. `parts` is room to hold it without rounding, as numbers
/// of rising size whose bits do not overlap.
pub fn exact_sum(terms: impl IntoIterator<Item = f64>, parts: &mut Vec<f64>) -> f64 {
    parts.clear();
    for mut carried in terms {
        parts.retain_mut(|part| {
            let sum = carried + *part;
            *part = rounding_error(carried, *part, sum);
            carried = sum;
            *part != 0.0
        });
        parts.push(carried);
    }
    parts.iter().sum()
}

/// Exactly what `sum`, the rounded a + b, lacks (Knuth's two-sum).
fn rounding_error(a: f64, b: f64, sum: f64) -> f64 {
    let b_taken = sum - a;
    let a_taken = sum - b_taken;
    (a - a_taken) + (b - b_taken)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_small_term_outlives_three_larger_scales() {
        let terms = [1e100, 1e50, 0.3, -1e25, -1e100, 1e25, -1e50];
        assert_eq!(exact_sum(terms, &mut Vec::new()), 0.3);
    }
}
