//! What is left of a Rust file without all that cannot change a result: comments, layout, tests and
//! the words of messages. When in doubt it keeps a token, since a needless run costs less than a
//! stale record.

use proc_macro2::{Delimiter, Group, LexError, TokenStream, TokenTree};

/// Macros and methods whose arguments are only ever shown to people.
const MESSAGES: [&str; 4] = ["input", "panic", "unreachable", "expect"];

/// Macros whose arguments are a condition, and then a message.
const CONDITIONS: [&str; 3] = ["require", "assert", "debug_assert"];

/// Attributes that hold only text for people.
const TEXT_ATTRIBUTES: [&str; 2] = ["doc", "error"];

/// Text of this many plain words is prose. The names of random streams are shorter.
const WORDS_IN_PROSE: usize = 4;

/// Which code a file belongs to.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Part {
    /// Any prose here is a message.
    Library,
    /// Prose here may be the name of a value in the records.
    Harness,
}

/// The tokens that count, with a space after each.
pub fn essence(source: &str, part: Part) -> Result<String, LexError> {
    Ok(of_tokens(source.parse()?, part))
}

fn of_tokens(stream: TokenStream, part: Part) -> String {
    let tokens: Vec<TokenTree> = stream.into_iter().collect();
    let mut kept = String::new();
    let mut place = 0;
    while place < tokens.len() {
        let skipped = inert_length(&tokens[place..]);
        if skipped == 0 {
            kept += &of_token(&tokens[place], &tokens[..place], part);
        }
        place += skipped.max(1);
    }
    // The formatter adds a last comma when a longer message breaks the line.
    kept.strip_suffix(", ").unwrap_or(&kept).to_owned()
}

fn of_token(token: &TokenTree, before: &[TokenTree], part: Part) -> String {
    match token {
        TokenTree::Group(group) => of_group(group, before, part),
        token if is_prose(token, part) => "text ".to_owned(),
        token => format!("{token} "),
    }
}

fn of_group(group: &Group, before: &[TokenTree], part: Part) -> String {
    let tokens = || group.stream().into_iter();
    if group.delimiter() == Delimiter::Parenthesis {
        if holds_a_message(group, before, part) {
            return "message ".to_owned();
        }
        if CONDITIONS.contains(&callee(before).as_str()) {
            let condition = tokens().take_while(|token| !is_mark(token, ','));
            return format!("if {}", of_tokens(condition.collect(), part));
        }
    }
    let inner = of_tokens(group.stream(), part);

    // The formatter also puts braces round a long arm or closure.
    let is_expression = !tokens().any(|token| is_mark(&token, ';'));
    if group.delimiter() == Delimiter::Brace && is_expression {
        match before {
            [.., equals, arrow] if is_mark(equals, '=') && is_mark(arrow, '>') => {
                return inner + ", ";
            }
            [.., bar] if is_mark(bar, '|') => return inner,
            _ => {}
        }
    }
    format!("{:?} {inner}end ", group.delimiter())
}

fn holds_a_message(arguments: &Group, before: &[TokenTree], part: Part) -> bool {
    let callee = callee(before);
    let is_error = matches!(before, [.., kind, _, _, _] if kind.to_string() == "Error");
    let first = arguments.stream().into_iter().next();
    let formats_prose = callee == "format" && first.is_some_and(|text| is_prose(&text, part));
    MESSAGES.contains(&callee.as_str()) || is_error || formats_prose
}

/// The name of the function or macro whose arguments come next.
fn callee(before: &[TokenTree]) -> String {
    match before {
        [.., TokenTree::Ident(name), bang] if is_mark(bang, '!') => name.to_string(),
        [.., TokenTree::Ident(name)] => name.to_string(),
        _ => String::new(),
    }
}

/// How many of the first tokens are documentation, or an item that exists only in tests.
fn inert_length(tokens: &[TokenTree]) -> usize {
    let (length, attribute) = match tokens {
        [hash, TokenTree::Group(attribute), ..] if is_mark(hash, '#') => (2, attribute),
        [hash, _, TokenTree::Group(attribute), ..] if is_mark(hash, '#') => (3, attribute),
        _ => return 0,
    };
    let text = attribute.stream().to_string().replace(' ', "");
    if TEXT_ATTRIBUTES.iter().any(|name| text.starts_with(name)) {
        return length;
    }
    if text != "cfg(test)" {
        return 0;
    }
    // A comma ends a field or a variant, and so nothing after one is ever taken for a test.
    let ends_the_item = |token: &TokenTree| match token {
        TokenTree::Group(group) => group.delimiter() == Delimiter::Brace,
        token => is_mark(token, ';') || is_mark(token, ','),
    };
    tokens
        .iter()
        .position(ends_the_item)
        .map_or(0, |last| last + 1)
}

fn is_prose(token: &TokenTree, part: Part) -> bool {
    let TokenTree::Literal(literal) = token else {
        return false;
    };
    let text = literal.to_string();
    let words = text
        .split_whitespace()
        .map(|word| word.trim_matches(['"', ',', ';', '.', ':']));
    let is_plain = |word: &&str| word.len() > 1 && word.chars().all(char::is_alphabetic);
    part == Part::Library && words.filter(is_plain).count() >= WORDS_IN_PROSE
}

fn is_mark(token: &TokenTree, mark: char) -> bool {
    matches!(token, TokenTree::Punct(punct) if punct.as_char() == mark)
}
