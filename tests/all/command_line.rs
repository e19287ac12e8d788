use bicausal::{Cost, Pairs};

use crate::common::*;

#[test]
fn fit_sample_transport_and_evaluate() {
    let folder = Folder::new();
    let fitted = folder.json("fit a.npy b.csv --out model --report page.html --seed 4");
    let number = |key: &str| fitted[key].as_f64().unwrap();
    assert_near(
        number("cost"),
        5.5,
        4.0 * number("sampling_error").hypot(number("monte_carlo_error")),
    );
    assert!(
        number("lower_bound") < 1.05 * number("cost")
            && number("cost") < number("independent_cost")
            && number("seconds") > 0.0
    );
    assert_eq!(
        (&fitted["stop_reason"], &fitted["seed"]),
        (&"converged".into(), &4.into())
    );

    folder.json("sample model --paths 20000 --source-out s.parquet --target-out t.npy");
    let costs = Cost::squared()
        .of_pairs(&Pairs::new(folder.paths("s.parquet"), folder.paths("t.npy")).unwrap())
        .unwrap();
    assert_near(mean(&costs), number("cost"), 5.0 * standard_error(&costs));

    folder.json("transport model a.npy --out there.tsv");
    folder.json("transport model there.tsv --reverse --out back.npy");
    folder
        .paths("back.npy")
        .values()
        .iter()
        .zip(folder.paths("a.npy").values())
        .for_each(|(a, b)| assert_near(*a, *b, 1e-4));
    let w2 = |line: &str| folder.json(line)["w2"].as_f64().unwrap();
    assert!(w2("evaluate b.csv there.tsv") < 0.05 && w2("evaluate b.csv a.npy") > 1.0);
    assert!(
        folder.json("fit a.npy b.csv --cost power:0.5 --iterations 5")["lower_bound"].is_null()
    );
}

#[test]
fn a_seed_gives_the_same_model_on_any_number_of_threads() {
    let folder = Folder::new();
    for options in ["--beta 50", "--cost absolute"] {
        let model = |more: &str| {
            folder.json(&format!(
                "fit a.npy b.csv --iterations 20 --out model {options} {more}"
            ));
            folder.json("sample model --paths 3000 --source-out s.npy --target-out t.npy");
            (folder.bytes("model"), folder.bytes("t.npy"))
        };
        assert!(
            model("--threads 1") == model("--threads 3")
                && model("--threads 1").0 != model("--seed 1").0
        );
    }
}

#[test]
fn exact_takes_weights_a_grid_and_a_memory() {
    let folder = Folder::new();
    folder.write("early.csv", "t0,t1,p\n0.1,1,3\n-0.1,-1,1\n");
    folder.write("late.csv", "t0,t1,p\n0.0,1,3\n0.0,-1,1\n");
    let cost = |more: &str| {
        folder.json(&format!(
            "exact early.csv late.csv --weight-column p --cost absolute {more}"
        ))["cost"]
            .as_f64()
            .unwrap()
    };
    assert_near(cost("--out plan.csv"), 0.1 + 2.0 * 2.0 * 0.75 * 0.25, 1e-12);
    assert!(
        folder
            .bytes("plan.csv")
            .starts_with(b"path,step,weight,source_x0,target_x0\n")
    );
    assert_near(cost("--grid 1 --memory 1 --out moves.parquet"), 0.0, 1e-12);
}

#[test]
fn a_saved_downscaler_applies_to_new_paths() {
    let folder = Folder::new();
    let coarse = "--coarse-select origin=EWR --coarse-every 6 --coarse-window 4 --columns temp";
    let fine =
        "--fine data/nyc-weather.csv --fine-select origin=JFK --fine-window 24 --iterations 10";
    let first = folder.json(&format!(
        "downscale {fine} --coarse data/nyc-weather.csv {coarse} --model model --out first.npy"
    ));
    folder.json(&format!(
        "downscale --model model --apply data/nyc-weather.csv {coarse} --out again.npy"
    ));
    assert!(first["steps"] == 24 && folder.bytes("first.npy") == folder.bytes("again.npy"));
    folder.write("new.csv", "50.5,60,55,52\n500.5,600,550,520\n");
    assert_mentions(
        &folder.json("downscale --model model --apply new.csv --members 3 --out new.npy")["warnings"],
        "1 of 2",
    );
    assert_eq!(folder.paths("new.npy").shape(), (6, 24, 1));
}

#[test]
fn standard_error_says_what_was_read() {
    let folder = Folder::new();
    let said = |line: &str| errors(&folder.command(line).output().unwrap());
    assert_mentions(
        said("evaluate a.npy b.csv"),
        "b.csv: long table, 200 paths of 4 steps",
    );
    assert_eq!(said("evaluate a.npy b.csv --quiet"), "");
}

#[test]
fn bad_input_is_status_2_and_divergence_is_status_1_with_no_model() {
    let folder = Folder::new();
    folder.write("short.csv", "1.5,2.5\n3.5,1.5\n");
    folder.fails("fit a.npy short.csv", 2, "horizons differ");
    folder.fails("fit a.npy missing.csv", 2, "missing.csv");
    folder.fails("fit a.npy b.csv --beta -3", 2, "beta is -3");
    folder.fails("exact a.npy b.csv --grid 0", 2, "grid is 0");
    folder.fails(
        "fit a.npy b.csv --beta 50 --step-size 100 --iterations 40 --out model",
        1,
        "diverged",
    );
    assert_eq!(folder.names(), ["a.npy", "b.csv", "short.csv"]);
}

#[test]
fn each_commands_help_has_an_example() {
    let folder = Folder::new();
    for name in [
        "fit",
        "exact",
        "sample",
        "transport",
        "evaluate",
        "downscale",
    ] {
        let help = String::from_utf8(
            folder
                .command(&format!("{name} --help"))
                .output()
                .unwrap()
                .stdout,
        )
        .unwrap();
        assert!(
            help.split_once("Example:")
                .unwrap()
                .1
                .trim_start()
                .starts_with(&format!("bicausal {name} "))
        );
    }
}
