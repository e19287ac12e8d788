//! The ways in which a latent may still depend on its past.

use std::f64::consts::FRAC_2_PI;
use std::ops::RangeInclusive;

/// Lags are tested back to about this many values. Beyond, the running sums stand for the past.
const FURTHEST_VALUES: usize = 1024;
/// A pattern shrinks a latent to no less than this share, so that latents keep an order.
const LEAST_FACTOR: f64 = 0.1;

/// What of a latent u depends on the past.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Aspect {
    Centre,
    Size,
}

impl Aspect {
    pub const ALL: [Self; 2] = [Self::Centre, Self::Size];

    /// It has mean zero for a standard normal. A value that is not random has the latent 0.
    pub fn of(self, latent: f64) -> f64 {
        match self {
            Self::Size if latent != 0.0 => latent.abs() - FRAC_2_PI.sqrt(),
            _ => latent,
        }
    }

    /// The standard deviation of [`Self::of`].
    pub fn spread(self) -> f64 {
        match self {
            Self::Centre => 1.0,
            Self::Size => (1.0 - FRAC_2_PI).sqrt(),
        }
    }
}

/// What it depends on: a function of one coordinate's path up to some earlier step.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Reading {
    /// A constant.
    Nothing,
    /// The latent there.
    Move,
    /// Its size.
    Size,
    /// Its product with the one before.
    Product,
    /// The state.
    Level,
    /// The state's distance from its usual value.
    Distance,
    /// The sum of all latents so far.
    Trend,
    /// The sum of their sizes.
    Spell,
}

impl Reading {
    pub const ALL: [Self; 8] = [
        Self::Nothing,
        Self::Move,
        Self::Size,
        Self::Product,
        Self::Level,
        Self::Distance,
        Self::Trend,
        Self::Spell,
    ];

    /// How many steps back it is read. At 0 it is read from the earlier coordinates, whose latents
    /// a kernel leaves uncorrelated by construction, and whose sizes it may not.
    pub fn lags(self, steps: usize, dim: usize) -> RangeInclusive<usize> {
        let furthest = (FURTHEST_VALUES / dim).min(steps - 1);
        match self {
            Self::Nothing => 0..=0,
            Self::Size => 0..=furthest,
            Self::Move | Self::Product => 1..=furthest,
            _ => 1..=furthest.min(1),
        }
    }
}

/// One coordinate's latent, and the coordinate that is read some steps back.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Link {
    pub coordinate: usize,
    pub other: usize,
    pub lag: usize,
}

/// A dependence that is too strong for chance.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Pattern {
    pub aspect: Aspect,
    pub reading: Reading,
    pub link: Link,
    /// The first and the last step that show it, unless all do together.
    pub steps: Option<[usize; 2]>,
    pub correlation: f64,
    /// Its score, over the limit that chance rarely passes.
    pub strength: f64,
}

impl Pattern {
    /// A standard normal latent, changed so as to have this dependence on what was `read`.
    pub fn impose(&self, latent: f64, read: f64) -> f64 {
        let rho = self.correlation.clamp(-1.0, 1.0);
        match self.aspect {
            Aspect::Centre => (1.0 - rho * rho).sqrt() * latent + rho * read,
            Aspect::Size => {
                let slope = rho * self.aspect.spread() / FRAC_2_PI.sqrt();
                latent * (1.0 + slope * read).max(LEAST_FACTOR)
            }
        }
    }

    /// Such as "the move at step n still depends on step n − 52".
    pub fn describe(&self, names: &[String]) -> String {
        let of = |coordinate: usize| match names {
            [_] => String::new(),
            _ => format!(" of {:?}", names[coordinate]),
        };
        let back = |lag: usize| match (self.steps, lag) {
            (Some([first, last]), _) if first == last => {
                format!("step {}", first.saturating_sub(lag))
            }
            (_, 0) => "step n".to_owned(),
            _ => format!("step n − {lag}"),
        };
        let mut own = format!("the move{} at {}", of(self.link.coordinate), back(0));
        if let Some([first, last]) = self.steps.filter(|[first, last]| first < last) {
            own += &format!(", from {first} to {last},");
        }
        let subject = match self.aspect {
            Aspect::Centre => own,
            Aspect::Size => format!("the size of {own}"),
        };
        let other = of(self.link.other);
        let then = back(self.link.lag);
        let object = match self.reading {
            Reading::Nothing => return format!("{subject} is off on average"),
            Reading::Move => format!("{then}{other}"),
            Reading::Size => format!("the size of the move{other} at {then}"),
            Reading::Product => format!("{then} and {}{other} together", back(self.link.lag + 1)),
            Reading::Level => format!("the level{other} at {then}"),
            Reading::Distance => format!("how far out {then}{other} lies"),
            Reading::Trend => format!("the trend of the whole past{other}"),
            Reading::Spell => format!("how wild the whole past{other} was"),
        };
        format!("{subject} still depends on {object}")
    }
}
