//! A random subset of a given size, drawn 64 members at a time.

use crate::support::rng::Rng;

const WORD: usize = u64::BITS as usize;

/// One bit for each of the numbers from 0 on.
pub(super) struct Subset(Vec<u64>);

impl Subset {
    /// `size` of the numbers below `count`, with every choice equally likely.
    ///
    /// Each number first joins by itself, with about the right chance. Then random ones join or
    /// leave until the size is right. Neither stage favours any number, so neither does the whole.
    pub fn random(size: usize, count: usize, rng: &mut Rng) -> Self {
        let chance = (256 * size + count / 2) / count;
        let coins = |_| biased_coins(chance.clamp(1, 255) as u8, rng);
        let mut words: Vec<u64> = (0..count.div_ceil(WORD)).map(coins).collect();
        if !count.is_multiple_of(WORD) {
            words[count / WORD] &= (1 << (count % WORD)) - 1;
        }
        let mut members: usize = words.iter().map(|word| word.count_ones() as usize).sum();
        while members != size {
            let number = rng.index(count);
            let bit = 1 << (number % WORD);
            let is_member = words[number / WORD] & bit != 0;
            if is_member == (members > size) {
                words[number / WORD] ^= bit;
                members = if is_member { members - 1 } else { members + 1 };
            }
        }
        Self(words)
    }

    /// Writes 1 for each member and 0 for each other number, from `start` on. Both `start` and
    /// the length of `row` are multiples of 64.
    pub fn indicate(&self, start: usize, row: &mut [f64]) {
        let (of_words, _) = row.as_chunks_mut::<WORD>();
        for (word, entries) in self.0[start / WORD..].iter().zip(of_words) {
            for (bit, entry) in entries.iter_mut().enumerate() {
                *entry = f64::from(word & (1 << bit) != 0);
            }
        }
    }
}

/// 64 coins, each of which shows 1 with a chance of `in_256` / 256. Each binary digit of the
/// chance, from the last, halves the chance so far of a 0 or of a 1.
fn biased_coins(in_256: u8, rng: &mut Rng) -> u64 {
    let mut coins = 0;
    for digit in in_256.trailing_zeros()..u8::BITS {
        coins = match (in_256 >> digit) & 1 {
            1 => coins | rng.bits(),
            _ => coins & rng.bits(),
        };
    }
    coins
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use super::*;

    #[test]
    fn every_subset_of_the_size_is_equally_likely() {
        let mut rng = Rng::new(0, "test", 0);
        let mut seen: BTreeMap<u64, f64> = BTreeMap::new();
        for _ in 0..20_000 {
            *seen.entry(Subset::random(2, 5, &mut rng).0[0]).or_default() += 1.0;
        }
        assert_eq!(seen.len(), 10);
        for (members, times) in seen {
            assert_eq!(members.count_ones(), 2);
            assert!((times - 2000.0).abs() < 4.0 * 1800_f64.sqrt(), "{times}");
        }
    }

    #[test]
    fn the_indicators_add_up_to_the_size() {
        let mut rng = Rng::new(0, "test", 0);
        for (size, count) in [(1, 1000), (999, 1000), (64, 128), (300, 1001)] {
            let mut row = vec![0.0; 1024];
            Subset::random(size, count, &mut rng).indicate(0, &mut row);
            assert_eq!(row[..count].iter().sum::<f64>(), size as f64);
        }
    }
}
