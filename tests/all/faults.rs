use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use bicausal::diffusion::{Diffusion, DiffusionSettings, Sampler};
use bicausal::train::StopReason;
use bicausal::{Control, Cost, Problem, Settings, solve, solve_with};

use crate::common::*;

/// Stops training after 10 updates, and counts the updates.
fn watching(folder: &Folder, stop: bool) -> (Control, Arc<AtomicUsize>) {
    let (control, updates) = (
        Control::default().with_checkpoint(folder.path("checkpoint")),
        Arc::new(AtomicUsize::new(0)),
    );
    let (signal, counter) = (control.clone(), updates.clone());
    let watched = control.on_progress(move |progress| {
        if progress.stage.starts_with("training")
            && counter.fetch_add(1, Ordering::Relaxed) == 9
            && stop
        {
            signal.stop();
        }
    });
    (watched, updates)
}

#[test]
fn stopped_training_resumes_to_the_same_result() {
    let problem = Problem::new(noise(300, 3, 1, 1), noise(300, 3, 1, 2), Cost::absolute()).unwrap();
    for beta in [50.0, f64::INFINITY] {
        let (folder, settings) = (
            Folder::new(),
            Settings::default().with_beta(beta).with_iterations(30),
        );
        assert_eq!(
            solve_with(&problem, &settings, &watching(&folder, true).0)
                .unwrap()
                .stop_reason,
            StopReason::Interrupted
        );
        let (control, updates) = watching(&folder, false);
        let (resumed, whole) = (
            solve_with(&problem, &settings, &control).unwrap(),
            solve(&problem, &settings).unwrap(),
        );
        assert_eq!(
            (
                resumed.cost,
                &resumed.history,
                updates.load(Ordering::Relaxed)
            ),
            (whole.cost, &whole.history, 20)
        );
        assert_eq!(folder.names(), ["a.npy", "b.csv"]);
    }
}

#[test]
fn a_checkpoint_of_other_settings_is_not_used() {
    let (folder, settings) = (
        Folder::new(),
        Settings::default().with_beta(50.0).with_iterations(15),
    );
    solve_with(&martingale(1, 2), &settings, &watching(&folder, true).0).unwrap();
    let (control, updates) = watching(&folder, false);
    solve_with(&martingale(1, 2), &settings.with_seed(1), &control).unwrap();
    assert_eq!(updates.load(Ordering::Relaxed), 15);
}

#[test]
fn a_stopped_diffusion_model_resumes_to_the_same_result() {
    let (folder, paths, mut settings) = (
        Folder::new(),
        noise(40, 8, 1, 0),
        DiffusionSettings::default(),
    );
    (settings.iterations, settings.early_stopping) = (20, false);
    let sample = |control: &Control| {
        Diffusion::fit_with(&paths, &settings, 0, control)
            .unwrap()
            .sample(4, Sampler::default(), 0)
            .unwrap()
    };
    let stopped = sample(&watching(&folder, true).0);
    let (control, updates) = watching(&folder, false);
    let resumed = sample(&control);
    assert!(
        resumed == sample(&Control::default())
            && resumed != stopped
            && updates.load(Ordering::Relaxed) == 10
    );
}

#[test]
fn outputs_are_checked_before_any_work() {
    let (folder, endless) = (
        Folder::new(),
        "fit a.npy b.csv --beta 50 --iterations 100000000",
    );
    folder.fails(&format!("{endless} --out ./b.csv"), 2, "also an input");
    folder.fails(
        &format!("{endless} --out nowhere/model"),
        2,
        "does not exist",
    );
    folder.fails(
        &format!("{endless} --out same --report same"),
        2,
        "another output",
    );
    folder.fails(&format!("{endless} --report ."), 2, "not a regular file");
    assert_eq!(folder.names(), ["a.npy", "b.csv"]);
}

#[cfg(unix)]
mod signals {
    use std::process::{Child, Command, Stdio};

    use super::*;

    /// Starts the command, and waits until it has made a file whose name has `part`.
    fn start(folder: &Folder, line: &str, part: &str) -> Child {
        let mut child = folder
            .command(line)
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        let written = |name: &String| {
            name.contains(part)
                && folder
                    .path(name)
                    .metadata()
                    .is_ok_and(|file| file.len() > 0)
        };
        while !folder.names().iter().any(written) {
            assert!(child.try_wait().unwrap().is_none(), "it ended early");
            std::thread::sleep(std::time::Duration::from_millis(5));
        }
        child
    }

    #[test]
    fn ctrl_c_keeps_the_model_so_far() {
        let folder = Folder::new();
        let child = start(
            &folder,
            "fit a.npy b.csv --beta 50 --iterations 100000000 --out model --json",
            "checkpoint",
        );
        Command::new("sh")
            .args(["-c", &format!("kill -INT {}", child.id())])
            .status()
            .unwrap();
        let output = child.wait_with_output().unwrap();
        assert_mentions(
            String::from_utf8(output.stdout).unwrap().replace('"', ""),
            "stop_reason:interrupted",
        );
        assert_eq!(
            bicausal::Coupling::load(folder.path("model"))
                .unwrap()
                .steps(),
            4
        );
    }

    #[test]
    fn a_kill_or_a_full_disk_leaves_the_earlier_file() {
        let folder = Folder::new();
        folder.json("fit a.npy b.csv --out model");
        for form in ["npy", "csv", "parquet"] {
            let (name, line) = (
                format!("s.{form}"),
                format!(
                    "sample model --paths 100000000 --source-out s.{form} --target-out t.{form}"
                ),
            );
            folder.write(&name, "earlier");
            // Past a limit on a file's size, writes fail as they do on a full disk.
            let (script, before) = (
                format!("trap '' XFSZ; ulimit -f 64; exec \"$0\" {line}"),
                folder.names(),
            );
            let output = Command::new("sh")
                .args(["-c", &script, env!("CARGO_BIN_EXE_bicausal")])
                .current_dir(folder.path(""))
                .output()
                .unwrap();
            assert_eq!(output.status.code(), Some(1), "{}", errors(&output));
            assert_mentions(errors(&output), "cannot write");
            assert_eq!(
                (folder.bytes(&name), folder.names()),
                (b"earlier".to_vec(), before)
            );
        }
        let mut child = start(
            &folder,
            "sample model --paths 100000000 --source-out s.csv --target-out t.csv",
            ".bicausal-",
        );
        child.kill().unwrap();
        child.wait().unwrap();
        assert_eq!(folder.bytes("s.csv"), b"earlier");
    }
}
