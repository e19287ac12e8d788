//! The text of a figure: how wide it is, and where each of its letters goes.
//!
//! Sizes are in screen pixels. Text is measured in an embedded font, so that a fresh machine needs
//! none and every form of a figure has the same layout.

use std::sync::LazyLock;

use ab_glyph::{Font, FontRef};

use super::escape::printable;

/// All of a figure's text has this size, which is 9 pt.
pub(super) const TEXT_SIZE: f32 = 12.0;

/// Subscripts and superscripts have this share of the size of the text around them.
const SCRIPT_SIZE: f32 = 0.75;
// How far their baselines lie from that text's, as shares of its size.
const SUBSCRIPT_RISE: f32 = -0.22;
const SUPERSCRIPT_RISE: f32 = 0.38;

/// Half the height of a digit. It centres text on a line.
pub(super) const HALF_HEIGHT: f32 = 0.36 * TEXT_SIZE;

pub(super) static FONT: LazyLock<FontRef<'static>> = LazyLock::new(|| {
    FontRef::try_from_slice(dejavu::sans::regular()).expect("the embedded font is valid")
});

/// How a figure reads the strings that it is given.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Notation {
    /// Every character stands for itself.
    #[default]
    Plain,
    /// `_{…}` is a subscript, and `^{…}` a superscript.
    Scripts,
}

#[derive(Clone, Copy, Debug)]
struct Letter {
    character: char,
    /// How far its baseline lies above the text's, as a share of the text's size.
    rise: f32,
}

impl Letter {
    fn size(self) -> f32 {
        if self.rise == 0.0 {
            TEXT_SIZE
        } else {
            SCRIPT_SIZE * TEXT_SIZE
        }
    }

    fn width(self) -> f32 {
        advance(self.character) * self.size()
    }
}

/// A length in the font's own units, as a share of the text's size.
pub(super) fn in_ems(length: f32) -> f32 {
    length / FONT.units_per_em().expect("the embedded font has a size")
}

/// How far a character moves the next one on, as a share of its size.
pub(super) fn advance(character: char) -> f32 {
    in_ems(FONT.h_advance_unscaled(FONT.glyph_id(character)))
}

/// One line of printable text.
#[derive(Clone, Debug)]
pub(super) struct Text {
    letters: Vec<Letter>,
}

impl Text {
    pub fn new(string: &str, notation: Notation) -> Self {
        let mut letters = Vec::new();
        let string = printable(string);
        let mut rest = string.as_str();
        while let Some(first) = rest.chars().next() {
            let script = leading_script(rest).filter(|_| notation == Notation::Scripts);
            let (rise, part, after) = script.unwrap_or_else(|| {
                let (part, after) = rest.split_at(first.len_utf8());
                (0.0, part, after)
            });
            letters.extend(part.chars().map(|character| Letter { character, rise }));
            rest = after;
        }
        Self { letters }
    }

    pub fn width(&self) -> f32 {
        width_of(&self.letters)
    }

    /// The text cut to fit `room`, with an ellipsis if anything is lost.
    pub fn fitted(mut self, room: f32) -> Self {
        if self.width() > room && self.letters.len() > 1 {
            let ellipsis = Letter {
                character: '…',
                rise: 0.0,
            };
            let kept = count_within(&self.letters, room - ellipsis.width());
            self.letters.truncate(kept);
            self.letters.push(ellipsis);
        }
        self
    }

    /// The text in lines that fit `room`. They break at spaces, where there are any.
    pub fn wrapped(&self, room: f32) -> Vec<Self> {
        let mut lines = Vec::new();
        let mut rest = self.letters.as_slice();
        while !rest.is_empty() {
            let fitting = count_within(rest, room);
            let is_space = |letter: &Letter| letter.character == ' ';
            let last_space = rest
                .get(..=fitting)
                .and_then(|head| head.iter().rposition(is_space));
            let (line, after) = match last_space {
                Some(space) => (&rest[..space], &rest[space + 1..]),
                None => rest.split_at(fitting),
            };
            lines.push(Self {
                letters: line.to_vec(),
            });
            rest = after;
        }
        lines
    }

    /// The stretches of letters that share a baseline.
    pub fn spans(&self) -> Vec<Span> {
        let mut spans = Vec::new();
        let mut start = 0.0;
        for letters in self.letters.chunk_by(|a, b| a.rise == b.rise) {
            spans.push(Span {
                string: letters.iter().map(|letter| letter.character).collect(),
                size: letters[0].size(),
                rise: letters[0].rise * TEXT_SIZE,
                start,
            });
            start += width_of(letters);
        }
        spans
    }
}

fn width_of(letters: &[Letter]) -> f32 {
    letters.iter().map(|letter| letter.width()).sum()
}

/// How many of the first `letters` fit in `room`. It is at least one, so that text never vanishes.
fn count_within(letters: &[Letter], room: f32) -> usize {
    let mut used = 0.0;
    let fitting = letters.iter().take_while(|letter| {
        used += letter.width();
        used <= room
    });
    fitting.count().max(1)
}

/// If `string` starts with a script: its rise, its content, and what follows it.
fn leading_script(string: &str) -> Option<(f32, &str, &str)> {
    let rise = match string.get(..2)? {
        "_{" => SUBSCRIPT_RISE,
        "^{" => SUPERSCRIPT_RISE,
        _ => return None,
    };
    let (content, after) = string[2..].split_once('}')?;
    Some((rise, content, after))
}

/// A stretch of a text that has one size and one baseline.
pub(super) struct Span {
    pub string: String,
    pub size: f32,
    /// How far its baseline lies above the text's.
    pub rise: f32,
    /// How far along the text it starts.
    pub start: f32,
}

/// The point of a text's baseline that is pinned to the page.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Anchor {
    Start,
    Middle,
    End,
}

/// A text in its place on the page.
pub(super) struct Label {
    pub text: Text,
    pub anchor: Anchor,
    /// Where the anchor is, from the page's top left.
    pub x: f32,
    pub y: f32,
    /// Whether it reads from the bottom up, and not from left to right.
    pub is_turned: bool,
}

impl Label {
    pub fn new(text: Text, anchor: Anchor, x: f32, y: f32) -> Self {
        Self {
            text,
            anchor,
            x,
            y,
            is_turned: false,
        }
    }

    /// How far the text starts before its anchor.
    pub fn lead(&self) -> f32 {
        match self.anchor {
            Anchor::Start => 0.0,
            Anchor::Middle => self.text.width() / 2.0,
            Anchor::End => self.text.width(),
        }
    }
}
