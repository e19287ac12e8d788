//! The one error type.

use std::path::PathBuf;

/// The result of anything in this crate that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// What went wrong. Each message names the offending value and a remedy. A remedy names a setting
/// by its path, such as `ReadOptions::window`.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The data, a setting or a file's content cannot be used.
    #[error("{0}")]
    Input(String),
    /// The request is past one of the stated limits.
    #[error("{0}")]
    TooLarge(String),
    /// Training ran away; there is no model.
    #[error("training diverged: {0}")]
    Diverged(String),
    /// A computation did not reach a trustworthy answer.
    #[error("{0}")]
    Numerical(String),
    /// The work was stopped before it had anything to return.
    #[error("interrupted before there was a result to keep")]
    Interrupted,
    /// Writing a file failed. An earlier file of that name is untouched.
    #[error("cannot write {}: {source}", path.display())]
    #[non_exhaustive]
    Write {
        /// The file that was being written.
        path: PathBuf,
        /// The operating system's reason.
        source: std::io::Error,
    },
}

impl Error {
    /// Whether the caller can mend this by changing the input or the settings.
    pub fn is_bad_input(&self) -> bool {
        matches!(self, Self::Input(_) | Self::TooLarge(_))
    }
}

impl From<candle_core::Error> for Error {
    fn from(error: candle_core::Error) -> Self {
        Self::Numerical(format!("a tensor operation failed: {error}"))
    }
}

/// The flows are also parts of candle models, and there fail as those do.
impl From<Error> for candle_core::Error {
    fn from(error: Error) -> Self {
        Self::Msg(error.to_string())
    }
}

/// Builds an [`Error::Input`] from a format string.
macro_rules! input {
    ($($message:tt)*) => { $crate::Error::Input(format!($($message)*)) };
}

/// Returns an [`Error::Input`] unless the condition holds.
macro_rules! require {
    ($condition:expr, $($message:tt)*) => {
        // Negating a comparison of floats in place would draw a lint at every use.
        let holds: bool = $condition;
        if !holds {
            return Err($crate::Error::Input(format!($($message)*)));
        }
    };
}

pub(crate) use {input, require};

/// Checks that a count lies in a closed range.
pub(crate) fn within(name: &str, value: usize, low: usize, high: usize) -> Result<()> {
    require!(
        (low..=high).contains(&value),
        "{name} is {value}; choose a value from {low} to {high}"
    );
    Ok(())
}

/// Checks that a number is finite and above zero.
pub(crate) fn positive(name: &str, value: f64) -> Result<()> {
    require!(
        value.is_finite() && value > 0.0,
        "{name} is {value}; choose a finite number above 0"
    );
    Ok(())
}

/// Checks that there is one number for each of the `wanted` parameters.
pub(crate) fn check_parameter_count(numbers: &[f64], wanted: usize) -> Result<()> {
    let given = numbers.len();
    require!(
        given == wanted,
        "{given} numbers were given for {wanted} parameters; give one for each"
    );
    Ok(())
}

/// The same, and that each is finite.
pub(crate) fn check_parameters(parameters: &[f64], wanted: usize) -> Result<()> {
    check_parameter_count(parameters, wanted)?;
    require!(
        parameters.iter().all(|value| value.is_finite()),
        "a parameter is not finite; give finite numbers"
    );
    Ok(())
}
