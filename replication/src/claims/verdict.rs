//! What becomes of a claim.

use std::fmt;

use super::deviation::Deviation;
use crate::tables::digits;

/// The significant digits of the numbers that a reason lists.
const LISTED_DIGITS: i32 = 3;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    Replicates,
    WithChange(Deviation),
    DoesNotReplicate,
}

impl Verdict {
    /// For a claim that is tested as the paper states it.
    pub(super) fn as_stated(holds: bool) -> Self {
        if holds {
            Self::Replicates
        } else {
            Self::DoesNotReplicate
        }
    }

    /// For a claim that holds, if at all, only under a deviation.
    pub(super) fn under(deviation: Deviation, holds: bool) -> Self {
        if holds {
            Self::WithChange(deviation)
        } else {
            Self::DoesNotReplicate
        }
    }
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Replicates => f.write_str("replicates"),
            Self::WithChange(deviation) => {
                let number = deviation.number();
                write!(f, "replicates with a stated change (deviation {number})")
            }
            Self::DoesNotReplicate => f.write_str("does not replicate"),
        }
    }
}

/// A verdict, and the numbers that it rests on.
pub struct Judgement {
    pub verdict: Verdict,
    pub reason: String,
}

/// Numbers for a reason, with commas between them.
pub(super) fn listed(values: &[f64]) -> String {
    let texts = values.iter().map(|&value| digits(value, LISTED_DIGITS));
    texts.collect::<Vec<String>>().join(", ")
}
