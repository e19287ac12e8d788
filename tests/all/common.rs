use std::fmt::Debug;
use std::path::PathBuf;
use std::process::{Command, Output};

use bicausal::process::{Process, Simulator, Synthetic};
use bicausal::{Cost, Paths, Problem, Settings, Solution};

pub fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

pub fn covariance(a: &[f64], b: &[f64]) -> f64 {
    let (first, second) = (mean(a), mean(b));
    a.iter()
        .zip(b)
        .map(|(a, b)| (a - first) * (b - second))
        .sum::<f64>()
        / (a.len() - 1) as f64
}

pub fn standard_error(values: &[f64]) -> f64 {
    (covariance(values, values) / values.len() as f64).sqrt()
}

pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

pub fn moved(point: &[f64], by: f64, direction: &[f64]) -> Vec<f64> {
    point
        .iter()
        .zip(direction)
        .map(|(at, towards)| at + by * towards)
        .collect()
}

pub fn noise(count: usize, steps: usize, dim: usize, seed: u64) -> Paths {
    Simulator::new(steps, dim, |_, noise, state| state.copy_from_slice(noise))
        .unwrap()
        .sample(count, seed)
        .unwrap()
}

pub fn normals(count: usize, seed: u64) -> Vec<f64> {
    noise(count, 1, 1, seed).values().to_vec()
}

/// Changes each value, given its place in the path.
pub fn mapped(paths: &Paths, change: impl Fn(usize, f64) -> f64) -> Paths {
    let values = paths
        .iter()
        .flat_map(|path| path.iter().enumerate())
        .map(|(k, &value)| change(k, value))
        .collect();
    Paths::new(values, paths.steps(), paths.dim()).unwrap()
}

pub fn martingale(dim: usize, horizon: usize) -> Problem {
    let (source, target) = Synthetic::martingale(dim, horizon).unwrap();
    Problem::new(source, target, Cost::squared().starting_at(1)).unwrap()
}

pub fn fit(source: &Paths, target: &Paths) -> Solution {
    bicausal::solve(
        &Problem::new(source.clone(), target.clone(), Cost::squared()).unwrap(),
        &Settings::default(),
    )
    .unwrap()
}

#[track_caller]
pub fn assert_near(found: f64, expected: f64, tolerance: f64) {
    assert!(
        (found - expected).abs() <= tolerance,
        "{found} is not within {tolerance} of {expected}"
    );
}

/// The result is an error about the input, and its message has all these words.
#[track_caller]
pub fn assert_refused<T>(result: bicausal::Result<T>, words: &[&str]) {
    let Err(error) = result else {
        panic!("no error, where one with {words:?} was expected")
    };
    assert!(
        error.is_bad_input() && words.iter().all(|word| error.to_string().contains(word)),
        "{words:?} not in: {error}"
    );
}

#[track_caller]
pub fn assert_mentions(text: impl Debug, word: &str) {
    assert!(
        format!("{text:?}").contains(word),
        "{word:?} not in {text:?}"
    );
}

pub fn in_project(path: &str) -> PathBuf {
    PathBuf::from(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// A temporary folder to run the command in.
pub struct Folder(tempfile::TempDir);

impl Folder {
    /// With two Gaussian samples of 4 steps, `a.npy` and `b.csv`.
    pub fn new() -> Self {
        let (folder, (source, target)) = (
            Self(tempfile::tempdir().unwrap()),
            Synthetic::martingale(1, 3).unwrap(),
        );
        bicausal::io::write(folder.path("a.npy"), &source.sample(300, 1).unwrap()).unwrap();
        bicausal::io::write(folder.path("b.csv"), &target.sample(200, 2).unwrap()).unwrap();
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) -> PathBuf {
        std::fs::write(self.path(name), bytes).unwrap();
        self.path(name)
    }

    pub fn bytes(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    pub fn paths(&self, name: &str) -> Paths {
        bicausal::io::read(self.path(name), &Default::default())
            .unwrap()
            .paths
    }

    pub fn names(&self) -> Vec<String> {
        let mut names = Vec::from_iter(
            self.0
                .path()
                .read_dir()
                .unwrap()
                .map(|file| file.unwrap().file_name().into_string().unwrap()),
        );
        names.sort();
        names
    }

    /// Words that start with `data/` are the project's files.
    pub fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_bicausal"));
        let words = line.split_whitespace().map(|word| {
            if word.starts_with("data/") {
                in_project(word)
            } else {
                word.into()
            }
        });
        command.args(words).current_dir(self.0.path());
        command
    }

    #[track_caller]
    pub fn json(&self, line: &str) -> serde_json::Value {
        let output = self.command(line).arg("--json").output().unwrap();
        assert!(output.status.success(), "{line}: {}", errors(&output));
        serde_json::from_slice(&output.stdout).unwrap()
    }

    #[track_caller]
    pub fn fails(&self, line: &str, status: i32, word: &str) {
        let output = self.command(line).output().unwrap();
        assert_eq!(
            (output.status.code(), output.stdout.len()),
            (Some(status), 0),
            "{line}: {}",
            errors(&output)
        );
        assert_mentions(errors(&output), word);
    }
}

pub fn errors(output: &Output) -> String {
    String::from_utf8_lossy(&output.stderr).into_owned()
}
