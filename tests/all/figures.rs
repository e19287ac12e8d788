//! Reports, tables and figures: users' text stays text, and no value breaks a drawing.

use bicausal::plot::{self, Figure, Panel, Series, Table};
use bicausal::{Cost, Problem, Settings, report, solve};

use crate::common::*;

const MARKUP: &str = "<script>a&b</script>";

#[test]
fn names_stay_text_in_the_report() {
    let side = |seed: u64| noise(200, 3, 1, seed).with_names(&[MARKUP]).unwrap();
    let problem = Problem::new(side(1), side(2), Cost::squared()).unwrap();
    let solution = solve(&problem, &Settings::default()).unwrap();
    let page = report::solution_page(MARKUP, &problem, &solution).unwrap();
    let html = page.render();
    assert!(!html.contains("<script"));
    assert!(html.matches("&lt;script&gt;a&amp;b").count() > 5);
    assert_eq!(html.matches("<svg").count(), 9);
    for link in ["src=", "href="] {
        assert!(!html.contains(link), "the page is not self-contained");
    }
}

#[test]
fn names_stay_text_in_tables() {
    let mut table = Table::new(["=1+1", "a|b"]);
    table.push([r"\input{x}_50%", MARKUP]);
    assert!(table.csv().starts_with("'=1+1,"));
    assert!(table.markdown().contains(r"a\|b"));
    assert!(!table.html().contains("<script"));
    assert!(table.latex().contains(r"\textbackslash{}input\{x\}\_50\%"));
}

#[test]
fn a_figure_is_the_same_each_time() {
    let paths = noise(100, 4, 1, 0);
    let draw = || plot::marginals(&[("sample", &paths)], 0)?.svg();
    assert_eq!(draw().unwrap(), draw().unwrap());
}

#[test]
fn figures_survive_odd_values() {
    let odd_values: [&[f64]; 5] = [
        &[],
        &[f64::NAN, f64::INFINITY],
        &[1e-200, 1e-200],
        &[-1e200, 1e200],
        &[1e6, 1e6 + 1e-9],
    ];
    for values in odd_values {
        let panel = Panel::new("", "x", "y").with(Series::steps("values", values));
        let logarithmic = panel.clone().log_y().figure();
        assert!(logarithmic.svg().unwrap().contains("values"));
        assert!(logarithmic.pdf().unwrap().starts_with(b"%PDF"));
        assert!(panel.figure().png().unwrap().starts_with(b"\x89PNG"));
    }
}

fn figure_titled(title: &str) -> Figure {
    let panel = Panel::new(title, "x", "y").with(Series::steps("values", &[1.0, 2.0]));
    panel.figure()
}

/// Each text of a figure in turn, with a caret before a superscript.
fn texts(figure: &Figure) -> Vec<String> {
    let svg = figure
        .svg()
        .unwrap()
        .replace("<tspan dy=\"-", "^<tspan dy=\"-");
    let without_tags = |line: &str| line.split(['<', '>']).step_by(2).collect();
    let elements = svg.lines().filter(|line| line.starts_with("<text"));
    elements.map(without_tags).collect()
}

#[test]
fn the_ticks_of_an_axis_have_one_form() {
    let axes = || Panel::new("", "", "").with_categories(&[""]);
    let linear = |low, high| texts(&axes().with_y_limits(low, high).figure());
    let logarithmic = |low, high| texts(&axes().log_y().with_y_limits(low, high).figure());
    assert_eq!(linear(-5e-4, 1e-3), ["−0.0005", "0", "0.0005", "0.0010"]);
    assert_eq!(linear(0.0, 1.5e-7)[1..3], ["0.5×10^−7", "1.0×10^−7"]);
    assert_eq!(logarithmic(0.01, 100.0), ["0.01", "0.1", "1", "10", "100"]);
    assert_eq!(logarithmic(1e3, 1e6), ["10^3", "10^4", "10^5", "10^6"]);
    assert_eq!(logarithmic(2e5, 2e6)[1..3], ["5×10^5", "1×10^6"]);
}

#[test]
fn each_mark_is_cut_at_the_limits() {
    let drawn = |series: Vec<Series>| {
        let axes = Panel::new("", "", "")
            .with_x_limits(0.0, 3.5)
            .with_y_limits(0.0, 1.0);
        let in_one_colour = series.into_iter().map(|own| own.colour(0));
        axes.with_all(in_one_colour).figure().svg().unwrap()
    };
    let tent = [(0.0, 0.0), (2.0, 2.0), (4.0, 0.0)];
    let rising = [(0.0, 0.0), (1.0, 1.0)];
    let falling = [(3.0, 1.0), (3.5, 0.5)];
    let filled = [&rising[..], &[(2.0, 1.0)], &falling].concat();
    for (whole, inside) in [
        (
            Series::line("", tent),
            vec![Series::line("", rising), Series::line("", falling)],
        ),
        (Series::area("", tent), vec![Series::area("", filled)]),
        (
            Series::points("", tent),
            vec![Series::points("", [(0.0, 0.0)])],
        ),
    ] {
        let cut = drawn(vec![whole]);
        assert_eq!(cut, drawn(inside));
        assert_ne!(cut, drawn(vec![Series::points("", [(9.5, 9.5)])]));
    }
}

#[test]
fn a_name_gets_scripts_only_on_request() {
    let plain = figure_titled("J_{β<1} k^{2}");
    assert!(plain.svg().unwrap().contains(">J_{β&lt;1} k^{2}</text>"));

    let set = plain.clone().with_scripts();
    let svg = set.svg().unwrap();
    assert!(
        svg.contains(">β&lt;1</tspan>") && !svg.contains('{'),
        "{svg}"
    );
    assert!(set.png().unwrap() != plain.png().unwrap());
    assert!(set.pdf().unwrap() != plain.pdf().unwrap());

    let unclosed = figure_titled("a_b ^é_{c").with_scripts();
    assert_eq!(texts(&unclosed)[0], "a_b ^é_{c");
}

#[test]
fn a_long_caption_is_kept_whole() {
    let figure = figure_titled("").with_caption(&"word ".repeat(200));
    let svg = figure.svg().unwrap();
    assert_eq!(svg.matches("word").count(), 200);
    assert!(svg.lines().filter(|line| line.contains("word")).count() >= 10);

    // A word that is longer than a line is broken. No letter here is narrower than 10 pixels.
    let caption = format!("mm, {} m", "m".repeat(100));
    for centimetres in [4.0, 6.5, 12.0] {
        let figure = figure_titled("").with_width(centimetres);
        let lines = texts(&figure.clone().with_caption(&caption)).split_off(texts(&figure).len());
        let most_letters = (centimetres / 2.54 * 96.0 / 10.0) as usize;
        assert!(lines.iter().all(|line| line.len() <= most_letters));
        assert_eq!(lines.concat().replace(' ', ""), caption.replace(' ', ""));
    }
}

#[test]
fn a_saved_pdf_is_small_holds_its_font_and_is_the_same_each_time() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("figure.pdf");
    let figure = figure_titled("(unclosed \\ 雨");
    figure.save(&file).unwrap();
    let bytes = std::fs::read(file).unwrap();
    assert!(bytes == figure.pdf().unwrap());
    assert!(bytes.len() < 20_000, "{} bytes", bytes.len());
    assert!(String::from_utf8_lossy(&bytes).contains("/FontFile2"));
}

#[test]
fn limits_are_the_ends_of_an_axis_and_impossible_ones_are_named() {
    let line = Series::line("", [(0.0, -70.0), (1.0, 70.0)]);
    let panel = Panel::new("", "", "height").with(line);
    let svg = panel
        .clone()
        .with_y_limits(0.1, 0.7)
        .figure()
        .svg()
        .unwrap();
    assert!(svg.contains(">0.1<") && svg.contains(">0.7<") && !svg.contains(">0.8<"));

    for (low, high) in [
        (1.0, 1.0),
        (2.0, 1.0),
        (f64::NAN, 1.0),
        (0.0, f64::INFINITY),
    ] {
        let figure = panel.clone().with_y_limits(low, high).figure();
        assert_refused(figure.png(), &["height", "limits"]);
    }
    assert_refused(
        panel.with_y_limits(0.0, 1.0).log_y().figure().pdf(),
        &["positive"],
    );
}

#[test]
fn latex_gets_commands_for_symbols_and_a_code_for_what_it_lacks() {
    let escaped = plot::escape_latex;
    assert_eq!(escaped("Δλθ"), r"$\Delta$$\lambda$$\theta$");
    assert_eq!(escaped("CO₂ m⁻³ 5°"), r"CO$_2$ m$^-$$^3$ 5$^\circ$");
    assert_eq!(escaped("Zürich\u{202f}€"), "Zürich €");
    assert_eq!(escaped("ą"), r"{\fontencoding{T1}\selectfont ą}");
    assert_eq!(escaped("雨"), r"{\ifdefined\Umathchar 雨\else[U+96E8]\fi}");
}

fn four_panels() -> Figure {
    let line = Series::steps("values", &[1.0, 2.0]);
    let panel = Panel::new("a title of some length", "x", "y").with(line);
    Figure::new(4, vec![panel; 4])
}

/// The numbers between `start` and `end`.
fn numbers_between(text: &str, start: &str, end: char) -> Vec<f64> {
    let (_, rest) = text.split_once(start).unwrap();
    let (numbers, _) = rest.split_once(end).unwrap();
    numbers.split(' ').map(|own| own.parse().unwrap()).collect()
}

#[test]
fn each_form_has_the_chosen_width_and_font_size() {
    for (width, font) in [(8.5, 8.0), (14.0, 9.0), (5.0, 6.5), (30.0, 20.0)] {
        let figure = four_panels().with_width(width).with_font_size(font);
        let points = width / 2.54 * 72.0;
        let is_near = |found: f64, wanted: f64| (found / wanted - 1.0).abs() < 3e-3;

        let pdf = figure.pdf().unwrap();
        let paper = numbers_between(&String::from_utf8_lossy(&pdf), "/MediaBox [", ']');
        assert!(is_near(paper[2], points), "{paper:?}");

        let svg = figure.svg().unwrap();
        assert_eq!(numbers_between(&svg, "width=\"", 'c'), [width]);
        let units = numbers_between(&svg, "viewBox=\"", '"')[2];
        let text = numbers_between(&svg, "font-size=\"", '"')[0];
        assert!(is_near(text * points / units, font), "{text} of {units}");
        assert!(!svg.contains('…'), "a title is cut at {width} cm");

        let png = figure.png().unwrap();
        let number_after = |chunk: &[u8]| {
            let start = png.windows(4).position(|own| own == chunk).unwrap() + 4;
            f64::from(u32::from_be_bytes(png[start..][..4].try_into().unwrap()))
        };
        let per_cm = number_after(b"pHYs") / 100.0;
        assert!(is_near(number_after(b"IHDR") / per_cm, width));
        assert!(per_cm * 2.54 >= 299.0);
    }
}

#[test]
fn an_impossible_size_is_named() {
    for width in [0.0, -8.5, 2.0, 850.0, f64::NAN] {
        assert_refused(four_panels().with_width(width).svg(), &["cm wide", "100"]);
    }
    for font in [0.0, 500.0, f64::NAN] {
        assert_refused(four_panels().with_font_size(font).png(), &["font size"]);
    }
}

#[test]
fn a_grey_figure_has_no_colour() {
    let series = (0..8).map(|k| Series::steps(&k.to_string(), &[0.0, f64::from(k)]));
    let figure = Panel::new("", "", "").with_all(series).figure();
    let is_grey = |figure: &Figure| {
        let svg = figure.svg().unwrap();
        let mut colours = svg.split('#').skip(1);
        colours.all(|hex| hex[..2] == hex[2..4] && hex[..2] == hex[4..6])
    };
    assert!(!is_grey(&figure));
    assert!(is_grey(&figure.with_palette(plot::Palette::Grey)));
}

#[test]
fn a_dodged_series_moves_in_the_picture_and_not_in_the_data() {
    let series = Series::points("ours", [(1.0, 0.25)]).with_errors([0.5]);
    let figure = |series: Series| Panel::new("t", "n", "y").with(series).figure();
    let dodged = figure(series.clone().dodged(1.0));
    assert!(dodged.svg().unwrap() != figure(series).svg().unwrap());
    assert_eq!(
        dodged.data().csv(),
        "panel,title,x_label,y_label,series,x,y,error\n1,t,n,y,ours,1,0.25,0.5\n"
    );
}
