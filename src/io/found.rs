//! What a layout finds in a file: paths that are not yet checked.

use super::table::Texts;
use crate::support::time::TimeAxis;

#[derive(Default)]
pub struct Found {
    /// The layout, in a word or two.
    pub kind: &'static str,
    /// Path by path, then step by step. NaN is missing, and only there if such paths are to go.
    pub values: Vec<f64>,
    pub steps: usize,
    /// Of the coordinates.
    pub names: Vec<String>,
    pub weights: Option<Vec<f64>>,
    pub labels: Option<Texts>,
    pub times: Option<TimeAxis>,
    /// For the windows of a series, what names them in a file that is made from them.
    pub windows: Option<WindowNames>,
}

#[derive(Clone, Debug)]
pub enum WindowNames {
    /// Of one series: each window's place among all, so that one that was dropped leaves a gap.
    Numbers(Vec<i64>),
    /// Of several: the labels, which name the series.
    Labels,
}

impl Found {
    /// The number of values in one path.
    pub fn width(&self) -> usize {
        (self.steps * self.names.len()).max(1)
    }

    pub fn count(&self) -> usize {
        self.values.len() / self.width()
    }

    /// One coordinate, over all paths and steps.
    pub fn coordinate(&self, coordinate: usize) -> impl Iterator<Item = f64> + Clone {
        let from_first = self.values.iter().skip(coordinate);
        from_first.step_by(self.names.len()).copied()
    }

    /// Keeps these paths, which are in rising order.
    pub fn keep(&mut self, paths: &[usize]) {
        let width = self.width();
        for (place, &path) in paths.iter().enumerate() {
            self.values
                .copy_within(path * width..(path + 1) * width, place * width);
        }
        self.values.truncate(paths.len() * width);
        if let Some(weights) = &mut self.weights {
            *weights = paths.iter().map(|&path| weights[path]).collect();
        }
        if let Some(labels) = &mut self.labels {
            *labels = paths.iter().map(|&path| labels.get(path)).collect();
        }
        if let Some(times) = &mut self.times {
            *times = times.select(paths, &Vec::from_iter(0..self.steps), self.steps);
        }
        if let Some(WindowNames::Numbers(numbers)) = &mut self.windows {
            *numbers = paths.iter().map(|&path| numbers[path]).collect();
        }
    }
}
