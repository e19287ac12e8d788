//! Numbers as they are published: `1,234.5`, `$49.76`, `(3.2)`, `1.2%`, `345.6K`.

/// The decimal mark. The other of the two may set off thousands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mark {
    Point,
    Comma,
}

/// No number and no mark for a missing value is longer. Longer text is dismissed at once.
const MAX_NUMBER_BYTES: usize = 64;
const MAX_MISSING_BYTES: usize = 8;

/// Longer signs come before those that they end with.
const CURRENCIES: [&str; 25] = [
    "US$", "HK$", "NZ$", "CA$", "AU$", "A$", "C$", "R$", "S$", "$", "€", "£", "¥", "￥", "₹", "₩",
    "₽", "₺", "₪", "฿", "₿", "zł", "Kč", "kr.", "kr",
];

/// These count only with a space between them and the number, since `EUR1` is a name.
const CURRENCY_CODES: [&str; 12] = [
    "USD", "EUR", "GBP", "JPY", "CHF", "CAD", "AUD", "CNY", "INR", "SEK", "NOK", "DKK",
];

/// Each suffix, with its power of ten. Only per cent may follow a space: `300 K` is in kelvin.
const SCALES: [(&str, i32); 6] = [("%", -2), ("K", 3), ("k", 3), ("M", 6), ("B", 9), ("bn", 9)];

pub fn is_missing(text: &str) -> bool {
    const WORDS: [&str; 12] = [
        "na", "n/a", "n.a.", "nan", "-nan", "nat", "null", "none", "#n/a", "<na>", "nd", "n/e",
    ];
    let is_filler = |c: char| matches!(c, '.' | '-' | '–' | '—' | '…' | ':' | '*' | '?');
    text.len() <= MAX_MISSING_BYTES
        && (text.chars().all(is_filler) || WORDS.iter().any(|word| text.eq_ignore_ascii_case(word)))
}

/// A number as a program writes it.
#[inline]
pub fn plain(text: &str) -> Option<f64> {
    fast_float2::parse(text).ok()
}

/// A number with this decimal mark.
#[inline]
pub fn parse(text: &str, mark: Mark) -> Option<f64> {
    let bare = match mark {
        Mark::Point => plain(text),
        Mark::Comma => plain_with_comma(text),
    };
    bare.or_else(|| adorned(text, mark))
}

/// A number with either decimal mark.
pub fn parse_either(text: &str) -> Option<f64> {
    parse(text, Mark::Point).or_else(|| parse(text, Mark::Comma))
}

/// The suffix that scales a number, such as `%` or `K`.
pub fn scale_suffix(text: &str) -> Option<&'static str> {
    let mut suffixes = SCALES.iter().map(|(suffix, _)| *suffix);
    suffixes.find(|suffix| text.ends_with(suffix))
}

/// Whether text that is no number has one at its heart, as `12.5 kg` and `Rs12.50` have. A name
/// such as `t10` has not.
pub fn resembles(text: &str) -> bool {
    let is_ornament = |c: char| !c.is_ascii_digit();
    let after_prefix = text.trim_start_matches(is_ornament);
    let heart = after_prefix.trim_end_matches(is_ornament);
    let prefix = &text[..text.len() - after_prefix.len()];
    let is_name = prefix.contains(char::is_alphabetic) && !heart.contains(['.', ',']);
    !is_name && parse_either(heart).is_some()
}

fn plain_with_comma(text: &str) -> Option<f64> {
    if text.contains('.') || text.ends_with(',') {
        return None;
    }
    let mut buffer = [0; MAX_NUMBER_BYTES];
    let bytes = buffer.get_mut(..text.len())?;
    for (copy, byte) in bytes.iter_mut().zip(text.bytes()) {
        *copy = if byte == b',' { b'.' } else { byte };
    }
    fast_float2::parse(bytes).ok()
}

/// A number with thousands, a currency, a scale, or a sign in an unusual place.
fn adorned(text: &str, mark: Mark) -> Option<f64> {
    let is_time = text.contains(':');
    if text.len() > MAX_NUMBER_BYTES || is_time || !text.contains(char::is_numeric) {
        return None;
    }
    let narrowed: String;
    let text = if text.is_ascii() {
        text
    } else {
        narrowed = text.chars().map(narrow).collect();
        &narrowed
    };
    let without_footnote = text.trim_end_matches(['*', '#']);
    let (outer_sign, rest) = split_sign(without_footnote);
    let (power, rest) = split_scale(without_currency(rest));
    let (inner_sign, rest) = split_sign(rest);
    if outer_sign.is_some() && inner_sign.is_some() {
        return None;
    }
    let mut digits = without_thousands(rest, mark)?;
    // An exponent rounds once, where a product would round twice.
    if power != 0 {
        digits = format!("{digits}e{power}");
    }
    Some(outer_sign.or(inner_sign).unwrap_or(1.0) * plain(&digits)?)
}

/// The ASCII twin of a full-width character, a typographic minus or a no-break space.
fn narrow(c: char) -> char {
    const FULL_WIDTH_SHIFT: u32 = '！' as u32 - '!' as u32;
    match c {
        '！'..='～' => char::from_u32(c as u32 - FULL_WIDTH_SHIFT).unwrap_or(c),
        '−' | '–' => '-',
        '’' => '\'',
        _ if c.is_whitespace() => ' ',
        _ => c,
    }
}

fn split_sign(text: &str) -> (Option<f64>, &str) {
    let in_brackets = || text.strip_prefix('(')?.strip_suffix(')');
    let negative = text.strip_prefix('-').or_else(|| text.strip_suffix('-'));
    match (negative.or_else(in_brackets), text.strip_prefix('+')) {
        (Some(rest), _) => (Some(-1.0), rest.trim()),
        (None, Some(rest)) => (Some(1.0), rest.trim()),
        (None, None) => (None, text),
    }
}

fn without_currency(text: &str) -> &str {
    let without_sign = |sign: &&str| text.strip_prefix(sign).or_else(|| text.strip_suffix(sign));
    let without_code = |code: &&str| {
        let after = text.strip_prefix(code).filter(|rest| rest.starts_with(' '));
        after.or_else(|| text.strip_suffix(code).filter(|rest| rest.ends_with(' ')))
    };
    let rest = CURRENCIES.iter().find_map(without_sign);
    rest.or_else(|| CURRENCY_CODES.iter().find_map(without_code))
        .map_or(text, str::trim)
}

fn split_scale(text: &str) -> (i32, &str) {
    let split = |&(suffix, power): &(&str, i32)| {
        let rest = text.strip_suffix(suffix)?;
        Some((power, if suffix == "%" { rest.trim() } else { rest }))
    };
    SCALES.iter().find_map(split).unwrap_or((0, text))
}

/// Thousands may be set off by the other mark, a space or an apostrophe, but only in proper
/// groups: of three digits, or of two before the last three, as in India.
fn without_thousands(text: &str, mark: Mark) -> Option<String> {
    let (decimal, thousands) = match mark {
        Mark::Point => ('.', ','),
        Mark::Comma => (',', '.'),
    };
    let (whole, fraction) = text.split_once(decimal).unwrap_or((text, "0"));
    let groups: Vec<&str> = whole.split([thousands, ' ', '\'']).collect();
    let is_digits = |part: &&str| part.bytes().all(|byte| byte.is_ascii_digit());
    let is_grouped = match groups[..] {
        [first, ref middle @ .., last] => {
            let all_have = |size: usize| middle.iter().all(|group| group.len() == size);
            let is_indian = all_have(2) && first.len() <= 2 && whole.contains(',');
            (1..=3).contains(&first.len())
                && !first.starts_with('0')
                && last.len() == 3
                && (all_have(3) || is_indian)
        }
        _ => !text.is_empty(),
    };
    let has_fraction = fraction.starts_with(|c: char| c.is_ascii_digit());
    (is_grouped && has_fraction && groups.iter().all(is_digits))
        .then(|| format!("{}.{fraction}", groups.concat()))
}
