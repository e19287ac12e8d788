//! From a text file's bytes to its records: the encoding, the line ends and the separator.

use crate::base::error::{Result, input, require};

/// A non-blank line, or several if a quoted field spans them.
#[derive(Clone, Copy)]
pub(super) struct Record<'a> {
    pub line: u32,
    pub text: &'a str,
}

pub(super) fn decode(bytes: Vec<u8>, notes: &mut Vec<String>) -> Result<String> {
    require!(
        !bytes.starts_with(b"PK\x03\x04") && !bytes.starts_with(b"\x1f\x8b"),
        "it is a compressed file or a workbook; unpack it, or export it as CSV"
    );
    let head = &bytes[..bytes.len().min(512)];
    let zeros = |offset: usize| {
        4 * head
            .iter()
            .skip(offset)
            .step_by(2)
            .filter(|byte| **byte == 0)
            .count()
            > head.len()
    };
    let (encoding, mark) =
        encoding_rs::Encoding::for_bom(&bytes).unwrap_or_else(|| match (zeros(0), zeros(1)) {
            (false, true) => (encoding_rs::UTF_16LE, 0),
            (true, false) => (encoding_rs::UTF_16BE, 0),
            _ if std::str::from_utf8(&bytes).is_ok() => (encoding_rs::UTF_8, 0),
            _ => (encoding_rs::WINDOWS_1252, 0),
        });
    let text = if encoding == encoding_rs::UTF_8 && mark == 0 {
        String::from_utf8(bytes).ok()
    } else {
        notes.push(format!("encoding {}", encoding.name()));
        encoding
            .decode_without_bom_handling_and_without_replacement(&bytes[mark..])
            .map(|text| text.into_owned())
    };
    text.filter(|text| !text.contains('\0')).ok_or_else(|| {
        input!("it is not text in UTF-8, UTF-16 or Windows-1252; give CSV, TSV, Parquet or .npy")
    })
}

/// Splits at any line end outside quotes. A quote opens only at the start of a field, and never
/// in a comment.
pub(super) fn split(text: &str) -> Result<Vec<Record<'_>>> {
    let (bytes, mut records) = (text.as_bytes(), Vec::new());
    let (mut start, mut first_line, mut line, mut quoted, mut opens) = (0, 1, 1, false, true);
    for at in 0..=bytes.len() {
        match bytes.get(at).copied().unwrap_or(b'\n') {
            b'"' if quoted || (opens && bytes[start] != b'#') => (quoted, opens) = (!quoted, true),
            byte @ (b'\n' | b'\r') => {
                line += u32::from(byte == b'\n' || bytes.get(at + 1) != Some(&b'\n'));
                if !quoted {
                    let own = &text[start..at];
                    if !own.bytes().all(|byte| b" \t,;\x1a".contains(&byte)) {
                        records.push(Record {
                            line: first_line,
                            text: own,
                        });
                    }
                    (start, first_line, opens) = (at + 1, line, true);
                }
            }
            b' ' => {}
            byte => opens = b",;\t|".contains(&byte),
        }
    }
    require!(
        !quoted,
        "a quote on line {first_line} is never closed; close it, or remove it"
    );
    Ok(records)
}

impl<'a> Record<'a> {
    /// A spreadsheet's error in the first cell starts no comment.
    pub fn is_comment(&self) -> bool {
        let errors = ["N/A", "DIV/0!", "VALUE!", "REF!", "NUM!", "NAME?", "NULL!"];
        self.text
            .trim_start()
            .strip_prefix('#')
            .is_some_and(|rest| !errors.iter().any(|error| rest.starts_with(error)))
    }

    /// The trimmed fields, still with their quotes. A space as the separator means any run of blanks.
    pub fn raw_fields(&self, separator: u8) -> impl Iterator<Item = &'a str> + use<'a> {
        let (mut quoted, mut opens) = (false, true);
        let fields = self.text.split(move |c: char| {
            let splits =
                !quoted && (c == char::from(separator) || (separator == b' ' && c == '\t'));
            quoted ^= c == '"' && (quoted || opens);
            opens = splits || (opens && (c == ' ' || c == '"')) || (c == '"' && !quoted);
            splits
        });
        fields
            .map(str::trim)
            .filter(move |field| separator != b' ' || !field.is_empty())
    }

    /// The fields without their quotes, and without empty ones at the end.
    pub fn fields(&self, separator: u8) -> Vec<String> {
        let unquote = |field: &str| {
            field
                .strip_prefix('"')
                .and_then(|rest| rest.strip_suffix('"'))
                .map_or(field.to_owned(), |inner| inner.replace("\"\"", "\""))
        };
        let mut fields: Vec<String> = self
            .raw_fields(separator)
            .map(|field| unquote(field).trim().to_owned())
            .collect();
        while fields.pop_if(|field| field.is_empty()).is_some() {}
        fields
    }
}

/// The first of tab, semicolon, bar and comma that most sampled records have. A decimal comma is
/// why the comma comes last.
pub(super) fn separator(sample: &[Record<'_>]) -> u8 {
    let splits = |separator: u8| {
        2 * sample
            .iter()
            .filter(|record| record.raw_fields(separator).nth(1).is_some())
            .count()
            > sample.len()
    };
    let blank_separated = || {
        splits(b' ')
            && sample.last().is_some_and(|last| {
                last.raw_fields(b' ')
                    .all(|field| field.parse::<f64>().is_ok())
            })
    };
    [b'\t', b';', b'|', b',']
        .into_iter()
        .find(|&separator| splits(separator))
        .unwrap_or_else(|| if blank_separated() { b' ' } else { b',' })
}
