//! Cuts a formula into numbers, names and signs, and shows a mistake at its place.

use crate::support::error::{Error, Result, input};

/// Longer signs come first, so that `<=` is not read as `<`.
const SIGNS: [&str; 14] = [
    "<=", ">=", "==", "!=", "<", ">", "+", "-", "*", "/", "^", "(", ")", ",",
];

/// Characters shown on either side of a mistake. More would wrap, and part the text from its mark.
const CONTEXT: usize = 36;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Kind {
    Number(f64),
    Name,
    Sign,
    End,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Token<'a> {
    pub kind: Kind,
    pub text: &'a str,
    /// Its first byte in the formula.
    pub start: usize,
}

/// What is wrong at one `byte` of a formula, and then the formula with a mark under the place.
pub(super) fn mistake(formula: &str, byte: usize, message: &str) -> Error {
    let place = formula[..byte].chars().count();
    let skipped = place.saturating_sub(CONTEXT);
    let shown = formula.chars().skip(skipped).take(2 * CONTEXT);
    let excerpt: String = shown.map(printable).collect();
    let indent = " ".repeat(place - skipped);
    let number = place + 1;
    input!("the formula has a mistake at character {number}: {message}\n  {excerpt}\n  {indent}^")
}

/// Keeps an excerpt on one line, and control codes off the terminal.
fn printable(character: char) -> char {
    match character {
        _ if character.is_whitespace() => ' ',
        _ if character.is_control() => '?',
        _ => character,
    }
}

/// The formula's tokens. The last one is [`Kind::End`].
pub(super) fn tokens(formula: &str) -> Result<Vec<Token<'_>>> {
    let mut tokens = Vec::new();
    let mut rest = formula;
    loop {
        rest = rest.trim_start();
        let start = formula.len() - rest.len();
        let (kind, text) =
            first_token(rest).map_err(|message| mistake(formula, start, &message))?;
        tokens.push(Token { kind, text, start });
        if kind == Kind::End {
            return Ok(tokens);
        }
        rest = &rest[text.len()..];
    }
}

fn first_token(text: &str) -> Result<(Kind, &str), String> {
    let Some(first) = text.chars().next() else {
        return Ok((Kind::End, text));
    };
    if first.is_ascii_digit() || first == '.' {
        return number(text);
    }
    if first.is_ascii_alphabetic() {
        let name = prefix(text, |next| next.is_ascii_alphanumeric() || next == '_');
        return Ok((Kind::Name, name));
    }
    if text.starts_with("**") {
        return Err("`**` is not an operator; write a power with `^`".to_owned());
    }
    match SIGNS.iter().find(|sign| text.starts_with(**sign)) {
        Some(sign) => Ok((Kind::Sign, sign)),
        None => Err(format!("{first:?} has no meaning here; {}", remedy(first))),
    }
}

fn prefix(text: &str, belongs: impl Fn(char) -> bool) -> &str {
    &text[..text.find(|next| !belongs(next)).unwrap_or(text.len())]
}

/// Digits with a point, and perhaps an exponent such as `e-3`.
fn number(text: &str) -> Result<(Kind, &str), String> {
    let mut end = prefix(text, |next| next.is_ascii_digit() || next == '.').len();
    if let Some(exponent) = text[end..].strip_prefix(['e', 'E']) {
        let unsigned = exponent.strip_prefix(['+', '-']).unwrap_or(exponent);
        let digits = prefix(unsigned, |next| next.is_ascii_digit());
        if !digits.is_empty() {
            end = text.len() - unsigned.len() + digits.len();
        }
    }
    let written = &text[..end];
    match written.parse::<f64>() {
        Ok(value) if value.is_finite() => Ok((Kind::Number(value), written)),
        _ => Err(format!(
            "`{written}` is not a finite number; write one such as 2, 0.5 or 1e-3"
        )),
    }
}

fn remedy(stray: char) -> &'static str {
    match stray {
        '=' => "compare with `==`, `<=` or `>=`",
        '&' => "for \"and\", multiply two comparisons, as in (x > 0) * (y > 0)",
        '|' => "write abs(x) for a size, and max(x > 0, y > 0) for \"or\"",
        '[' | ']' | '{' | '}' => "use round brackets, and x1, x2, … for coordinates",
        '%' => "write a share as a number, such as 0.05",
        '\'' | '"' => "leave the quotes out",
        _ => "the signs are + - * / ^ < <= > >= == != ( ) and the comma",
    }
}
