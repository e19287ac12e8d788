//! Codes for a missing value: those that the user names, and those that look like one.

use std::cell::Cell;

use crate::io::cell::number;
use crate::io::job::Job;
use crate::io::options::Flag;
use crate::support::stats::range;

/// NetCDF fills what was never written with this.
pub const NETCDF_FILL: f64 = 9.969_209_968_386_869e36;

/// A code lies at least this many times the range of the other values away from them.
const APART: f64 = 0.5;

/// A column is searched for this many different codes at each end of its range.
const CODES_AT_AN_END: usize = 3;

/// The codes that the user named.
#[derive(Default)]
pub struct Codes {
    numbers: Vec<f64>,
    words: Vec<String>,
    /// Whether one of them has been met.
    are_met: Cell<bool>,
}

impl Codes {
    pub fn new(named: &[String]) -> Self {
        let mut codes = Self::default();
        for code in named.iter().map(|code| code.trim()) {
            match number::parse_either(code) {
                // A file in single precision has the nearest number that it can hold.
                Some(number) => codes.numbers.extend([number, f64::from(number as f32)]),
                None => codes.words.push(code.to_owned()),
            }
        }
        codes
    }

    pub fn has_word(&self, text: &str) -> bool {
        let mut words = self.words.iter();
        let is_code = words.any(|word| word.eq_ignore_ascii_case(text));
        self.are_met.update(|are_met| are_met || is_code);
        is_code
    }

    /// Notes whether the user's codes had an effect, once all values are read.
    pub fn note_use(&self, job: &mut Job) {
        if self.are_met.get() {
            job.effects.push(Flag::Missing);
        }
    }

    /// NaN for a code, and any other value as it is.
    #[inline]
    pub fn mask(&self, value: f64) -> f64 {
        if self.numbers.contains(&value) {
            self.are_met.set(true);
            f64::NAN
        } else {
            value
        }
    }
}

/// Whether publishers use a value as a code: -9999, 999.9, -8888, 1e20, -32768.
pub fn looks_like_code(value: f64) -> bool {
    const ENDS_OF_INTEGERS: [f64; 5] = [
        32_767.0,
        32_768.0,
        65_535.0,
        2_147_483_647.0,
        2_147_483_648.0,
    ];
    const HUGE: f64 = 1e19;
    let size = value.abs();
    let written = format!("{:e}", size as f32).replace('.', "");
    let digits = written.split('e').next().unwrap_or_default();
    let repeats =
        |digit: char, least: usize| digits.len() >= least && digits.chars().all(|c| c == digit);
    let is_small_nines = value > -9.9 && value < 99.0;
    (repeats('9', 2) && !is_small_nines)
        || (value < 0.0 && size >= 777.0 && (repeats('8', 3) || repeats('7', 3)))
        || (size >= HUGE && (digits == "1" || size > NETCDF_FILL / 2.0))
        || ENDS_OF_INTEGERS.contains(&size)
}

/// The values that look like codes and lie far from all others. NaN is passed over.
pub fn suspects(values: impl Iterator<Item = f64> + Clone) -> Vec<f64> {
    let (mut low, mut high) = range(values.clone());
    let mut candidates = Vec::new();
    for _ in 0..CODES_AT_AN_END {
        let ends = [low, high].into_iter().filter(|end| end.is_finite());
        let before = candidates.len();
        candidates.extend(ends.filter(|end| looks_like_code(*end)));
        if candidates.len() == before {
            break;
        }
        (low, high) = range(values.clone().filter(|value| !candidates.contains(value)));
    }
    candidates.dedup();
    let margin = APART * (high - low);
    let is_apart = |code: &f64| {
        let has_no_others = low > high;
        let is_only_negative = *code <= -99.0 && low >= 0.0;
        !has_no_others && (*code < low - margin || *code > high + margin) || is_only_negative
    };
    candidates.retain(is_apart);
    candidates
}
