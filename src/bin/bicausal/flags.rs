//! The library's remedies name its settings, as a Rust caller writes them. Here they become flags.

/// Each setting that a message can name, and its flag. One with a value stands before the same
/// without.
const FLAGS: &[(&str, &str)] = &[
    (
        "`ReadOptions::columns` for one file only",
        "--source-columns or --target-columns",
    ),
    (
        "`ReadOptions::every` for one file only",
        "--source-every or --target-every",
    ),
    ("`ReadOptions::decimal_comma` = true", "--decimal comma"),
    ("`ReadOptions::decimal_comma` = false", "--decimal point"),
    ("`ReadOptions::decimal_comma`", "--decimal"),
    ("`ReadOptions::day_first` = true", "--date-order dmy"),
    ("`ReadOptions::day_first` = false", "--date-order mdy"),
    ("`ReadOptions::year_first`", "--date-order ymd"),
    ("`ReadOptions::day_first` or `year_first`", "--date-order"),
    ("`ReadOptions::header` = true", "--header yes"),
    ("`ReadOptions::header` = false", "--header no"),
    ("`ReadOptions::separator` = b','", "--separator comma"),
    ("`Layout::Series`", "--layout series"),
    ("`Layout::Columns`", "--layout columns"),
    ("`Layout::Wide`", "--layout wide"),
    ("`Align::Day`", "--align day"),
    ("`Season::Day`", "--season day"),
    ("`Season::Year`", "--season year"),
    ("`Method::Transport`", "--method ot"),
    ("`Method::Conditional`", "--method conditional"),
    ("`Bounds::none()`", "--bounds none"),
    ("grid in `Paths::rounded`", "--grid"),
    ("`bicausal::solve`", "`bicausal fit`"),
];

/// The other fields of these types have flags of their own names.
const OWNERS: [&str; 2] = ["`ReadOptions::", "`Settings::"];

/// `text`, with a flag in place of each setting that it names.
pub fn with_flags(text: &str) -> String {
    let mut text = text.to_owned();
    for (setting, flag) in FLAGS {
        text = text.replace(setting, flag);
    }
    for owner in OWNERS {
        text = with_flags_for_fields(&text, owner);
    }
    text
}

fn with_flags_for_fields(text: &str, owner: &str) -> String {
    let mut pieces = text.split(owner);
    let mut made = pieces.next().unwrap_or_default().to_owned();
    for piece in pieces {
        let Some((field, rest)) = piece.split_once('`') else {
            made += &[owner, piece].concat();
            continue;
        };
        let flag = field.replace('_', "-");
        made += &format!("--{flag}{}", rest.strip_prefix(" =").unwrap_or(rest));
    }
    made
}
