//! Long work says what it does, obeys Ctrl-C, and names a checkpoint that it cannot use.

use std::sync::{Arc, Mutex};

use bicausal::diffusion::Coarsening;
use bicausal::downscale::{DownscaleSettings, Downscaler};
use bicausal::train::StopReason;
use bicausal::{Control, Settings, solve_with};

use crate::climate::weather::warning_kinds;
use crate::common::*;

/// The stages that some work reports, in order.
fn stages_of(work: impl FnOnce(&Control)) -> Vec<&'static str> {
    let stages = Arc::new(Mutex::new(Vec::new()));
    let seen = stages.clone();
    work(&Control::default().on_progress(move |own| seen.lock().unwrap().push(own.stage)));
    let mut stages = stages.lock().unwrap().clone();
    stages.dedup();
    stages
}

#[test]
fn the_work_before_and_after_training_has_stages_of_its_own() {
    let settings = Settings::default().with_beta(50.0).with_iterations(2);
    let stages = stages_of(|control| {
        solve_with(&martingale(1, 2), &settings, control).unwrap();
    });
    let first = ["preparing the paths", "starting Algorithm 1", "training"];
    assert_eq!(stages[..3], first);
    assert_eq!(stages[3], "testing the fit");

    let mut settings = DownscaleSettings::default();
    settings.diffusion.iterations = 0;
    let coarsening = Coarsening::block_mean(4, 2).unwrap();
    let [fine, coarse] = [4, 2].map(|steps| noise(40, steps, 1, 0));
    let stages = stages_of(|control| {
        Downscaler::fit_with(&fine, &coarse, coarsening, &settings, control).unwrap();
    });
    let first = ["preparing the paths", "fitting the Gaussian denoiser"];
    assert_eq!(stages[..2], first);
}

#[test]
fn a_stop_after_training_cuts_the_assessment_short_and_keeps_the_model() {
    let problem = martingale(1, 2);
    let mut settings = Settings::default();
    let unbroken = bicausal::solve(&problem, &settings).unwrap();
    settings.evaluation_paths = Some(1 << 31);
    for stage in ["measuring the sampling error", "evaluating"] {
        let signal = Control::default();
        let control = signal.clone().on_progress(move |progress| {
            if progress.stage == stage && progress.done > 0 {
                signal.stop();
            }
        });
        let solution = solve_with(&problem, &settings, &control).unwrap();
        assert_eq!(solution.stop_reason, StopReason::Interrupted);
        assert!(solution.evaluation_paths < 100_000);
        assert_within_chance(solution.cost, unbroken.cost, solution.monte_carlo_error);
        assert_near(
            (solution.sampling_error / unbroken.sampling_error).log10(),
            0.0,
            1.0,
        );
    }
}

#[test]
#[cfg(unix)]
fn slow_a_stage_shows_its_time_left_and_ctrl_c_ends_it() {
    use std::io::{BufRead, BufReader};
    use std::process::{Command, Stdio};

    let folder = Folder::new();
    let mut endless = folder.command("fit a.npy b.csv --evaluation-paths 4000000000 --out model");
    endless.stdout(Stdio::null()).stderr(Stdio::piped());
    let mut child = endless.spawn().unwrap();
    let lines = BufReader::new(child.stderr.take().unwrap()).lines();
    let mut lines = lines.map(Result::unwrap);
    let progress = lines.find(|line| line.starts_with("evaluating: "));
    let script = format!("kill -INT {}", child.id());
    Command::new("sh").args(["-c", &script]).status().unwrap();
    child.wait().unwrap();
    assert_mentions(progress, " left");
    assert_mentions(Vec::from_iter(lines), "interrupted");
}

#[test]
fn a_damaged_checkpoint_is_named_with_what_to_do() {
    let folder = Folder::new();
    let control = Control::default().with_checkpoint(folder.path("intact"));
    control.stop();
    let settings = Settings::default().with_beta(50.0);
    solve_with(&martingale(1, 2), &settings, &control).unwrap();
    let intact = folder.bytes("intact");
    let mut flipped = intact.clone();
    *flipped.last_mut().unwrap() ^= 1;

    let fit = "fit a.npy b.csv --out model";
    for name in ["model.checkpoint", "model.checkpoint.target"] {
        for damaged in [&intact[..intact.len() / 2], &flipped] {
            folder.write(name, damaged);
            folder.fails(fit, 2, &format!("the checkpoint {name} is damaged"));
            folder.fails(fit, 2, "remove it");
        }
        // A crash can leave a file empty, or full of zeros.
        for unrecognisable in [vec![], vec![0; intact.len()]] {
            folder.write(name, &unrecognisable);
            let result = folder.json(fit);
            assert_eq!(warning_kinds(&result), ["unusable_checkpoint"]);
            assert_mentions(&result["warnings"], name);
            assert_eq!(folder.bytes(name), unrecognisable);
        }
        std::fs::remove_file(folder.path(name)).unwrap();
    }
}
