use bicausal::plot::{self, Panel, Series, Table};
use bicausal::{Cost, Problem, Settings, report};

use crate::common::*;

const HOSTILE: &str = "<script>a&b</script>";

#[test]
fn names_stay_text_in_the_report() {
    let side = |seed: u64| noise(200, 3, 1, seed).with_names(&[HOSTILE]).unwrap();
    let problem = Problem::new(side(1), side(2), Cost::squared()).unwrap();
    let page = report::solution_page(
        HOSTILE,
        &problem,
        &bicausal::solve(&problem, &Settings::default()).unwrap(),
    )
    .unwrap()
    .render();
    assert!(!page.contains("<script") && page.matches("&lt;script&gt;a&amp;b").count() > 5);
    assert_eq!(page.matches("<svg").count(), 6);
    assert!(
        !page.contains("src=") && !page.contains("href="),
        "the page is not self-contained"
    );
}

#[test]
fn names_stay_text_in_tables() {
    let mut table = Table::new(["=1+1", "a|b"]);
    table.push(["\\input{x}_50%", HOSTILE]);
    assert!(
        table.csv().starts_with("'=1+1,")
            && table.markdown().contains("a\\|b")
            && !table.html().contains("<script")
    );
    assert_mentions(
        table.latex().replace('\\', "/"),
        "/textbackslash{}input/{x/}/_50/%",
    );
}

#[test]
fn figures_repeat_and_survive_odd_values() {
    let draw = || {
        plot::marginals(&[("sample", &noise(100, 4, 1, 0))], 0)
            .unwrap()
            .svg()
            .unwrap()
    };
    assert_eq!(draw(), draw());
    for values in [
        &[][..],
        &[f64::NAN, f64::INFINITY],
        &[1e-200, 1e-200],
        &[-1e200, 1e200],
        &[1e6, 1e6 + 1e-9],
    ] {
        let panel = Panel::new("", "x", "y").with(Series::steps("values", values));
        assert!(
            panel
                .clone()
                .log_y()
                .figure()
                .svg()
                .unwrap()
                .contains("values")
        );
        assert!(panel.figure().png().unwrap().starts_with(b"\x89PNG"));
    }
}
