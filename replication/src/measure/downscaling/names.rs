//! What a downscaling run measures, as its record names it.

/// The true paths.
pub const TRUTH: &str = "truth";

// The paper's methods: conditioned on nothing, on the input, and on the input after transport.
pub const UNCONDITIONAL: &str = "uDfn";
pub const CONDITIONAL: &str = "cDfn";
pub const DEBIASED: &str = "OT+cDfn";
pub const METHODS: [&str; 3] = [UNCONDITIONAL, CONDITIONAL, DEBIASED];

/// A model of the fine paths, with the coupling that debiases for it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Denoiser {
    /// The paper's method: a U-Net alone, and Algorithm 1.
    UNet,
    /// The same, with the U-Net trained on circular shifts of the paths, as in the authors' code.
    Shifted,
    /// What the library's downscaler does unless told otherwise.
    Default,
    /// Gaussian conditioning and the Gaussian coupling, both from the true covariance.
    Exact,
    /// A perfect model of the shifted paths. It has the unconditional method only.
    ExactShifted,
}

impl Denoiser {
    pub fn name(self) -> &'static str {
        match self {
            Self::UNet => "U-Net",
            Self::Shifted => "U-Net, shifted",
            Self::Default => "default",
            Self::Exact => "exact",
            Self::ExactShifted => "exact, shifted",
        }
    }

    /// What the names of one method's values and curves start with.
    pub fn with_method(self, method: &str) -> String {
        format!("{}/{method}", self.name())
    }
}
