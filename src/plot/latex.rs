//! Any text as LaTeX that compiles with no package.

use super::escape::printable;

/// Characters, and the names of their commands in mathematics in the same order.
const SYMBOLS: [(&str, &str); 6] = [
    (
        "αβγδεϵζηθϑικλμµνξπρϱσςτυφϕχψω",
        "alpha beta gamma delta varepsilon epsilon zeta eta theta vartheta iota kappa lambda mu mu \
         nu xi pi rho varrho sigma varsigma tau upsilon phi phi chi psi omega",
    ),
    (
        "ΓΔ∆ΘΛΞΠΣΥΦΨΩ",
        "Gamma Delta Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega",
    ),
    (
        "±∓×÷·⋅∘⊗⊕∗∪∩∧∨¬•",
        "pm mp times div cdot cdot circ otimes oplus ast cup cap wedge vee neg bullet",
    ),
    (
        "≤≥≠≈≃∼≡∝≪≫∈∉⊂⊆⊥‖",
        "le ge ne approx simeq sim equiv propto ll gg in notin subset subseteq perp Vert",
    ),
    (
        "→←↔↑↓⇒⇔↦⟨⟩",
        "to gets leftrightarrow uparrow downarrow Rightarrow Leftrightarrow mapsto langle rangle",
    ),
    (
        "∞∂∇∑∏∫√∅∀∃ℓ",
        "infty partial nabla sum prod int surd emptyset forall exists ell",
    ),
];

// Characters, and the plain ones that they are set as, in the same order.
const SUBSCRIPTS: (&str, &str) = ("₀₁₂₃₄₅₆₇₈₉₊₋₌₍₎ₐₑᵢⱼₖₘₙₜₓ", "0123456789+-=()aeijkmntx");
const SUPERSCRIPTS: (&str, &str) = ("⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁼⁽⁾ⁱⁿ", "0123456789+-=()in");
const GREEK_LIKE_LATIN: (&str, &str) = ("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo");

/// Letters and signs that only LaTeX's font encoding T1 has.
const IN_T1_ONLY: &str = "«»‹›‚„ÐðÞþĄąĐđĘęĮįŊŋŲų";
/// The Latin letters up to ž that pdfLaTeX does not have at all.
const UNKNOWN_LATIN: &str = "ĦħĸĿŀŉŦŧ";
/// What it has of the characters after ž.
const FURTHER_KNOWN: &str = "ȘșȚț–—‘’“”…†‡‰€™";

/// Text that LaTeX sets as it is, with no package. A character that pdfLaTeX has no font for shows
/// there as its code, such as `[U+96E8]`. XeLaTeX and LuaLaTeX get the character itself.
pub fn escape_latex(text: &str) -> String {
    let escaped = |character: char| {
        markup(character)
            .or_else(|| in_mathematics(character))
            .unwrap_or_else(|| in_text(character))
    };
    printable(text).chars().map(escaped).collect()
}

/// What stands for a character that LaTeX would run, or set as another.
fn markup(character: char) -> Option<String> {
    match character {
        '&' | '%' | '$' | '#' | '_' | '{' | '}' => Some(format!("\\{character}")),
        '[' | ']' | '*' | '`' => Some(format!("{{{character}}}")),
        '~' | '^' => Some(format!("\\{character}{{}}")),
        '\\' => Some(r"\textbackslash{}".to_owned()),
        _ if character.is_whitespace() => Some(" ".to_owned()),
        _ => None,
    }
}

fn in_mathematics(character: char) -> Option<String> {
    let place_in = |list: &str| list.chars().position(|own| own == character);
    let plain = |(list, plain): (&str, &str)| plain.chars().nth(place_in(list)?);
    let command = |(list, names): (&str, &'static str)| names.split(' ').nth(place_in(list)?);
    let formula = match character {
        '<' | '>' | '|' => character.to_string(),
        '−' => "-".to_owned(),
        '′' => "'".to_owned(),
        '″' => "''".to_owned(),
        '°' => r"^\circ".to_owned(),
        _ => (SYMBOLS.into_iter().find_map(command))
            .map(|name| format!("\\{name}"))
            .or_else(|| plain(SUBSCRIPTS).map(|script| format!("_{script}")))
            .or_else(|| plain(SUPERSCRIPTS).map(|script| format!("^{script}")))
            .or_else(|| plain(GREEK_LIKE_LATIN).map(|letter| format!("\\mathrm {letter}")))?,
    };
    Some(format!("${formula}$"))
}

fn in_text(character: char) -> String {
    let is_latin = character <= 'ž' && !UNKNOWN_LATIN.contains(character);
    if IN_T1_ONLY.contains(character) {
        format!("{{\\fontencoding{{T1}}\\selectfont {character}}}")
    } else if is_latin || FURTHER_KNOWN.contains(character) {
        character.to_string()
    } else {
        let code = u32::from(character);
        format!("{{\\ifdefined\\Umathchar {character}\\else[U+{code:04X}]\\fi}}")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_character_of_a_list_has_its_partner() {
        for (characters, names) in SYMBOLS {
            assert_eq!(characters.chars().count(), names.split(' ').count());
        }
        for (characters, plain) in [SUBSCRIPTS, SUPERSCRIPTS, GREEK_LIKE_LATIN] {
            assert_eq!(characters.chars().count(), plain.len());
        }
    }
}
