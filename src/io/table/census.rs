//! What a column holds, judged by a sample of its cells.

use crate::io::cell::{Kind, number};

/// A column that is left out gets a warning if one in so many of its cells is a number.
const NOTABLE_ONE_IN: usize = 10;

#[derive(Default)]
pub struct Census {
    /// Of the sampled cells that are not missing.
    pub(super) kinds: Vec<Kind>,
    /// Words such as `12.5 kg`.
    near_numbers: usize,
    /// A number or near number.
    example: String,
    /// The suffixes that scale its numbers, such as `%`.
    pub suffixes: Vec<&'static str>,
}

impl Census {
    pub(super) fn add(&mut self, text: &str) {
        let kind = Kind::of(text);
        match kind {
            Kind::Number => {
                self.suffixes.extend(number::scale_suffix(text));
                text.clone_into(&mut self.example);
            }
            Kind::Word if number::resembles(text) && !text.starts_with('#') => {
                self.near_numbers += 1;
                text.clone_into(&mut self.example);
            }
            Kind::Blank => return,
            _ => {}
        }
        self.kinds.push(kind);
    }

    fn count(&self, kind: Kind) -> usize {
        self.kinds.iter().filter(|&&own| own == kind).count()
    }

    fn is_half(&self, count: usize) -> bool {
        count > 0 && 2 * count >= self.kinds.len()
    }

    pub fn is_empty(&self) -> bool {
        self.kinds.is_empty()
    }

    /// Whether at least half of the cells are of this kind.
    pub fn holds(&self, kind: Kind) -> bool {
        self.is_half(self.count(kind))
    }

    /// A cell that suggests that the column was meant to hold numbers.
    pub fn hint_of_numbers(&self) -> Option<&str> {
        let numbers = self.count(Kind::Number);
        let is_notable = numbers > 0 && NOTABLE_ONE_IN * numbers >= self.kinds.len();
        (is_notable || self.is_half(numbers + self.near_numbers)).then_some(&self.example)
    }
}
