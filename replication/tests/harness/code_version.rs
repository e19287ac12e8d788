//! Which edits keep the cache, and which do not.

use crate::essence::{Part, essence};

const ORIGINAL: &str = r#"
    /// Draws.
    fn draw(count: usize, seed: u64) -> Result<f64> {
        require!(count > 0, "no paths");
        let mut rng = Rng::new(seed, "generated", 0);
        warn("the paths are very few");
        match count {
            1 => Err(Error::Input(format!("{count} path"))),
            _ => rng.normal().checked().ok_or_else(|| input!("overflow")),
        }
    }

    #[cfg(test)]
    mod tests {
        fn draws() { assert_eq!(draw(2, 7), 0.5); }
    }

    const AFTER_THE_TESTS: f64 = 0.25;
"#;

fn keeps_the_cache(part: Part, old: &str, new: &str) -> bool {
    assert_eq!(ORIGINAL.matches(old).count(), 1, "{old}");
    essence(ORIGINAL, part).unwrap() == essence(&ORIGINAL.replace(old, new), part).unwrap()
}

#[test]
fn an_edit_to_a_message_a_comment_or_a_test_keeps_the_cache() {
    let edits = [
        ("/// Draws.", "/// Draws one number.\n// And no more."),
        (r#""no paths");"#, "\n\"{} paths; give more\",\ncount,\n);"),
        ("the paths are very few", "there are hardly any paths"),
        (
            r#"format!("{count} path")"#,
            r#""one is too few".to_owned()"#,
        ),
        (
            r#"input!("overflow")"#,
            r#"{ input!("seed {} overflows", seed) }"#,
        ),
        (
            r#"Err(Error::Input(format!("{count} path"))),"#,
            "{ Err(Error::Input(why)) }",
        ),
        ("draw(2, 7), 0.5); }", "draw(3, 8), 0.7); } fn more() {}"),
    ];
    for (old, new) in edits {
        assert!(keeps_the_cache(Part::Library, old, new), "{new}");
    }
}

#[test]
fn an_edit_that_can_change_a_result_does_not() {
    let edits = [
        ("count > 0", "count > 1"),
        (r#""generated""#, r#""auxiliary""#),
        ("rng.normal()", "rng.uniform()"),
        ("1 =>", "2 =>"),
        ("0.25", "0.26"),
    ];
    for (old, new) in edits {
        assert!(!keeps_the_cache(Part::Library, old, new), "{new}");
    }
}

#[test]
fn in_the_harness_prose_counts_unless_it_is_in_an_error() {
    assert!(!keeps_the_cache(
        Part::Harness,
        "the paths are very few",
        "the paths are too few"
    ));
    assert!(keeps_the_cache(
        Part::Harness,
        "{count} path",
        "only {count} path"
    ));
}

#[test]
fn what_is_hashed_does_not_depend_on_the_compiler() {
    let found = essence("fn half(x: f64) -> f64 { x / 2.0 }", Part::Library).unwrap();
    assert_eq!(
        found,
        "fn half Parenthesis x : f64 end - > f64 Brace x / 2.0 end "
    );
}
