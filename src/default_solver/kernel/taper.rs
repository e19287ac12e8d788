//! An increasing map that slows down beyond a knee.

use serde::{Deserialize, Serialize};

use crate::support::nn::track::Tangent;

/// The inverse grows exponentially. Past this exponent it is continued as a straight line.
const LARGEST_EXPONENT: f64 = 20.0;

/// The identity up to ±k, and ±(k + w log(1 + (|x| − k) / w)) beyond.
///
/// A kernel that reads its own output can amplify it. After a taper a move grows only with the
/// logarithm of whatever was amplified, so no feedback can make it run away. Every value stays
/// possible, and the map has an inverse and a density.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Taper {
    /// k.
    pub knee: f64,
    /// w: the slope has halved this far beyond the knee.
    pub width: f64,
}

impl Taper {
    #[inline]
    pub fn apply(self, x: f64) -> Tangent {
        if x.abs() <= self.knee {
            return Tangent::identity(x);
        }
        let excess = (x.abs() - self.knee) / self.width;
        let size = self.knee + self.width * excess.ln_1p();
        Tangent::new(size.copysign(x), 1.0 / (1.0 + excess))
    }

    pub fn undo(self, z: f64) -> Tangent {
        let excess = (z.abs() - self.knee) / self.width;
        if excess <= 0.0 {
            return Tangent::identity(z);
        }
        let exponent = excess.min(LARGEST_EXPONENT);
        let slope = exponent.exp();
        let beyond = exponent.exp_m1() + slope * (excess - exponent);
        Tangent::new((self.knee + self.width * beyond).copysign(z), slope)
    }
}
