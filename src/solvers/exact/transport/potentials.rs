//! The dual solution: a potential for each row and column, such that no arc costs less than its two
//! ends add up to, and each arc that carries mass costs just that.

/// One number for each row and for each column.
pub struct Potentials {
    pub rows: Vec<f64>,
    pub columns: Vec<f64>,
}
