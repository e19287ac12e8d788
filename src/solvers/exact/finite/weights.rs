//! The weights that users give to paths and states.

use crate::base::error::{Result, require};

/// Below this, any number of weights has a finite sum.
const MAX_WEIGHT: f64 = 1e200;

/// Checks that there are `count` weights, which can be scaled to probabilities.
pub fn check_weights(weights: &[f64], count: usize) -> Result<()> {
    require!(
        weights.len() == count,
        "there are {} weights for {count} paths or states; give one for each",
        weights.len()
    );
    for (at, weight) in weights.iter().enumerate() {
        require!(
            (0.0..MAX_WEIGHT).contains(weight),
            "weight {at} (counted from 0) is {weight}; weights must be finite and not negative"
        );
    }
    require!(
        weights.iter().any(|&weight| weight > 0.0),
        "all weights are zero; give at least one a positive weight"
    );
    Ok(())
}

/// The `count` weights, scaled to sum to 1.
pub fn probabilities(weights: &[f64], count: usize) -> Result<Vec<f64>> {
    check_weights(weights, count)?;
    let total: f64 = weights.iter().sum();
    Ok(weights.iter().map(|weight| weight / total).collect())
}
