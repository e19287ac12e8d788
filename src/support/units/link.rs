//! An increasing map from the whole line onto an interval.

use serde::{Deserialize, Serialize};

/// Knots in each of three ranges: evenly spaced, and crowding toward either bound. With these, a
/// logarithm over six decades is met to a third of a percent.
const KNOTS: usize = 96;
/// A value stops approaching its bound at e^−30 of the last knot's distance, so it never rounds to
/// 0.
const DEEPEST: f64 = -30.0;

/// Carries a *free* value w, which a kernel may put anywhere, to a value y between two bounds.
///
/// Over the data, w = B(y − low) − B(high − y) up to a scale, with the Box–Cox function
/// B(x) = (xᵖ − 1) / p. So p = 1 changes nothing, and p = 0 takes a logarithm or a logit. Beyond
/// the data, y nears a bound exponentially, and is a straight line on a side that has none: a far
/// w is never exponentiated.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Link {
    low: Option<f64>,
    high: Option<f64>,
    /// p.
    pub power: f64,
    /// y at the knots, between which the map is linear.
    values: Vec<f64>,
    /// w at the knots.
    free: Vec<f64>,
}

impl Link {
    /// For data from `least` to `greatest`, strictly inside the bounds. At `centre` w = y, with
    /// slope 1, so that w has about the data's units.
    pub fn new(
        low: Option<f64>,
        high: Option<f64>,
        power: f64,
        [least, centre, greatest]: [f64; 3],
    ) -> Self {
        // Data that are one rounding error from a bound leave no number between.
        let halfway = |bound: Option<f64>, end: f64| {
            let between = bound.map(|bound| bound.midpoint(end));
            between.filter(|_| between != bound).unwrap_or(end)
        };
        let first = halfway(low, least);
        let last = halfway(high, greatest);
        let mut link = Self {
            low,
            high,
            power,
            values: vec![first, last],
            free: vec![first, last],
        };
        if link.is_curved() {
            link.values = link.knots(first, last);
            let free = link.values.iter().map(|&value| link.box_cox(value, centre));
            link.free = free.collect();
        }
        link
    }

    /// Whether it is not the identity over the data.
    pub fn is_curved(&self) -> bool {
        self.power != 1.0
    }

    fn knots(&self, first: f64, last: f64) -> Vec<f64> {
        let mut knots = vec![first, last];
        for k in 1..KNOTS {
            let share = k as f64 / KNOTS as f64;
            knots.push(first + share * (last - first));
            for bound in self.low.into_iter().chain(self.high) {
                let ratio = (last - bound) / (first - bound);
                knots.push(bound + (first - bound) * ratio.powf(share));
            }
        }
        knots.sort_unstable_by(f64::total_cmp);
        knots.dedup_by(|next, kept| *next - *kept <= 1e-9 * kept.abs());
        knots
    }

    fn box_cox(&self, value: f64, centre: f64) -> f64 {
        let mut change = 0.0;
        let mut slope = 0.0;
        for bound in self.low.into_iter().chain(self.high) {
            let distance = centre - bound;
            let log_ratio = ((value - bound) / distance).ln();
            let curve = if self.power == 0.0 {
                log_ratio
            } else {
                (self.power * log_ratio).exp_m1() / self.power
            };
            change += distance.signum() * distance.abs().powf(self.power) * curve;
            slope += distance.abs().powf(self.power - 1.0);
        }
        centre + change / slope
    }

    /// dy/dw between knot `cell` and the next.
    fn slope_in(&self, cell: usize) -> f64 {
        (self.values[cell + 1] - self.values[cell]) / (self.free[cell + 1] - self.free[cell])
    }

    /// The tail that `point` lies in, if it is outside `knots` on a side that has a bound.
    fn tail(&self, knots: &[f64], point: f64) -> Option<Tail> {
        let last = knots.len() - 1;
        let (bound, knot) = if point < knots[0] {
            (self.low?, 0)
        } else if point > knots[last] {
            (self.high?, last)
        } else {
            return None;
        };
        Some(Tail {
            bound,
            gap: self.values[knot] - bound,
            free: self.free[knot],
            slope: self.slope_in(knot.min(last - 1)),
        })
    }

    /// The tail that y lies in, if it is inside the bounds.
    fn tail_of_value(&self, value: f64) -> Option<Tail> {
        let tail = self.tail(&self.values, value)?;
        (tail.share(value) > 0.0).then_some(tail)
    }

    /// y from w.
    pub fn value(&self, free: f64) -> f64 {
        if let Some(tail) = self.tail(&self.free, free) {
            let exponent = (free - tail.free) * tail.slope / tail.gap;
            return tail.bound + tail.gap * exponent.max(DEEPEST).exp();
        }
        let cell = cell_of(&self.free, free);
        self.values[cell] + (free - self.free[cell]) * self.slope_in(cell)
    }

    /// w from y. A value that is not inside the bounds has none; it gets that of a straight line.
    pub fn free(&self, value: f64) -> f64 {
        if let Some(tail) = self.tail_of_value(value) {
            return tail.free + tail.share(value).ln() * tail.gap / tail.slope;
        }
        let cell = cell_of(&self.values, value);
        self.free[cell] + (value - self.values[cell]) / self.slope_in(cell)
    }

    /// dy/dw at y.
    pub fn slope(&self, value: f64) -> f64 {
        match self.tail_of_value(value) {
            Some(tail) => tail.slope * tail.share(value),
            None => self.slope_in(cell_of(&self.values, value)),
        }
    }
}

/// Where y = bound + gap · exp((w − free) · slope / gap).
struct Tail {
    bound: f64,
    gap: f64,
    free: f64,
    slope: f64,
}

impl Tail {
    /// How much of the gap is left at y.
    fn share(&self, value: f64) -> f64 {
        (value - self.bound) / self.gap
    }
}

/// The knot at or before `point`; the first and the last cell have no end.
fn cell_of(knots: &[f64], point: f64) -> usize {
    knots[1..knots.len() - 1].partition_point(|&knot| knot <= point)
}
