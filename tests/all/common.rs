//! What the tests share: arithmetic that owes nothing to the library, inputs, assertions, and a
//! folder to run the command in.

use std::fmt::Debug;
use std::path::PathBuf;
use std::process::{Command, Output};

use bicausal::process::{Process, Simulator, Synthetic};
use bicausal::{Cost, Paths, Problem, Settings, Solution};

/// An estimate may be this many standard errors from the truth. By chance it is further 7 times in
/// a million.
const STANDARD_ERRORS: f64 = 4.5;

pub fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

/// The sample covariance of paired values.
pub fn covariance(a: &[f64], b: &[f64]) -> f64 {
    let mean_a = mean(a);
    let mean_b = mean(b);
    let products = a.iter().zip(b).map(|(a, b)| (a - mean_a) * (b - mean_b));
    products.sum::<f64>() / (a.len() - 1) as f64
}

/// The standard error of the mean of independent values.
pub fn standard_error(values: &[f64]) -> f64 {
    (covariance(values, values) / values.len() as f64).sqrt()
}

pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// `point` + `by` · `direction`.
pub fn moved(point: &[f64], by: f64, direction: &[f64]) -> Vec<f64> {
    point
        .iter()
        .zip(direction)
        .map(|(at, towards)| at + by * towards)
        .collect()
}

/// ‖a − b‖².
pub fn squared_distance_between(a: &[f64], b: &[f64]) -> f64 {
    let gap = moved(a, -1.0, b);
    dot(&gap, &gap)
}

/// Paths of independent standard normal values.
pub fn noise(count: usize, steps: usize, dim: usize, seed: u64) -> Paths {
    let white = Simulator::new(steps, dim, |_, noise, state| state.copy_from_slice(noise));
    white.unwrap().sample(count, seed).unwrap()
}

/// Independent standard normal values.
pub fn normals(count: usize, seed: u64) -> Vec<f64> {
    noise(count, 1, 1, seed).values().to_vec()
}

/// Changes each value, given its place in the path.
pub fn mapped(paths: &Paths, change: impl Fn(usize, f64) -> f64) -> Paths {
    let values = paths
        .iter()
        .flat_map(|path| path.iter().enumerate())
        .map(|(place, &value)| change(place, value))
        .collect();
    Paths::new(values, paths.steps(), paths.dim()).unwrap()
}

/// The problem of section 6.1.
pub fn martingale(dim: usize, horizon: usize) -> Problem {
    let (source, target) = Synthetic::martingale(dim, horizon).unwrap();
    Problem::new(source, target, Cost::squared().starting_at(1)).unwrap()
}

/// A payoff between two sides whose kernels are known, and so are not fitted.
pub fn known(sides: [Simulator; 2], payoff: &str) -> Problem {
    let [source, target] = sides;
    let samples = [&source, &target].map(|side| side.sample(4000, 0).unwrap());
    let [source_paths, target_paths] = samples;
    let problem = Problem::new(source_paths, target_paths, Cost::payoff(payoff).unwrap());
    problem
        .unwrap()
        .with_source_kernel(source)
        .with_target_kernel(target)
}

/// A walk from `start`, whose moves are this function of a standard normal.
pub fn walk_of(
    start: f64,
    moves: usize,
    of: impl Fn(f64) -> f64 + Send + Sync + 'static,
) -> Simulator {
    let next = move |past: &[f64], noise: &[f64], state: &mut [f64]| {
        state[0] = past.last().map_or(start, |last| last + of(noise[0]));
    };
    Simulator::new(moves + 1, 1, next).unwrap()
}

/// The default solver, with the squared cost.
pub fn fit(source: &Paths, target: &Paths) -> Solution {
    let problem = Problem::new(source.clone(), target.clone(), Cost::squared()).unwrap();
    bicausal::solve(&problem, &Settings::default()).unwrap()
}

/// The kinds of its warnings.
pub fn kinds_in(solution: &Solution) -> Vec<&str> {
    solution
        .warning_details
        .iter()
        .map(|warning| warning.kind())
        .collect()
}

/// Seeded choices, for problems that nobody chose.
pub struct Choices(std::vec::IntoIter<f64>);

impl Choices {
    pub fn new(seed: u64) -> Self {
        Self(normals(64, seed ^ 0x5eed).into_iter())
    }

    /// Uniform on 0 to 1.
    pub fn share(&mut self) -> f64 {
        (1000.0 * self.0.next().unwrap()).rem_euclid(1.0)
    }

    pub fn among<T: Copy>(&mut self, options: &[T]) -> T {
        options[(self.share() * options.len() as f64) as usize]
    }
}

/// A hundred seeds, from 1,000 or from `FIRST_SEED` in the environment.
pub fn survey_seeds() -> std::ops::Range<u64> {
    let first = std::env::var("FIRST_SEED").map_or(1000, |text| text.parse().unwrap());
    first..first + 100
}

#[track_caller]
pub fn assert_near(found: f64, expected: f64, tolerance: f64) {
    assert!(
        (found - expected).abs() <= tolerance,
        "{found} is not within {tolerance} of {expected}"
    );
}

/// The gap between the two is no more than chance makes, given its standard error.
#[track_caller]
pub fn assert_within_chance(found: f64, expected: f64, standard_error: f64) {
    assert_near(found, expected, STANDARD_ERRORS * standard_error);
}

/// Independent estimates have this mean, up to chance.
#[track_caller]
pub fn assert_unbiased(estimates: &[f64], expected: f64) {
    assert_within_chance(mean(estimates), expected, standard_error(estimates));
}

/// The result is an error about the input, and its message has all these words.
#[track_caller]
pub fn assert_refused<T>(result: bicausal::Result<T>, words: &[&str]) {
    let Err(error) = result else {
        panic!("no error, where one with {words:?} was expected")
    };
    assert!(error.is_bad_input(), "not blamed on the input: {error}");
    let message = error.to_string();
    for word in words {
        assert!(message.contains(word), "{word:?} not in: {message}");
    }
}

#[track_caller]
pub fn assert_mentions(text: impl Debug, word: &str) {
    let text = format!("{text:?}");
    assert!(text.contains(word), "{word:?} not in {text}");
}

/// A file of the project, by its path from the project's folder.
pub fn in_project(path: &str) -> PathBuf {
    PathBuf::from(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// A temporary folder to run the command in.
pub struct Folder(tempfile::TempDir);

impl Folder {
    /// With two Gaussian samples of 4 steps, `a.npy` and `b.csv`.
    pub fn new() -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        let (source, target) = Synthetic::martingale(1, 3).unwrap();
        bicausal::io::write(folder.path("a.npy"), &source.sample(300, 1).unwrap()).unwrap();
        bicausal::io::write(folder.path("b.csv"), &target.sample(200, 2).unwrap()).unwrap();
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    /// Writes a file, and returns its path.
    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) -> PathBuf {
        let path = self.path(name);
        std::fs::write(&path, bytes).unwrap();
        path
    }

    pub fn bytes(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    /// A file's paths, read with the default options.
    pub fn paths(&self, name: &str) -> Paths {
        let reading = bicausal::io::read(self.path(name), &Default::default());
        reading.unwrap().paths
    }

    /// The names of its files, sorted.
    pub fn names(&self) -> Vec<String> {
        let files = self.0.path().read_dir().unwrap();
        let mut names: Vec<String> = files
            .map(|file| file.unwrap().file_name().into_string().unwrap())
            .collect();
        names.sort();
        names
    }

    /// `bicausal` with these words. Those that start with `data/` are the project's files.
    pub fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_bicausal"));
        command.current_dir(self.0.path());
        for word in line.split_whitespace() {
            if word.starts_with("data/") {
                command.arg(in_project(word));
            } else {
                command.arg(word);
            }
        }
        command
    }

    /// Runs the command with `--json`. It must succeed.
    #[track_caller]
    pub fn json(&self, line: &str) -> serde_json::Value {
        let output = self.command(line).arg("--json").output().unwrap();
        assert!(output.status.success(), "{line}: {}", errors(&output));
        serde_json::from_slice(&output.stdout).unwrap()
    }

    /// The command ends with this status and no result, and its errors mention `word`.
    #[track_caller]
    pub fn fails(&self, line: &str, status: i32, word: &str) {
        let output = self.command(line).output().unwrap();
        let errors = errors(&output);
        assert_eq!(output.status.code(), Some(status), "{line}: {errors}");
        assert!(output.stdout.is_empty(), "{line} printed a result");
        assert_mentions(errors, word);
    }
}

/// What a command wrote to standard error.
pub fn errors(output: &Output) -> String {
    String::from_utf8_lossy(&output.stderr).into_owned()
}
