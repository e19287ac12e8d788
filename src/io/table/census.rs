//! What a column holds, judged by a sample of its cells.

use crate::io::cell::{Kind, number};

/// A column that is left out gets a warning if one in so many of its cells is a number.
const NOTABLE_ONE_IN: usize = 10;

#[derive(Default)]
pub struct Census {
    /// The sampled cells that are not missing.
    pub(super) present: usize,
    pub(super) numbers: usize,
    dates: usize,
    clocks: usize,
    /// Words such as `12.5 kg`.
    near_numbers: usize,
    /// A number or near number.
    example: String,
    /// The suffixes that scale its numbers, such as `%`.
    pub suffixes: Vec<&'static str>,
}

impl Census {
    pub(super) fn count(&mut self, text: &str) {
        match Kind::of(text) {
            Kind::Number => {
                self.numbers += 1;
                let suffix = number::scale_suffix(text);
                self.suffixes.extend(suffix);
                text.clone_into(&mut self.example);
            }
            Kind::Word if number::resembles(text) && !text.starts_with('#') => {
                self.near_numbers += 1;
                text.clone_into(&mut self.example);
            }
            Kind::Date => self.dates += 1,
            Kind::Clock => self.clocks += 1,
            Kind::Blank => return,
            Kind::Word => {}
        }
        self.present += 1;
    }

    fn is_half(&self, count: usize) -> bool {
        count > 0 && 2 * count >= self.present
    }

    pub fn is_empty(&self) -> bool {
        self.present == 0
    }

    pub fn holds_numbers(&self) -> bool {
        self.is_half(self.numbers)
    }

    pub fn holds_dates(&self) -> bool {
        self.is_half(self.dates)
    }

    pub fn holds_clocks(&self) -> bool {
        self.is_half(self.clocks)
    }

    /// A cell that suggests that the column was meant to hold numbers.
    pub fn hint_of_numbers(&self) -> Option<&str> {
        let is_notable = self.numbers > 0 && NOTABLE_ONE_IN * self.numbers >= self.present;
        (is_notable || self.is_half(self.numbers + self.near_numbers)).then_some(&self.example)
    }
}
