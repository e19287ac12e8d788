//! Results as polars frames, and frames as tables and figures.

use bicausal::io::polars::df;
use bicausal::plot::{Panel, Series, Table};
use bicausal::train::Algorithm1;
use bicausal::{Settings, io};

use crate::common::*;

#[test]
fn a_history_becomes_a_frame_that_shows_its_values() {
    let settings = Settings::default().with_beta(50.0).with_iterations(2);
    let mut learner = Algorithm1::new(&martingale(1, 2), &settings).unwrap();
    let costs = [(); 2].map(|()| learner.step().unwrap().cost);
    let history = io::history_to_frame(learner.history()).unwrap();
    assert_eq!(history["cost"].f64().unwrap().to_vec(), costs.map(Some));
    assert!(history.to_string().contains(&costs[1].to_string()[..5]));
}

#[test]
fn a_frame_becomes_a_table() {
    let frame =
        df!("station" => ["007", "012"], "seed" => [1, 2], "price" => [Some(5.147_71), None]);
    let mut table = Table::new(["station", "seed", "price"]);
    table.push(["007", "1", "5.1477"]);
    table.push(["012", "2", ""]);
    assert_eq!(Table::from(&frame.unwrap()), table);
}

#[test]
fn a_frame_gives_the_figure_of_its_groups() {
    let frame = df!(
        "way" => ["a", "b", "a", "b", "a"],
        "x" => [1, 1, 2, 2, 3],
        "y" => [Some(0.5), Some(2.0), Some(1.5), Some(3.0), None],
    )
    .unwrap();
    let drawn = |series: Vec<Series>| Panel::new("", "", "").with_all(series).figure().svg();
    let lines = |columns| Series::from_frame(&frame, columns, &["way"], Series::line);
    let by_hand = vec![
        Series::line("a", [(1.0, 0.5), (2.0, 1.5)]),
        Series::line("b", [(1.0, 2.0), (2.0, 3.0)]),
    ];
    assert_eq!(
        drawn(lines(["x", "y"]).unwrap()).unwrap(),
        drawn(by_hand).unwrap()
    );
    assert_refused(lines(["x", "z"]), &["no column \"z\"", "way"]);
    assert_refused(lines(["way", "y"]), &["\"way\"", "numbers"]);
}
